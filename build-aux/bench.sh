#!/bin/sh
# Time the filters and ffmvd on generated stereo, beside stock FFmpeg in the same run.
# SIZES, BITS and PARTS in the environment choose a subset.
set -eu
. build-aux/common.sh

: "${SIZES:=1920x1080 3840x2160}" "${BITS:=8 10}" "${PARTS:=filters fusion ffmvd memory chunks}"
export LC_ALL=C

REPEATED=3  # frames that the filters get over and over
CLIP=160    # frames of the clip for ffmvd at 1080p, and half of them at 4K
FUSED=24    # frames of the clip for fusion
ROUNDS=5    # for each filter, of which the median counts
CRF=27

build-aux/packages.sh bench
PATH=$(cd "$BUILD/bin" && pwd):$PATH
rm -rf "$BUILD/bench"
mkdir "$BUILD/bench"
cd "$BUILD/bench"
trap 'rm -f ./*.nut ./*.mkv' EXIT

ff() { ffmpeg -nostdin -v error -y "$@"; }
calc() { awk "BEGIN { print $* }"; }

# Run a command, and set cpu and wall in milliseconds and memory in MB.
timed() {
    env time -f '%U %S %e %M' -o usage.txt "$@" || die "this failed: $*"
    read -r user system elapsed kilobytes <usage.txt
    cpu=$(calc "1000 * ($user + $system)") wall=$(calc "1000 * $elapsed") memory=$((kilobytes / 1024))
}

# ROUNDS COMMAND...: run a command that calls timed(), and keep the least times.
least() {
    rounds=$1 least_cpu=1e9 least_wall=1e9
    shift
    for _ in $(seq "$rounds"); do
        "$@"
        least_cpu=$(calc "($cpu < $least_cpu ? $cpu : $least_cpu)")
        least_wall=$(calc "($wall < $least_wall ? $wall : $least_wall)")
    done
    cpu=$least_cpu wall=$least_wall
}

# COUNT TEXT: the text COUNT times, each with its number for every #.
each() { seq 0 $(($1 - 1)) | while read -r n; do printf '%s' "$2" | sed "s/#/$n/g"; done; }

# FRAMES: write the two views and their depth maps to in0.nut to in3.nut. The scene is drawn
# at a third of the size and enlarged, which leaves it about as sharp as a camera's picture.
generate() {
    dmin=6 dmax=$((3 * (width / 80)))
    graph="mvdtestsrc=s=$((width / 3))x$((height / 3)):dmin=2:dmax=$((width / 80))$(each 4 '[s#]')"
    for i in 0 1; do
        graph="$graph;[s$i]scale=$width:$height:flags=lanczos,noise=c0s=3:c0f=t:all_seed=$i,format=${format}[o$i]"
        graph="$graph;[s$((i + 2))]scale=$width:$height:flags=neighbor,format=gray[o$((i + 2))]"
    done
    # shellcheck disable=SC2046 # a list of words
    ff -filter_complex "$graph" $(each 4 " -map [o#] -frames:v $1 -c:v rawvideo in#.nut")
}

# ARGUMENTS...: time ffmvd encode on the rig.
encode() {
    timed ffmvd encode -v error -y -view in0.nut -view in1.nut -depth in2.nut -depth in3.nut \
        -dmin "$dmin" -dmax "$dmax" -crf $CRF -fusion 0 "$@"
}

# FILE INPUTS PREPARATION FILTER OUTPUTS LOOPS OPTIONS...
loop() {
    file=$1 graph="$(each "$2" '[0:#]')$3$(each "$2" '[p#]');" maps=$(each "$5" ' -map [o#]')
    [ -n "$3" ] || graph=$(each "$2" '[0:#]null[p#];')
    graph="$graph$(each "$2" "[p#]loop=$6:${REPEATED}[q#];")"
    if [ "$4" = copy ]; then
        graph=$graph$(each "$2" '[q#]copy[o#];')
    else
        graph=$graph$(each "$2" '[q#]')$4$(each "$5" '[o#]')
    fi
    shift 6
    # shellcheck disable=SC2086 # a list of words
    timed ffmpeg -nostdin -v error "$@" -i "$file" -filter_complex "$graph" $maps -f null -
}

# FILE INPUTS PREPARATION FILTER OUTPUTS: set idle to the times of a run without repeats.
calibrate() {
    least 3 loop "$@" 0 -filter_complex_threads 1
    idle="$cpu $wall"
}

# IDLE, then as loop(): set cpu and wall to those of the filter for one frame.
per_frame() {
    start=$1 loops=$7
    shift
    loop "$@"
    cpu=$(calc "($cpu - ${start% *}) / $loops / $REPEATED") wall=$(calc "($wall - ${start#* }) / $loops / $REPEATED")
}

# As loop() up to OUTPUTS, then LOOPS. Sets cpu.
alone() {
    calibrate "$1" "$2" "$3" "$4" "$5"
    per_frame "$idle" "$@" -filter_complex_threads 1
}

# COLUMN of rounds.txt
median() { cut -d ' ' -f "$1" rounds.txt | sort -g | sed -n "$((ROUNDS / 2 + 1))p"; }

# NAME FILE INPUTS PREPARATION FILTER OUTPUTS COST, where COST is about its time in upscales.
# The speed of a machine drifts, so each ratio is of runs that follow each other.
filter() {
    name=$1 runs=$((budget / $7 + 1))
    set -- "$2" "$3" "$4" "$5" "$6"
    calibrate "$@"
    for _ in $(seq $ROUNDS); do
        per_frame "$idle" "$@" "$runs" -filter_complex_threads 2
        two=$wall
        per_frame "$idle" "$@" "$runs" -filter_complex_threads 1
        one=$cpu gain=$(calc "$wall / $two")
        per_frame "$idle_upscale" rig.nut 1 scale=iw/2:ih/2 "$lanczos" 1 $((budget / 2)) -filter_complex_threads 1
        echo "$one $(calc "$one / $cpu") $gain"
    done >rounds.txt
    per_frame "$idle" "$@" $((runs / 10 + 1)) -filter_complex_threads 1 -cpuflags 0
    one=$(median 1)
    printf '| %-14s | %6.1f | %8.2f | %6.1f | %8.1f | %11.2f |\n' "$name" "$one" "$(median 2)" \
        "$(calc "$one / $copy")" "$(calc "$cpu / $one")" "$(median 3)"
}

filters() {
    generate $REPEATED
    budget=$((200 * 1080 / height)) geometry=dmin=$dmin:dmax=$dmax
    # shellcheck disable=SC2046 # lists of words
    ff $(each 4 ' -i in#.nut') $(each 4 ' -map #') -c copy rig.nut
    encode -scheme mixed mixed.mkv
    encode -scheme rows rows.mkv
    lanczos=scale=$width:$height:flags=lanczos
    alone rig.nut 1 scale=iw/2:ih/2 "$lanczos" 1 "$budget"
    upscale=$cpu idle_upscale=$idle
    alone rig.nut 4 "" copy 4 "$budget"
    copy=$cpu

    printf '\n%s, %d bits: a Lanczos upscale takes %.2f ms, a copy of the rig %.2f ms\n\n' "$size" "$bits" "$upscale" "$copy"
    echo "| Filter         |     ms | Upscales | Copies | C / AVX2 | Two threads |"
    echo "|----------------|-------:|---------:|-------:|---------:|------------:|"
    filter mrsplit        rig.nut   4 ""                              "mrsplit=$geometry"                4 1
    filter dbsr           rig.nut   4 "mrsplit=$geometry"             dbsr                               2 2
    filter vsqm           rig.nut   4 "mrsplit=$geometry"             vsqm                               2 4
    filter "vsqm, fitted" mixed.mkv 4 ""                              vsqm                               2 5
    filter ddfu           rig.nut   4 "mrsplit=$geometry:scheme=rows" ddfu                               2 4
    filter "ddfu, fitted" rows.mkv  4 ""                              ddfu                               2 4
    filter depthsr        rig.nut   4 "mrsplit=$geometry"             depthsr                            4 2
    filter viewsynth      rig.nut   4 ""                              "viewsynth=$geometry:position=0.5" 1 3
    filter stereodepth    rig.nut   2 ""                              "stereodepth=$geometry"            4 20
}

# NAME BASELINE
row() { printf '| %-44s | %6.1f | %9.2f | %4d |\n' "$1" "$(calc "$cpu / $frames")" "$(calc "$cpu / $2")" "$memory"; }

simulcast() {
    half=scale=iw/2:ih/2:flags=neighbor
    # shellcheck disable=SC2046 # lists of words
    timed ffmpeg -nostdin -v error -y $(each 4 ' -i in#.nut') $(each 4 ' -map #') -filter:v:2 $half -filter:v:3 $half \
        -c:v libx264 -crf $CRF -crf:v:2 $((CRF + 8)) -crf:v:3 $((CRF + 8)) simulcast.mkv
}

decode() { timed ffmvd decode -v error -y -i coded.mkv -f null view%d; }

# OPTIONS...
round_trip() {
    least "$encodes" encode "$@" coded.mkv
    row "encode $*" "$stock_encode"
    least 3 decode
    row "decode of that" "$stock_decode"
}

programs() {
    frames=$((CLIP * 1080 / height)) encodes=$((height > 1080 ? 2 : 3))
    generate $frames
    printf '\n%s, %d bits: %d frames at CRF %d, libx264, preset medium\n\n' "$size" "$bits" $frames $CRF
    echo "| Job                                          |     ms | Simulcast |   MB |"
    echo "|----------------------------------------------|-------:|----------:|-----:|"
    least $encodes simulcast
    stock_encode=$cpu
    row "ffmpeg, simulcast with depth" "$stock_encode"
    least 3 timed ffmpeg -nostdin -v error -i simulcast.mkv -map 0 -f null -
    stock_decode=$cpu
    row "decode of that" "$stock_decode"
    round_trip -scheme mixed -vuo 1
    encodes=1
    round_trip -scheme mixed -vuo 1 -interview warp
}

# FUSION OPTIONS...: time mvdrestore on the two tracks of coded.mkv.
restore() {
    graph="[0:0][0:1]mvdrestore=inputs=2:fusion=$1"
    shift
    timed ffmpeg -nostdin -v error "$@" -i coded.mkv -filter_complex "$graph" -f null -
}

# Fusion needs runs of frames and fitted weights, so it is timed as what it adds to a job.
fusion() {
    frames=$FUSED
    generate $frames
    for fuses in 0 1; do
        least 2 timed ffmvd encode -v error -y -view in0.nut -view in1.nut -depth none -scheme mixed -ratio 1 -crf $CRF \
            -preset veryfast -fusion $fuses coded.mkv
        [ $fuses = 1 ] || plain=$cpu
    done
    fit=$(calc "($cpu - $plain) / $frames")
    least 3 restore 0 -threads 1 -filter_complex_threads 1
    plain=$cpu plain_wall=$wall
    least 3 restore 1 -threads 1 -filter_complex_threads 1
    apply=$(calc "$cpu - $plain") one=$(calc "$wall - $plain_wall") held=$memory
    least 3 restore 1 -threads 1 -filter_complex_threads 2

    printf '\n%s, %d bits: fusion of %d pairs\n\n' "$size" "$bits" $frames
    echo "| Fit, ms | Apply, ms | Decodes | Two threads |   MB |"
    echo "|--------:|----------:|--------:|------------:|-----:|"
    printf '| %7.1f | %9.1f | %7.2f | %11.2f | %4d |\n' "$fit" "$(calc "$apply / $frames")" "$(calc "$apply / $plain")" \
        "$(calc "$one / ($wall - $plain_wall)")" "$held"
}

# The pictures are small, so that whatever grew with the clip would stand out.
growth() {
    width=640 height=360 format=yuv420p
    printf '\nPeak memory in MB at %dx%d, with estimated depth, prediction and fusion\n\n' $width $height
    echo "| Frames | encode | decode |"
    echo "|-------:|-------:|-------:|"
    for frames in $CLIP $((3 * CLIP)) $((10 * CLIP)); do
        generate "$frames"
        timed ffmvd encode -v error -y -view in0.nut -view in1.nut -crf $CRF -scheme mixed -ratio 1 -interview warp \
            -fallback 1 -fit 0 -vuo 1 -depth-ratio 1/4 -depth-maps base coded.mkv
        encoding=$memory
        decode
        printf '| %6d | %6d | %6d |\n' "$frames" "$encoding" "$memory"
    done
}

# The film is one clip over and over, so that all its chunks are the same work.
chunks() {
    width=640 height=360 format=yuv420p
    generate $CLIP
    for i in 0 1; do
        ff -i in$i.nut -c:v libx264 -preset veryfast -crf 12 -g 50 clip.mkv
        ff -stream_loop 9 -i clip.mkv -c copy film$i.mkv
    done
    rm -rf work
    mkdir work
    set -- ffmvd encode -y -view film0.mkv -view film1.mkv -crf $CRF -chunk-dir work joined.mkv
    "$@" -v error -split $CLIP
    printf '\nA chunk of %d frames in a film of %d, at %dx%d\n\n' $CLIP $((10 * CLIP)) $width $height
    echo "| Chunk | CPU, s | Read, % of the film |"
    echo "|------:|-------:|--------------------:|"
    for chunk in 1 5 9; do
        least 3 timed "$@" -v error -chunk $chunk
        bytes=$("$@" -v verbose -chunk $chunk 2>&1 | awk '/Statistics: .* bytes read/ { sum += $(NF - 4) } END { print sum }')
        printf '| %5d | %6.2f | %19.1f |\n' $chunk "$(calc "$cpu / 1000")" "$(calc "100 * $bytes / $(cat film?.mkv | wc -c)")"
    done
    rm -r work
}

wanted() { case " $PARTS " in *" $1 "*) ;; *) return 1 ;; esac; }

for part in $PARTS; do
    case $part in
    filters | fusion | ffmvd | memory | chunks) ;;
    *) die "unknown part '$part'" "Use filters, fusion, ffmvd, memory or chunks." ;;
    esac
done

echo "Times are CPU time for each frame. Two threads: how many times faster than one, by the clock."
for size in $SIZES; do
    width=${size%x*} height=${size#*x}
    for bits in $BITS; do
        [ "$bits" = 8 ] && format=yuv420p || format=yuv420p${bits}le
        if wanted filters; then filters; fi
        if wanted fusion; then fusion; fi
        if wanted ffmvd; then programs; fi
    done
done
if wanted memory; then growth; fi
if wanted chunks; then chunks; fi
