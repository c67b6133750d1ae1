#!/bin/sh
# Fusion as ffmvd fits and applies it.
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../../ffmvd/common.sh"

bytes() { probe "$1" v packet=size | tr ' ' '\n' | awk '{ sum += $1 } END { print sum }'; }
decodes_as_recon() {
    mvd decode -i "$1" view%d.y4m
    for view in 0 1; do same_pictures view$view.y4m recon$view.y4m; done
}

# Applying it gains more than its bytes are worth.
test_gain() {
    scene 4 views=2:d=1.6
    for plan in "-ratio 1 -fit 0" "-interview warp" "-scheme rows" "-layers 2"; do
        # shellcheck disable=SC2086 # a list of words
        set -- $plan -crf 30
        encode "$@" -fusion 0 plain.mkv
        encode "$@" -recon recon%d.y4m coded.mkv
        decodes_as_recon coded.mkv
        mvd decode -i coded.mkv -fusion 0 skipped%d.y4m
        worth=$(awk "BEGIN { print 4 * log($(bytes coded.mkv) / $(bytes plain.mkv)) }")
        base="$(psnr view0.y4m in0.mkv) - $(psnr skipped0.y4m in0.mkv)"
        above "the mean with $plan" "($base + $(psnr view1.y4m in1.mkv) - $(psnr skipped1.y4m in1.mkv)) / 2" "$worth"
        # Beside a reduced view, the base view of so small a clip may not pay for its weights.
        above "the base view with $plan" "$base" "$([ "$1" = -ratio ] && echo "$worth" || echo -0.001)"
    done
}

test_cuts() {
    scene 4 views=2:d=1.6
    encode -ratio 1 -crf 30 -g 20 -recon recon%d.y4m coded.mkv
    mvd decode -i coded.mkv -fusion 0 skipped%d.y4m
    above "fusion" "$(psnr recon1.y4m in1.mkv)" "$(psnr skipped1.y4m in1.mkv) + 0.03"

    ff -i coded.mkv -map 0 -c copy -f segment -segment_frames 20 part%d.mkv
    mvd decode -i part0.mkv view%d.y4m
    same_pictures view1.y4m recon1.y4m null trim=end_frame=20
    mvd decode -i part1.mkv view%d.y4m
    same_pictures view1.y4m recon1.y4m null trim=start_frame=20
    for frames in 1 7 19 21; do
        mvd decode -i coded.mkv -frames $frames view%d.y4m
        same_pictures view1.y4m recon1.y4m null trim=end_frame=$frames
    done

    # A lost picture weakens its neighbours, and no others.
    ff -i coded.mkv -map 0 -c copy -bsf:1 "noise=drop='eq(n,39)'" bad.mkv
    exits 3 mvd decode -i bad.mkv view%d.y4m
    same_pictures view1.y4m recon1.y4m trim=end_frame=28 trim=end_frame=28
}

# The second view in a track repeats its weights on each picture, which pays where those are large.
test_turns() {
    scene 4 views=2:s=640x360:d=0.4
    encode -compat any -scheme uniform -ratio 1 -interview interleave -fit 0 -g 5 -crf 24 -recon recon%d.y4m coded.mkv
    decodes_as_recon coded.mkv
    mvd decode -i coded.mkv -fusion 0 skipped%d.y4m
    above "the second view" "$(psnr view1.y4m in1.mkv)" "$(psnr skipped1.y4m in1.mkv) + 0.05"
}

# Other players get the same pictures with and without it.
test_spatial() {
    scene 2 views=2:depths=0:d=1.6
    set -- encode -view in0.mkv -view in1.mkv -scheme spatial -preset veryfast -crf 32
    mvd "$@" -fusion 0 -recon plain%d.y4m plain.mov
    mvd "$@" -recon recon%d.y4m coded.mov
    decodes_as_recon coded.mov
    for view in 0 1; do
        ff -i coded.mov -map 0:v:vidx:$view stock$view.y4m
        same_pictures stock$view.y4m plain$view.y4m
        above "view $view" "$(psnr view$view.y4m in$view.mkv)" "$(psnr plain$view.y4m in$view.mkv) + 0.1"
    done
}

"test_$3"
