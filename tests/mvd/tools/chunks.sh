#!/bin/sh
# tools/ffmvd-chunks, with local workers.
script=$(cd "$(dirname "$0")/../../../tools" && pwd)/ffmvd-chunks
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../ffmvd/common.sh"
export PARALLEL_HOME="$PWD" PARALLEL="-j 2"

chunks() {
    output=$1
    shift
    sh "$script" -y -n 8 "$output" -view in0.mkv -view in1.mkv -c "$codec" -preset veryfast -v warning "$@"
}
depths="-depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9"
times_of() { probe "$1" "$2" frame=pts_time; }
sound_of() { ff -i "file:$1" -map 0:a -f md5 -; }
ranges() { ffprobe -v error -show_frames "$1" | grep -e dmin= -e dmax= | sort -u | xargs; }

# The ffmvd of the workers is killed at the second chunk, once.
test_resume() {
    scene 4 views=2:d=0.9:r=30000/1001
    ff -i in1.mkv -f lavfi -i sine=d=1 -c:v copy -c:a aac sound.mkv
    mv sound.mkv in1.mkv
    mkdir bin
    cat >bin/ffmvd <<EOF
#!/bin/sh
echo "\$*" >>calls
case "\$*" in *"-chunk 1 "*) if mkdir killed 2>/dev/null; then kill -9 \$\$; fi ;; esac
exec "$(command -v ffmvd)" "\$@"
EOF
    chmod +x bin/ffmvd
    PATH=$PWD/bin:$PATH
    # shellcheck disable=SC2086 # a list of words
    set -- $depths -scheme mixed -interview warp -g 8
    ! chunks coded.mkv "$@" 2>log || fail "a killed chunk went unnoticed"
    says "again to resume"
    [ ! -e coded.mkv ] || fail "an incomplete output"
    ! chunks coded.mkv "$@" -crf 30 2>log || fail "resumed another command"
    says "another command"
    rm calls
    chunks coded.mkv "$@"
    same "the work that was left" "$(sed 's/.*\.chunks //' calls | xargs)" "-split 8 ./coded.mkv -chunk 1 ./coded.mkv -join ./coded.mkv"
    empty "left behind" "$(find . -name '*.chunks' -o -name '*.part')"

    same "times" "$(times_of coded.mkv v:1)" "$(times_of in0.mkv v:0)"
    same "sound" "$(sound_of coded.mkv)" "$(sound_of in1.mkv)"
    same "times of sound" "$(times_of coded.mkv a)" "$(times_of in1.mkv a)"
    same "default tracks" "$(probe coded.mkv v stream_disposition=default)" "1 0 0 0"
    mvd decode -i coded.mkv view%d.y4m 2>log
    empty "messages" "$(cat log)"
    same "rate" "$(probe view1.y4m v stream=r_frame_rate)" 30000/1001

    # Each chunk decodes as it would alone, and is about as good as in one piece.
    encode -interview warp -g 8 -ss 0.266 -frames 8 -recon alone%d.y4m -f null -
    same_pictures view1.y4m alone1.y4m trim=start_frame=8:end_frame=16
    encode -interview warp -g 8 -recon whole%d.y4m -f null -
    above "quality" "$(psnr view1.y4m in1.mkv)" "$(psnr whole1.y4m in1.mkv) - 0.5"
}

test_containers() {
    scene 4 views=2:d=0.68
    for output in "-a {} 'b#?%20.mp4" coded.ts; do
        # shellcheck disable=SC2086 # a list of words
        chunks "./$output" $depths -scheme uniform -interview interleave -compat any -b 200k 2>log
        mvd decode -i "$output" view%d.y4m 2>>log
        empty "messages" "$(cat log)"
        same "$output" "$(shape view1.y4m) $(probe view1.y4m v stream=r_frame_rate)" "160 96 17 25/1"
        above "$output" "$(psnr view1.y4m in1.mkv)" "$(psnr in0.mkv in1.mkv) + 4"
    done
}

# The cameras zoom at frame 10.
test_cameras() {
    stereo
    printf '%s\n' '0 0 9 100 0 80 100 900' '0 10 15 120 0 80 100 900' \
                  '1 0 9 100 9 80 100 900' '1 10 15 120 9 80 100 900' >cameras.txt
    chunks coded.mkv -depth in2.mkv -depth in3.mkv -cameras cameras.txt -scheme mixed
    same "frames before and after the zoom" \
        "$(ffprobe -v error -select_streams v:0 -show_frames coded.mkv | grep camera0_focal | uniq -c |
           awk '{ print $1 }' | xargs)" "10 6"
}

# The second half is nearer, yet all chunks have one range of estimated depth, and one plan.
test_plan() {
    scene 2 views=2:depths=0:d=0.32:dmin=8:dmax=16
    mv in0.mkv near0.mkv
    mv in1.mkv near1.mkv
    scene 2 views=2:depths=0:d=0.32
    for i in 0 1; do
        ff -i in$i.mkv -i near$i.mkv -lavfi concat -c:v ffv1 both.mkv
        mv both.mkv in$i.mkv
    done
    chunks coded.mkv
    above "dmax" "$(ffmvd info -i coded.mkv | awk '/^disparity/ { print $4 }')" 15
    same "ends of ranges" "$(ranges coded.mkv | wc -w)" 2
    mvd decode -i coded.mkv view%d.y4m 2>log
    empty "messages" "$(cat log)"
    same "frames" "$(shape view1.y4m)" "160 96 16"
    above "quality" "$(psnr view1.y4m in1.mkv)" 28

    ! chunks in0.mkv 2>log || fail "overwrote an input"
    says "is an input too"
    ! chunks out.mkv -recon %d.y4m 2>log || fail "took -recon"
    says "does not go with chunks"
    ! chunks out.mkv -crff 3 2>log || fail "took -crff"
    says "Unknown option"
    empty "left behind" "$(find . -name 'out*')"
}

# A chunk that is missing, cut short or another's stops the join, and only it is coded again.
test_lost() {
    scene 2 views=2:depths=0:d=1.28
    step() { mvd encode -view in0.mkv -view in1.mkv -scheme mixed -preset ultrafast -chunk-dir work "$@" coded.mkv; }
    mkdir work
    step -split 8
    for n in 0 1 2; do step -chunk $n; done
    cp work/0.mp4 work/1.mp4
    truncate -s -200 work/2.mp4
    ! step -join 2>log || fail "joined bad chunks"
    says "3 of 4 chunks must be coded again"
    same "files" "$(echo coded* work/*.mp4*)" "coded* work/0.mp4 work/1.mp4.bad work/2.mp4.bad"
    for n in 1 2 3; do step -chunk $n; done
    step -join
    same "frames" "$(shape coded.mkv)" "160 96 32"
    ! step -chunk 4 2>log || fail "coded a fifth chunk"
    says "run from 0 to 3"
    echo "8 0 1e9" >work/list
    ! step -join 2>log || fail "took a broken list"
    says "Cannot read the list"
}

# Chunks belong to one input and one set of options.
test_job() {
    scene 2 views=2:depths=0:d=1.6:s=64x32
    ff -i in1.mkv right.y4m
    # shellcheck disable=SC2317 # exits calls it
    step() { mvd encode -view in0.mkv -view right.y4m -scheme mixed -depth none -preset ultrafast -chunk-dir work "$@" coded.mkv; }
    mkdir work
    exits 0 step -split 20
    exits 1 step -chunk 0 -crf 30
    says "options are not those"
    for n in 0 1; do exits 0 step -threads 1 -chunk $n; done

    # One pixel of the last frame
    printf x | dd of=right.y4m bs=1 seek=$(($(wc -c <right.y4m) - 2000)) conv=notrunc 2>/dev/null
    exits 1 step -join
    says "inputs are not those"
    exits 0 step -split 20
    exits 1 step -join
    says "2 of 2 chunks"
    ff -i in1.mkv -vf negate right.y4m
    exits 1 step -chunk 0
    says "inputs are not those"
}

test_cap() {
    scene 2 views=2:depths=0:d=4:s=128x72
    for cap in 200000:400000 300000:100000; do
        rate=${cap%:*} size=${cap#*:}
        chunks coded.mp4 -scheme mixed -ratio 1 -depth none -crf 5 -maxrate "$rate" -bufsize "$size" 2>log
        ffprobe -v error -show_entries packet=dts_time,size -of csv=p=0 coded.mp4 | grep , | sort -g >packets
        above "the buffer" "$size" "$(awk -F , -v rate="$rate" '{ drawn -= NR > 1 ? rate * ($1 - time) : 0; time = $1
            drawn = (drawn < 0 ? 0 : drawn) + 8 * $2; most = drawn > most ? drawn : most } END { print most }' packets)"
        above "the rate" "$(awk -F , '{ sum += $2 } END { print 2 * sum }' packets)" "$rate / 3"
    done
}

# The workers wait for ever, and must go when the script does.
test_stop() {
    scene 2 views=2:depths=0:s=64x32
    mkdir bin
    cat >bin/ffmvd <<EOF
#!/bin/sh
case "\$*" in *"-chunk "*) echo \$\$ >>workers && exec sleep 600 ;; esac
exec "$(command -v ffmvd)" "\$@"
EOF
    chmod +x bin/ffmvd
    PATH=$PWD/bin:$PATH
    # COUNT
    await() {
        for _ in $(seq 300); do
            [ "$(while read -r id; do grep -s '^State:.[^Z]' "/proc/$id/status"; done <workers | wc -l)" != "$1" ] || return 0
            sleep 0.1
        done
        fail "the workers did not come to $1"
    }
    for signal in TERM KILL; do
        : >workers
        sh "$script" -n 8 coded.mkv -view in0.mkv -view in1.mkv -scheme mixed -depth none 2>log &
        await 2
        kill -s $signal $!
        wait $! 2>/dev/null || true
        await 0
    done
}

# All that does not depend on how the pictures were coded.
facts() {
    ffprobe -v error -of compact -show_entries "stream=codec_name,width,height,sample_aspect_ratio,color_range:\
stream_disposition=default:stream_tags=language,filename:format_tags=title:chapter=start_time,end_time" "$1"
    ffprobe -v error -of csv=p=0 -show_entries packet=stream_index,pts_time "$1" |
        awk -F , 'NF { printf "%d %.3f\n", $1, $2 }' | sort -k 1,1n -k 2,2g
    ff -i "$1" -map '0:a?' -map '0:s?' -map 0:v:0 -c copy -c:v rawvideo -fps_mode passthrough -f streamhash -
}

# ENDING OPTIONS...: without loss, chunks and one encode give the same file.
agree() {
    ending=$1
    shift
    set -- "$@" -scheme uniform -ratio 1 -crf 0 -preset ultrafast -v error
    exits "${status:-0}" ffmvd encode -y "$@" "whole.$ending"
    exits "${status:-0}" sh "$script" -y -n 8 "joined.$ending" "$@"
    facts "whole.$ending" >whole
    facts "joined.$ending" >joined
    diff whole joined >&2 || fail "chunks differ for $*"
}

test_same() {
    scene 2 views=2:depths=0:d=1.1:r=24000/1001:s=64x32
    printf '1\n00:00:00,200 --> 00:00:00,900\nText\n' >text.srt
    printf ';FFMETADATA1\ntitle=Film\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=7\n' >tags
    ff -i in0.mkv -f lavfi -i sine=d=1.1 -i text.srt -i tags -map 0 -map 1 -map 2 -map_metadata 3 -map_chapters 3 \
        -c:v copy -c:a flac -attach tags -metadata:s:t mimetype=font/otf -metadata:s:v language=fin film.mkv
    ff -i in0.mkv -f lavfi -i sine=d=1.1 -vf "select='mod(n,5)',setsar=2" -fps_mode vfr -c:v libx264 -c:a aac uneven.mp4
    ff -i in0.mkv -f lavfi -i sine=d=1.1 -c:v libx264 -g 6 -c:a mp2 -f mpegts - | tail -c +$((188 * 12 + 1)) >recording.ts
    ff -i in0.mkv -frames 10 -c copy short.mkv
    ff -i in1.mkv %02d.png
    agree mkv -view film.mkv -view in1.mkv
    agree mkv -view film.mkv -depth none -ss 0.12 -frames 17
    agree mp4 -view uneven.mp4 -depth none -ss 0.1
    agree mkv -view recording.ts -depth none
    agree mov -view %02d.png -r 7 -depth none
    status=3
    agree mkv -view short.mkv -view in1.mkv -depth none
}

"test_$3"
