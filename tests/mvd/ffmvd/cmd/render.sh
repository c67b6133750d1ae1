#!/bin/sh
# ffmvd render from files that carry no depth, against the camera that mvdtestsrc puts at the same place.
# Usage: render.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../common.sh"

camera() { ff -filter_complex "mvdtestsrc=s=160x96:d=0.64:dmin=1:dmax=9:views=1:depths=0:position=$1" -pix_fmt yuv420p true.y4m; }

# POSITION ARGUMENTS...: the rendering is far nearer to the true view than the left view is.
renders() {
    position=$1
    shift
    camera "$position"
    mvd render "$@" -position "$position" out.y4m
    same "frames of $*" "$(shape out.y4m)" "160 96 16"
    above "$*" "$(psnr out.y4m true.y4m)" "$(psnr in0.mkv true.y4m) + 7"
}

test_uncoded() {
    stereo
    ff -i in0.mkv -i in1.mkv -filter_complex framepack=sbs -c:v ffv1 tagged.mkv
    ff -i in1.mkv -i in0.mkv -filter_complex vstack -c:v ffv1 swapped.mkv
    ff -i in0.mkv -i in1.mkv -map 0 -map 1 -c:v libx264 -qp 0 tracks.mkv
    ff -i in0.mkv -i in2.mkv -filter_complex "[1]scale=out_range=tv,format=yuv420p[z];[0][z]hstack" -c:v ffv1 rgbd.mkv

    renders 0.5 -view in0.mkv -view in1.mkv
    mv out.y4m views.y4m
    for input in "-i tagged.mkv" "-i tracks.mkv" "-i swapped.mkv -in-layout tab -swap"; do
        # shellcheck disable=SC2086 # a list of words
        renders 0.5 $input
        same_pictures out.y4m views.y4m
    done
    renders 0.5 -i - -in-layout sbs <tagged.mkv
    renders 0.5 -i rgbd.mkv -depth-side right -dmin 1 -dmax 9

    # -layout is that of the output.
    mvd render -i swapped.mkv -in-layout tab -swap -layout sbs -frames 1 pair.y4m
    same "pair" "$(shape pair.y4m)" "320 96 1"
    refused 1 "Give -in-layout" render -i swapped.mkv -layout tab none.y4m
    ! mvd render -i - -position 0.5 none.y4m <tagged.mkv 2>log || fail "read a pipe of unknown packing"
    says "give -in-layout"
}

test_coded() {
    stereo
    mvd encode -view in0.mkv -view in1.mkv -depth none -scheme mixed -ratio 1 -crf 10 pair.mkv
    renders 0.5 -i pair.mkv
    renders 1.5 -i - <pair.mkv
    refused 1 "which ffmvd has coded" render -i pair.mkv -dmin 1 -dmax 9 -position 0 none.y4m

    # The outer two of three views are matched, and positions keep their meaning.
    scene 6 views=3
    mvd encode -view in0.mkv -view in1.mkv -view in2.mkv -depth none -scheme mixed -ratio 1 -crf 10 three.mkv
    renders 1.5 -i three.mkv
    refused 1 "must be a number" render -i three.mkv -position '1)+(1' none.y4m
}

"test_$3"
