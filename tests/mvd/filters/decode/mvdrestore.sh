#!/bin/sh
# mvdrestore in plain ffmpeg, against the filters that it stands for and against ffmvd.
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../../ffmvd/common.sh"

labels() { for track in ${2:-$(probe "$1" v stream=index)}; do printf '[0:%s]' "$track"; done; }

# FILE OUTPUTS [OPTIONS [TRACKS]]: write out0.y4m and so on.
restore() {
    file=$1 count=$2 inputs=$(labels "$1" "${4:-}")
    graph="${inputs}mvdrestore=inputs=$(echo "$inputs" | tr -cd : | wc -c)${3:+:$3}"
    set --
    for i in $(seq 0 $((count - 1))); do
        graph="${graph}[o$i]"
        set -- "$@" -map "[o$i]" -strict unofficial "out$i.y4m"
    done
    rm -f out?.y4m
    ffmpeg -nostdin -v warning -i "$file" -filter_complex "$graph" "$@" 2>log
}

# FILE VIEWS [OPTIONS [TRACKS]]
as_ffmvd() {
    restore "$@" || fail "$(cat log)"
    exits "$([ "$1" = gap.mkv ] && echo 3 || echo 0)" mvd decode -i "$1" view%d.y4m
    for view in $(seq 0 $(($2 - 1))); do
        same_pictures "out$view.y4m" "view$view.y4m"
        same "the header of view $view" "$(head -n 1 "out$view.y4m" | cut -d ' ' -f 2-4,6)" \
            "$(head -n 1 "view$view.y4m" | cut -d ' ' -f 2-4,6)"
    done
}

# TEXT ARGUMENTS...
refuses() {
    text=$1
    shift
    ! restore "$@" || fail "took $*"
    says "$text"
}

# The chains that the other filters' pages give are the right answers.
test_chains() {
    stereo
    for case in "/depthsr,vsqm" "-scheme rows/depthsr,ddfu" "-interview warp/viewpred=mode=add,depthsr,vsqm" \
                "-layers 2/depthlayer=mode=merge:layers=2,depthsr,vsqm"; do
        # shellcheck disable=SC2086 # a list of words
        encode ${case%/*} coded.mkv
        restore coded.mkv 4 keep_depth=1
        ff -i coded.mkv -filter_complex "$(labels coded.mkv)${case#*/}=keep_depth=1,viewfuse[a][b][c][d]" \
            -map '[a]' by0.y4m -map '[b]' by1.y4m -map '[c]' -strict unofficial by2.y4m -map '[d]' -strict unofficial by3.y4m
        for i in 0 1 2 3; do same_pictures out$i.y4m by$i.y4m; done
    done
}

test_pairs() {
    stereo
    for plan in "-ratio 1" "-ratio 1/4 -depth-ratio 1" "-interview warp -depth-maps base" "-depth-maps sides" \
                "-scheme rows -depth-ratio 1/4" "-scheme uniform -ratio 3/4" "-layers 8 -interview warp" \
                "-depth-interleave 1" "-scheme rows -interview interleave -compat any"; do
        # shellcheck disable=SC2086 # a list of words
        encode $plan coded.mkv
        as_ffmvd coded.mkv 2
    done
    mvd encode -v error -view in0.mkv -view in1.mkv -depth none -c "$codec" -scheme rows coded.mp4
    as_ffmvd coded.mp4 2

    encode -scheme uniform -ratio 1 -interview interleave -compat any -depth-interleave 1 coded.mkv
    as_ffmvd coded.mkv 2
    empty "messages" "$(cat log)"
    ffmpeg -nostdin -i coded.mkv -filter_complex "[0:0]null[a];[a][0:1]mvdrestore,hstack" -f null - 2>log
    says "Set rate=25/1"
    for graph in "[0:0][0:1]mvdrestore" "[0:0]null[a];[a][0:1]mvdrestore=rate=25"; do
        ff -i coded.mkv -filter_complex "$graph,hstack" pair.y4m
        same "the pair" "$(shape pair.y4m)" "320 96 16"
    done
}

test_three() {
    scene 6 views=3
    for plan in "-interview interleave -depth-maps sides" "-layers 3 -depth-maps base" \
                "-scheme uniform -ratio 1 -interview interleave -compat any"; do
        # shellcheck disable=SC2086 # a list of words
        mvd encode -view in0.mkv -view in1.mkv -view in2.mkv -depth in3.mkv -depth in4.mkv -depth in5.mkv \
            -dmin 1 -dmax 9 -preset veryfast -scheme mixed $plan coded.mkv
        as_ffmvd coded.mkv 3 views=3
        restore coded.mkv 6 views=3:keep_depth=1
        mvd decode -i coded.mkv -depth-out depth%d.y4m -f null -
        for view in 0 1 2; do same_pictures out$((view + 3)).y4m depth$view.y4m; done
    done
    refuses "set views=3" coded.mkv 2
}

test_absent() {
    stereo
    encode -layers 2 -g 4 coded.mkv
    as_ffmvd coded.mkv 2 "" "0 4 2 3 1"
    for layers in 0 1; do
        mvd extract -i coded.mkv -layers $layers part.mkv
        as_ffmvd part.mkv 2
    done
    restore part.mkv 2 fill=black
    mvd decode -i part.mkv -fill black view%d.y4m
    same_pictures out1.y4m view1.y4m

    # Each track in turn loses its second GOP, and the filter goes on without it.
    encode -g 4 coded.mkv
    for track in 0 1 2 3; do
        ff -i coded.mkv -map 0 -c copy "-bsf:$track" "noise=drop='between(n,4,7)'" gap.mkv
        as_ffmvd gap.mkv 2
    done

    # The scheme changes, but not the sizes of the tracks.
    encode -interview warp second.mkv
    printf 'file %s.mkv\n' coded second >list
    ff -f concat -i list -map 0 -c copy joined.mkv
    as_ffmvd joined.mkv 2
}

# A lost reference spoils the rest of the GOP, which the filter must set aside.
test_damage() {
    stereo
    encode -g 8 coded.mkv
    restore coded.mkv 2
    mv out0.y4m intact0.y4m
    for track in 1 2; do
        ff -i coded.mkv -map 0 -c copy "-bsf:$track" "noise=drop='eq(n,1)'" gap.mkv
        as_ffmvd gap.mkv 2
        restore gap.mkv 2
        says "track$track is damaged from"
        above "the other view" "$(psnr out0.y4m intact0.y4m)" 35
    done
}

# From the start on, the pictures are those of the whole file, although fusion refers to earlier ones.
test_start() {
    stereo
    encode -crf 32 -g 16 coded.mkv
    restore coded.mkv 2 fusion=0
    mv out1.y4m unfused.y4m
    restore coded.mkv 2
    ! cmp -s out1.y4m unfused.y4m || fail "the file has no fusion"
    for first in 3 12; do
        ff -i coded.mkv -filter_complex "$(labels coded.mkv)mvdrestore=inputs=4,hstack,trim=start_frame=$first" \
            -fps_mode passthrough -f framecrc whole
        ff -i coded.mkv -filter_complex "$(labels coded.mkv)mvdrestore=inputs=4:start=$((first * 40))ms,hstack" \
            -fps_mode passthrough -f framecrc part
        same "frames from $first" "$(grep -vc '^#' part)" $((16 - first))
        same "the pictures from $first" "$(cat part)" "$(cat whole)"
    done
}

# A track in another pixel format is converted to that of the first.
test_formats() {
    stereo
    encode -fit 0 -fusion 0 coded.mkv
    restore coded.mkv 2
    ff -i coded.mkv -filter_complex "[0:1]format=yuv444p10[r];[0:0][r][0:2][0:3]mvdrestore=inputs=4[a][b]" \
        -map '[a]' mixed0.y4m -map '[b]' mixed1.y4m
    above "the converted view" "$(psnr mixed1.y4m out1.y4m)" 40
}

test_errors() {
    scene 4 views=2:s=161x91
    encode coded.mkv
    refuses "set size=161x91" coded.mkv 2 size=162x92
    as_ffmvd coded.mkv 2
    as_ffmvd coded.mkv 2 size=161x91
    refuses "first input is a depth map" coded.mkv 2 size=161x91 "2 0 1"
    refuses "No input holds depth" coded.mkv 4 size=161x91:keep_depth=1 "0 1"
    refuses "set views=2" coded.mkv 3 size=161x91:views=3
    refuses "Set depths to a number from 2 to 2" coded.mkv 3 size=161x91:keep_depth=1:depths=1
    refuses "no view that can be restored" in0.mkv 2
    as_ffmvd coded.mkv 2 size=161x91 "0 1 1 2 3"
    restore coded.mkv 2 size=161x91 "0 1 1 2 3"
    says "Input track2 repeats another"
}

# The weights are those that viewfit finds behind the same chain.
test_fit() {
    stereo
    encode -fit 0 -fusion 0 coded.mkv
    set -- -i coded.mkv -i in0.mkv -i in1.mkv -filter_complex
    ff "$@" "$(labels coded.mkv)depthsr[a][b][c][d];[a][b][c][d][1][2]viewfit,vsqm,hstack" by.y4m
    ff "$@" "$(labels coded.mkv)[1][2]mvdrestore=inputs=4:fit=1,hstack" out.y4m
    same_pictures out.y4m by.y4m
    ff "$@" "$(labels coded.mkv)mvdrestore=inputs=4,hstack" plain.y4m
    ff -i in0.mkv -i in1.mkv -filter_complex hstack truth.y4m
    above "fitted weights" "$(psnr out.y4m truth.y4m)" "$(psnr plain.y4m truth.y4m)"

    ! ff "$@" "[2]trim=end_frame=3[short];$(labels coded.mkv)[1][short]mvdrestore=inputs=4:fit=1,hstack" out.y4m 2>log ||
        fail "took a short original"
    says "original1 has no frame"
}

"test_$3"
