#!/bin/sh
# The exit status tells damaged inputs from intact ones, and a finished output is never lost.
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../common.sh"

PLAIN="-preset ultrafast -scheme mixed -ratio 1 -depth none -fusion 0"

# OUTPUT OPTIONS...: 50 frames side by side, with sound
film() {
    output=$1
    shift
    ff -filter_complex "mvdtestsrc=s=64x48:d=2:depths=0,hstack,format=yuv420p;sine=d=2" -x265-params log-level=0 "$@" "$output"
}
# STATUS INPUT OPTIONS...
recode() {
    wanted=$1 input=$2
    shift 2
    # shellcheck disable=SC2086 # a list of words
    exits "$wanted" mvd encode -i "$input" -in-layout sbs $PLAIN "$@" out.mkv
}
frames() { probe "$1" v:0 stream=nb_read_frames | cut -d ' ' -f 1; }
# FILE N: where packet N of its video begins, from 1
position() { probe "$1" v:0 packet=pos | cut -d ' ' -f "$2"; }

test_cut() {
    for form in "mkv -c:v ffv1" "mp4 -movflags faststart" "mov -movflags frag_keyframe -g 10 -c:v libx265" \
                "avi -c:v mpeg4" "nut -c:v ffv1" "flv -c:v libx264 -c:a aac" "wmv -c:v wmv2 -packet_size 500" \
                "ts -c:v libx264"; do
        # shellcheck disable=SC2086 # a list of words
        film whole.$form
        ending=${form%% *}
        recode 0 "whole.$ending"
        at=$(position "whole.$ending" 33)
        for size in $((at + 3)) $((at + 50)); do
            head -c $size "whole.$ending" >"cut.$ending"
            recode 3 "cut.$ending" -progress progress
            says "damaged or cut short"
            holds "frames of $form" "$(frames out.mkv) >= 28 && $(frames out.mkv) < 50"
            same "progress" "$(tail -n 1 progress)" progress=incomplete
        done
    done

    # Exactly between two packets
    head -c "$(position whole.mp4 33)" whole.mp4 >cut.mp4
    recode 3 cut.mp4
    recode 0 cut.mp4 -t 0.2 -threads 1

    ff -i whole.mkv -frames 1 whole.jpg
    head -c $(($(wc -c <whole.jpg) * 3 / 4)) whole.jpg >cut.jpg
    recode 3 cut.jpg

    ff -i whole.mkv whole.y4m
    head -c 100000 whole.y4m >cut.y4m
    recode 3 - <cut.y4m
    same "whole frames" "$(frames out.mkv)" 10
    exits 3 mvd render -i cut.y4m -in-layout sbs -position 0.5 -f null -
    exits 3 mvd compare -i cut.y4m -in-layout sbs -preset ultrafast -scheme mixed -depth none >/dev/null
}

test_lost() {
    for encoder in libx264 libx265; do
        film whole.mkv -c:v $encoder -bf 0
        ff -i whole.mkv -c copy -bsf:v "noise=drop='eq(n,20)'" holed.mkv
        recode 3 holed.mkv
        ff -i whole.mkv -c copy -bsf:v "noise=amount='2*eq(n,0)'" first.mkv
        ! mvd encode -i first.mkv -in-layout sbs -scheme mixed out.mkv 2>log || fail "took a broken keyframe"
    done

    # A cluster, a segment and some transport packets, though all pictures that remain are keyframes
    film whole.mkv -c:v ffv1 -g 1 -cluster_size_limit 8000
    dd if=/dev/zero of=whole.mkv bs=1 seek=$(($(position whole.mkv 20) - 3)) count=3 conv=notrunc 2>/dev/null
    recode 3 whole.mkv
    film list.m3u8 -g 1 -hls_time 0.4 -hls_list_size 0
    recode 0 list.m3u8
    rm list2.ts
    recode 3 list.m3u8
    film whole.ts -c:v libx264 -g 1
    { head -c "$(position whole.ts 20)" whole.ts && tail -c +$(($(position whole.ts 22) + 1)) whole.ts; } >holed.ts
    recode 3 holed.ts

    # An eye that has to be made up
    scene 2 views=2:depths=0
    ff -i in1.mkv -frames 10 -c copy short.mkv
    ff -i in1.mkv %02d.png
    rm 05.png
    for right in short.mkv %02d.png; do
        # shellcheck disable=SC2086 # a list of words
        exits 3 mvd encode -view in0.mkv -view $right $PLAIN out.mkv
        same "frames" "$(frames out.mkv)" 16
    done
}

# Recordings that begin anywhere, trimmed and joined files, and trailing bytes
test_intact() {
    for form in "libx264 -g 12" "libx264 -g 12 -x264-params open-gop=1:b-adapt=0" "libx264 -g 12 -intra-refresh 1 -bf 0" \
                "libx265 -g 12" "mpeg2video -g 12 -bf 2"; do
        # shellcheck disable=SC2086 # a list of words
        film whole.ts -c:v $form
        tail -c +$(($(position whole.ts 6) + 100)) whole.ts >late.ts
        recode 0 late.ts
        holds "frames of $form" "$(frames out.mkv) >= 24 && $(frames out.mkv) <= 38"
        recode 0 whole.ts -ss 1.1
        ff -i whole.ts -c copy -c:a aac whole.mp4
        ff -ss 0.7 -i whole.mp4 -t 0.9 -c copy trimmed.mp4
        recode 0 trimmed.mp4
    done

    film part%d.ts -g 10 -f segment -segment_time 0.4
    cat part?.ts >joined.ts
    recode 0 joined.ts
    same "frames of the segments" "$(frames out.mkv)" 50
    film part.ts -c:v libx264
    cat part.ts part.ts >joined.ts
    recode 0 joined.ts
    film - -f matroska | cat >live.mkv
    film - -f avi | cat >live.avi
    film padded.mkv
    head -c 999 /dev/zero >>padded.mkv
    for file in live.mkv live.avi padded.mkv; do
        recode 0 $file
    done
}

# FILE STATUS
described() {
    exits "$2" ffmvd info -json -i "$1" >json
    same "info on $1" "$(grep damaged json | tr -d ' ",')" "damaged:$([ "$2" = 3 ] && echo true || echo false)"
}

test_coded() {
    scene 4 views=2:d=2:s=64x48
    encode -preset medium -g 20 coded.mp4
    ff -i coded.mp4 -map 0 -c copy coded.mkv
    ff -i coded.mp4 -map 0 -c copy coded.ts
    tail -c +$(($(position coded.ts 9) + 1)) coded.ts >late.ts
    mvd extract -i coded.mp4 -layers 0 base.ts
    set -- coded.mkv late.ts base.ts
    for start in 0.1 0.3 0.5 0.9; do
        ff -ss $start -i coded.mp4 -to $start -map 0 -c copy $start.mp4
        set -- "$@" $start.mp4
    done
    for file; do
        exits 0 mvd decode -i "$file" -f null -
        described "$file" 0
    done

    head -c $(($(wc -c <coded.mkv) / 2)) coded.mkv >cut.mkv
    ff -i coded.mkv -map 0 -c copy -bsf:v:1 "noise=drop='eq(n,45)'" holed.mkv
    ff -i coded.mkv -map 0:v:0 -c copy alone.mkv
    for file in cut.mkv holed.mkv alone.mkv; do
        exits 3 mvd decode -i $file -f null -
        exits 3 mvd extract -i $file -layers 0 out.mkv
        described $file 3
    done
    exits 3 mvd render -i holed.mkv -position 0.5 -f null -
    exits 0 mvd decode -i holed.mkv -t 0.2 -threads 1 -f null -
}

test_grain() {
    # x265 reads a structure for each frame: the model of frequency filtering, with one interval of luma.
    python3 -c 'import struct, sys
sys.stdout.buffer.write(32 * struct.pack("=??B?BB???BBBBi", 0, 1, 0, 0, 0, 2, 1, 0, 0, 0, 1, 0, 255, 40))' >grain
    scene 2 views=2:depths=0:d=0.32
    mvd encode -view in0.mkv -view in1.mkv -c libx265 -scheme mixed -ratio 1 -depth none -x265-params film-grain=grain out.mkv
    ffprobe -v error -export_side_data film_grain -show_frames out.mkv >log
    says "Film grain"
    exits 0 mvd decode -i out.mkv view%d.y4m
    empty "messages" "$(cat log)"
}

# The SPS changes and the PPS does not.
test_extract() {
    for size in 160x96 192x112; do
        scene 4 views=2:d=0.32:s=$size
        encode -c libx265 -layers 2 $size.ts
        echo "file $size.ts" >>list
    done
    ff -f concat -i list -map 0 -c copy joined.ts
    mvd extract -i joined.ts -layers 1 out.mp4
    same "frames" "$(frames out.mp4)" 16
}

hidden() { find . -name '*.part' | wc -l; }
# COUNT: wait for as many temporary files.
await() {
    for _ in $(seq 600); do
        [ "$(hidden)" -lt "$1" ] || return 0
        sleep 0.1
    done
    fail "no temporary files"
}

test_outputs() {
    ff -filter_complex mvdtestsrc=s=64x48:d=2:depths=0,hstack in.y4m
    mkfifo pipe

    # The name is taken meanwhile, by a file or by a folder.
    for intruder in "touch out.mkv" "mkdir out.mp4"; do
        { await 1 && $intruder && cat in.y4m; } >pipe &
        # shellcheck disable=SC2086 # a list of words
        exits 1 ffmvd encode -i - -in-layout sbs $PLAIN "${intruder#* }" <pipe
        says "kept as .*out.1.${intruder#*.}"
        same "frames" "$(frames "out.1.${intruder#*.}")" 50
    done
    same "the other file" "$(wc -c <out.mkv)" 0

    # A killed job's files go with the next job, and those of a running one stay.
    # shellcheck disable=SC2086 # a list of words
    mvd encode -i in.y4m -in-layout sbs $PLAIN -crf 0 coded.mkv 2>log
    ffmvd decode -y -threads 1 -i - -layout sbs %02d.png <pipe 2>log &
    job=$!
    exec 3>pipe
    head -c $(($(wc -c <coded.mkv) - 999)) coded.mkv >&3
    await 3
    mvd decode -i coded.mkv -layout sbs -frames 2 %02d.png
    above "files of a running job" "$(hidden)" 2
    kill -9 $job
    wait $job 2>/dev/null || true
    mvd decode -i coded.mkv -layout sbs -frames 2 %02d.png
    same "files of a killed job" "$(hidden)" 0

    # shellcheck disable=SC2086 # a list of words
    ffmvd encode -i in.y4m -in-layout sbs $PLAIN quiet.mp4 2>&- <&-
    ffmpeg -nostdin -f lavfi -i color=d=2:s=32x32 quiet.y4m 2>&-
    same "frames without standard error" "$(frames quiet.mp4) $(frames quiet.y4m)" "50 50"
    exits 1 mvd decode -i coded.mkv -layout sbs -f nut - >&-
}

# Frames that are closer than the millisecond by which containers round
test_rates() {
    for rate in 960 2000 20000; do
        ff -filter_complex "mvdtestsrc=s=64x48:d=0.64:speed=5:depths=0[a][b];[a]settb=1/$rate,setpts=N[l];[b]settb=1/$rate,setpts=N[r]" \
            -map '[l]' -r $rate left.y4m -map '[r]' -r $rate right.y4m
        for plan in "mixed -ratio 1 -depth none" "mixed -ratio 1 -interview warp" "uniform -ratio 1 -interview interleave -compat any" spatial; do
            # shellcheck disable=SC2086 # a list of words
            exits 0 mvd encode -view left.y4m -view right.y4m -preset veryfast -crf 5 -scheme $plan coded.mp4
            exits 0 mvd decode -i coded.mp4 view%d.y4m
            empty "messages" "$(cat log)"
            same "$plan" "$(probe view1.y4m v stream=r_frame_rate,nb_read_frames)" "$rate/1 16"
            above "$plan at $rate" "$(psnr view1.y4m right.y4m)" "$(psnr view1.y4m right.y4m trim=start_frame=1) + 8"
        done
    done
}

test_folders() {
    scene 2 views=2:depths=0:d=0.12
    # shellcheck disable=SC2086 # a list of words
    mvd encode -view in0.mkv -view in1.mkv $PLAIN -crf 0 coded.mkv 2>log
    for folder in "50%done" "a%20day/100% [new]" "what?*"; do
        mkdir -p "$folder"
        mvd decode -i coded.mkv "$folder/%d-%02d.png"
        mvd decode -i coded.mkv -layout sbs -frames 1 "$folder/still.png"
        same "pictures" "$(cd "$folder" && echo *)" "0-01.png 0-02.png 0-03.png 1-01.png 1-02.png 1-03.png still.png"
        # shellcheck disable=SC2086 # a list of words
        mvd encode -view "$folder/0-%02d.png" -view "$folder/1-*.png" $PLAIN again.mkv 2>log
        same "frames" "$(frames again.mkv)" 3
    done
}

"test_$3"
