#!/bin/sh
# What ffmvd makes of damaged files, and of inputs beyond its limits. A plan follows the encoder.
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../../ffmvd/common.sh"

case ${5:-mixed} in
mixed)      plan="" ;;
rows)       plan="-scheme rows" ;;
warp)       plan="-interview warp" ;;
interleave) plan="-scheme uniform -ratio 1 -interview interleave -compat any -depth-interleave 1" ;;
esac
[ "$codec" = libx264 ] && sei=6 || sei=39

# [OPTIONS]: three GOPs of six frames
start() {
    scene 4 views=2:d=0.72
    # shellcheck disable=SC2086 # a list of words
    encode $plan -crf 20 -g 6 "$@" -recon whole%d.y4m coded.mkv
    pictures whole1.y4m >whole.crc
    tracks=$(probe coded.mkv v stream=index)
    turns=$((4 / $(echo "$tracks" | wc -w)))
}

# ARGUMENTS...: remux with them and decode; no frame may be lost.
spoil() {
    ff -i coded.mkv -map 0 -c copy "$@" bad.mkv
    # The base view with the depth is layer 0, and so complete.
    case $plan$* in "-map -0:1" | *warp"-map -0:1") status=0 ;; *) status=3 ;; esac
    exits $status mvd decode -i bad.mkv view%d.y4m
    pictures view1.y4m >view.crc
    same "frames after $*" "$(wc -l <view.crc)" 18
}

# Only the second GOP may differ.
recovers() {
    spoil "$@"
    same "the other GOPs after $*" "$(sed 7,12d view.crc | xargs)" "$(sed 7,12d whole.crc | xargs)"
}

# The last pictures of the first GOP, which the decoder still holds, may differ too.
comes_back() {
    spoil "$@"
    same "the last GOP after $*" "$(sed 1,12d view.crc | xargs)" "$(sed 1,12d whole.crc | xargs)"
}

# VIEW GAIN: its worst frame beats the other view by so many dB.
usable() {
    above "view $1 with $(cat log)" "$(worst "view$1.y4m" "in$1.mkv")" "$(psnr in0.mkv in1.mkv) + $2"
}
worst() {
    ff -i "$1" -i "$2" -lavfi "[0]settb=1,setpts=N[a];[1]settb=1,setpts=N[b];[a][b]psnr=f=-" -f null - |
        sed 's/.*psnr_y:\([0-9.]*\).*/\1/' | sort -n | head -n 1
}

# The packet after a keyframe is a reference for the rest of its GOP.
test_packets() {
    start
    for track in $tracks; do
        recovers "-bsf:$track" "noise=drop='eq(n,6*$turns+1)'"
        says "Input track$track is damaged from"
        # Nothing stands in for a track that all views depend on.
        case $track$plan in 0*interview*) ;; *) usable 0 3; usable 1 3 ;; esac
        comes_back "-bsf:$track" "noise=amount='3*eq(n,6*$turns+1)'"
    done
    comes_back -bsf:0 "noise=drop='eq(n,6*$turns)'"
    says "missing or damaged"
}

test_tracks() {
    start
    last=${tracks##* }
    for track in $tracks; do
        case $track$plan in
        0*interview*)
            ff -i coded.mkv -map 0 -map -0:0 -c copy bad.mkv
            refused 1 "no view" decode -i bad.mkv none%d.y4m ;;
        *)
            spoil -map "-0:$track"
            says lacks
            usable 1 3 ;;
        esac
    done
    recovers "-bsf:$last" "noise=drop='between(n,6*$turns,12*$turns-1)'"
    says "lacks the depth of view 1 at 0.240 s"

    head -c $(($(wc -c <coded.mkv) * 4 / 5)) coded.mkv >bad.mkv
    exits 3 mvd decode -i bad.mkv view%d.y4m
    says .
    same "a truncated file" "$(pictures view1.y4m | head -n 12)" "$(head -n 12 whole.crc)"

    # A second part of another size
    scene 4 views=2:d=0.24:s=128x64
    # shellcheck disable=SC2086 # a list of words
    encode $plan small.ts
    ff -i coded.mkv -map 0 -c copy large.ts
    printf 'file %s.ts\n' large small >list
    ff -f concat -i list -map 0 -c copy bad.ts
    exits 0 mvd decode -i bad.ts view%d.y4m
    says "changes to 128x64 at 0.720 s"
    same "after a change of size" "$(shape view1.y4m)" "160 96 24"
    above "the second part" "$(psnr view1.y4m in1.mkv trim=start_frame=18,scale=128:64)" 24
}

test_sei() {
    start -fusion 0
    strip=filter_units=remove_types=$sei
    spoil "-bsf:${tracks##* }" "$strip"
    says "no MVD information"
    usable 1 3

    if [ $turns = 2 ]; then
        ff -i coded.mkv -map 0 -c copy -bsf:0 "$strip" bad.mkv
        refused 1 "no view with MVD" decode -i bad.mkv none%d.y4m
        return
    fi
    spoil -bsf:0 "$strip"
    says "taking the first for the base view"
    same "without the base view's SEI" "$(cat view.crc)" "$(cat whole.crc)"
    spoil -bsf:1 "$strip"
    usable 1 3

    spoil -bsf:v "$strip"
    same_pictures view0.y4m coded.mkv
    same_pictures view1.y4m coded.mkv
    refused 1 "no view with MVD" info -i bad.mkv

    # The first GOP alone
    ff -i coded.mkv -map 0 -c copy -f segment -segment_frames 6 part%d.ts
    ff -i part0.ts -map 0 -c copy -bsf:v "$strip" bare.ts
    printf 'file %s.ts\n' bare part1 >list
    ff -f concat -i list -map 0 -c copy bad.ts
    exits 3 mvd decode -i bad.ts view%d.y4m
    same "once the SEI is back" "$(pictures view1.y4m | sed 1,6d)" "$(sed 1,6d whole.crc)"
}

# The views are three rows apart, and the second shot has another range. The other tracks still tell of both.
test_rig() {
    shot=mvdtestsrc=s=160x102:depths=0:d=0.52:speed=0.3
    ff -filter_complex "$shot:dmin=1:dmax=5,hstack[a];$shot:dmin=8:dmax=30:seed=3,hstack[b];[a][b]concat,format=yuv444p,split[l][r];
        [l]crop=160:96:0:3[left];[r]crop=160:96:160:0[right];[left][right]hstack,format=yuv420p" -c:v ffv1 in.mkv
    mvd encode -i in.mkv -in-layout sbs -scheme mixed -ratio 1 -interview warp -fit 0 -fusion 0 -recon whole%d.y4m coded.mkv
    ff -i coded.mkv -map 0 -c copy -bsf:0 mvd_metadata=strip=1 bad.mkv
    exits 3 mvd decode -i bad.mkv view%d.y4m
    same_pictures view1.y4m whole1.y4m
}

test_times() {
    scene 4 views=2:d=4:s=64x32
    encode -g 20 -recon whole%d.y4m coded.mkv
    ff -i coded.mkv -map 0 -c copy -bsf:1 "setts=pts='PTS+eq(N,20)*20/TB'" bad.mkv
    exits 3 mvd decode -i bad.mkv view%d.y4m
    says .
    same_pictures view0.y4m whole0.y4m
    same_pictures view1.y4m whole1.y4m trim=start_frame=60 trim=start_frame=60

    # A picture that nothing refers to costs one frame.
    stereo
    encode -preset medium -fusion 0 -recon whole%d.y4m coded.mkv
    ff -i coded.mkv -map 0 -c copy -bsf:1 "noise=drop='eq(n,3)'" bad.mkv
    exits 3 mvd decode -i bad.mkv view%d.y4m
    says "^1 frame of"
    pictures whole1.y4m >whole.crc
    same "frames that differ" "$(pictures view1.y4m | grep -c -v -F -f whole.crc)" 1
}

# B pictures are shown before the picture that they refer to, and are wrong if that is corrupt.
test_corrupt() {
    scene 4 views=2:d=0.72
    encode -preset medium -crf 10 -g 6 -fusion 0 -recon whole%d.y4m bad.mp4
    pictures whole1.y4m >whole.crc
    # The first packet that is shown after the next. It and the rest of its GOP must count as damaged.
    n=$(probe bad.mp4 v:1 packet=pts | awk '{ for (i = 1; $i < $(i + 1); i++); print i - 1 }')
    above "the rest of the first GOP" 5 "$n"

    ffprobe -v error -select_streams v:1 -show_entries packet=size,pos -of csv=p=0 bad.mp4 | sed -n "$((n + 1))s/,/ /p" >packet
    read -r size position <packet
    dd if=/dev/zero of=bad.mp4 bs=1 seek=$((position + size - size / 2)) count=$((size / 2)) conv=notrunc 2>/dev/null
    exits 3 mvd decode -i bad.mp4 view%d.y4m
    says "Input track1 is damaged from $(printf 0.%03d $((40 * n))) s"
    says "^$((6 - n)) frames of"
    same "the other frames" "$(pictures view1.y4m | sed "$((n + 1)),6d" | xargs)" "$(sed "$((n + 1)),6d" whole.crc | xargs)"
    usable 1 3
}

# FILE THREADS: write the time and checksum of each picture to sums, and print the times of those that are flagged.
flagged() {
    ffmpeg -nostdin -y -v repeat+info -debug_ts -threads "$2" -copyts -i "$1" -fps_mode passthrough -enc_time_base demux \
        -f framecrc crc 2>&1 | awk '/corrupt decoded frame/ { bad = 1 }
            bad && sub(/.*decoder -> pts:/, "") { print $1; bad = 0 }' | xargs
    awk -F ', *' '!/^#/ { print $3, $6 }' crc >sums
}

# The decoders flag each picture that is wrong, with any number of threads. The second of three open GOPs is spoilt.
test_flags() {
    scene 1 views=1:depths=0:d=0.96
    gop=keyint=8:min-keyint=8:scenecut=0:open-gop=1:bframes=3:b-adapt=0
    ff -i in0.mkv -c:v "$codec" -crf 10 "-${codec#lib}-params" $gop:log-level=0 good.mp4
    empty "flags in a sound file" "$(flagged good.mp4 3)"
    mv sums good.sums
    ffprobe -v error -show_entries packet=pts,size,pos -of csv=p=0 good.mp4 | tr , ' ' >packets
    last_key=$(sed -n '17s/ .*//p' good.sums)
    counts=
    for n in 5 6 7 9 10 12; do
        ff -i good.mp4 -c copy -bsf:v "noise=drop='eq(n,$n)'" lost.mp4
        cp good.mp4 cut.mp4
        sed -n "$((n + 1))p" packets >packet
        read -r _ size position _ <packet
        dd if=/dev/zero of=cut.mp4 bs=1 seek=$((position + size - size / 2)) count=$((size / 2)) conv=notrunc 2>/dev/null
        for file in lost.mp4 cut.mp4; do
            flags=$(flagged $file 1)
            same "threads with packet $n of $file" "[$(flagged $file 4)]" "[$flags]"
            wrong=$(grep -v -x -F -f good.sums sums | cut -d ' ' -f 1)
            for time in $wrong; do
                case " $flags " in *" $time "*) ;; *) fail "packet $n of $file: $time is wrong, and not among '$flags'" ;; esac
            done
            [ -z "$flags" ] || above "the last GOP with packet $n of $file" "$last_key" "${flags##* }"
        done
        counts="$counts $(echo "$flags" | wc -w)"
    done
    case "$counts " in *" 1 "*) ;; *) fail "a picture that nothing refers to spoils others: $counts" ;; esac
}

# Plain ffmpeg, with the command that "info" gives for the intact file, conceals damage as ffmvd does.
test_plain() {
    start
    cp coded.mkv bad.mkv
    command=$(mvd info -i bad.mkv -graph | sed 's/^ffmpeg/ff/')
    for track in $tracks; do
        for damage in "drop='eq(n,6*$turns+1)'" "amount='3*eq(n,6*$turns+1)'"; do
            ff -i coded.mkv -map 0 -c copy "-bsf:$track" "noise=$damage" bad.mkv
            exits 3 mvd decode -i bad.mkv ours%d.y4m
            eval "$command"
            # Where nothing can be shown, only ffmvd repeats the picture before.
            for view in 0 1; do
                same "view $view with $damage in track $track" "$(pictures view$view.y4m | uniq | xargs)" \
                    "$(pictures ours$view.y4m | uniq | xargs)"
            done
        done
    done
}

# A whole GOP goes with its cluster. No picture is wrong then, but a format without timestamps must keep time.
test_cluster() {
    start
    ff -i coded.mkv -map 0 -c copy -cluster_size_limit 1 bad.mkv
    ffprobe -v error -show_entries packet=pts_time,pos -of csv=p=0 bad.mkv |
        awk -F , '$1 > 0.23 && !from { from = $2 } $1 > 0.47 && !to { to = $2 } END { print from - 8, to - from - 24 }' >span
    read -r from length <span
    dd if=/dev/zero of=bad.mkv bs=1 seek="$from" count="$length" conv=notrunc 2>/dev/null
    exits 3 mvd decode -i bad.mkv view%d.y4m
    same "with a cluster lost" "$(pictures view1.y4m | xargs)" \
        "$(awk 'NR < 7 || NR > 12 { last = $0 } { print last }' whole.crc | xargs)"
}

test_disk() {
    stereo
    encode coded.mkv
    echo earlier >view0.y4m
    ! (ulimit -f 64 && mvd decode -i coded.mkv view%d.y4m) 2>log || fail "no error on a full disk"
    says "Cannot write"
    refused 1 "No space left" render -i coded.mkv -position 0.5 -f matroska /dev/full

    # It is stopped while it waits to open its second output.
    mkfifo view1.y4m
    ffmvd decode -y -i coded.mkv view%d.y4m 2>log &
    decoder=$!
    for _ in $(seq 300); do
        [ -z "$(find . -name '*.part')" ] || break
        sleep 0.1
    done
    kill $decoder
    cat view1.y4m >/dev/null &
    reader=$! status=0
    wait $decoder || status=$?
    kill $reader 2>/dev/null || true
    same "status after SIGTERM" $status 143
    same "the earlier file" "$(cat view0.y4m)" earlier
    empty "left behind" "$(find . -name '*.part')"
}

# From here on ffmvd has 10 seconds of CPU time and 400 MB. A sanitiser reserves more memory than any cap allows.
cap_ffmvd() {
    program=$(command -v ffmvd) caps="--cpu=10 --data=400000000"
    # shellcheck disable=SC2086 # a list of words
    prlimit $caps "$program" -version >/dev/null 2>&1 || caps=--cpu=30
    mkdir capped
    # shellcheck disable=SC2016 # the script expands them
    printf '#!/bin/sh\nverb=$1\nshift\nexec prlimit %s "%s" "$verb" -threads 1 "$@"\n' "$caps" "$program" >capped/ffmvd
    chmod +x capped/ffmvd
    PATH=$PWD/capped:$PATH
}

test_limits() {
    stereo
    ff -f lavfi -i color=s=16386x2:d=0.04 -c:v ffv1 wide.mkv
    head -c $((33 << 20)) /dev/zero | tr '\0' ' ' >cameras.txt
    set -- -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv
    encode -g 8 -interview warp good.mkv
    cap_ffmvd
    refused 1 16384 encode -view wide.mkv out.mkv
    echo 'YUV4MPEG2 W20000 H10000 F25:1' >header.y4m
    refused 1 16384 encode -view header.y4m out.mkv
    refused 1 16384 encode -i wide.mkv -in-layout tab out.mkv
    mvd encode -v error -i wide.mkv -in-layout sbs -depth none -scheme mixed -plan-out plan
    refused 1 16384 encode -view in0.mkv -depth wide.mkv -dmin 1 -dmax 9 out.mkv
    refused 2 "at most 3 times" encode "$@" -view in0.mkv -view in1.mkv out.mkv
    refused 2 "to 2000" encode "$@" -dmin 0 -dmax 2001 out.mkv
    refused 1 "32 MiB" encode "$@" -cameras cameras.txt out.mkv
    refused 2 "short text" encode "$@" -plan cameras.txt out.mkv

    # A message with our UUID and 102000 bytes, in place of the real ones
    {
        printf '\0\0\0\1\6\5'
        printf '%0400d' 0 | tr 0 '\377'
        printf '\20\162\116\1\246\354\172\111\367\207\157\164\270\46\27\17\56%0102000d\200' 0
        ff -i good.mkv -map 0:0 -c copy -bsf:v filter_units=remove_types=6 -f h264 -
    } >long.h264
    refused 1 "SEI message is damaged" decode -i long.h264 out%d.y4m
    fuse() { ff -i in0.mkv -i in1.mkv -filter_complex "viewfuse=depths=0:weights='8/0+$1/36=8,8,8,8,8,8/42=0,0,0,0,0,0'" -f null -; }
    fuse 8
    ! fuse 9 2>log || fail "fusion reaches 9 frames"
    says "8 frames"
    empty "left behind" "$(find . -name 'out*' -o -name '*.part')"

    # Depth that comes 3000 frames late is given up, and not waited for.
    ff -stream_loop 199 -i good.mkv -map 0 -c copy film.mkv
    ff -i film.mkv -itsoffset 120 -i film.mkv -map 0:0 -map 1:2 -c copy late.mkv
    exits 3 mvd decode -i late.mkv -fusion 0 -frames 2 -f null -
    says "lacks the depth of view 0"

    # x265 overruns its heap on pictures of up to 48 pixels in width, unless cuTree is off.
    codec=libx265
    scene 4 views=2:s=68x36
    encode -preset medium -recon whole%d.y4m coded.mkv
    mvd decode -i coded.mkv view%d.y4m
    same_pictures view1.y4m whole1.y4m
    refused 1 "at least 16x16" encode -view in0.mkv -view in1.mkv -c libx265 -scheme mixed -ratio 1/4 out.mkv
}

"test_$3"
