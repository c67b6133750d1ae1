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

# The right camera is 4 pixels lower, rolled and darker.
test_misaligned() {
    stereo
    ff -i in1.mkv -vf "pad=iw:ih+4:0:4,fillborders=top=4,crop=iw:96:0:0,rotate=0.01,lutyuv=y=val*0.88" -c:v ffv1 off.mkv
    inside=crop=128:72
    camera 0.5
    ff -i true.y4m -vf $inside middle.y4m
    halfway() { mvd render "$@" -position 0.5 out.y4m; psnr out.y4m middle.y4m $inside; }

    clean=$(halfway -view in0.mkv -view in1.mkv)
    above "aligned by default" "$(halfway -view in0.mkv -view off.mkv)" "$clean - 2"
    above "with -align 0" "$clean - 4" "$(halfway -view in0.mkv -view off.mkv -align 0)"
    mvd render -view in0.mkv -view off.mkv -position 0 out.y4m
    same_pictures out.y4m in0.mkv
    ffmvd render -y -view in0.mkv -view off.mkv -projection equirect -position 0.5 -frames 1 sphere.mkv 2>log
    says "spheres and fisheyes are not aligned"
    refused 1 "without given depth" render -view in0.mkv -view off.mkv -depth in2.mkv -dmin 1 -dmax 9 -align 1 \
        -position 0.5 none.y4m

    set -- -c libx264 -scheme mixed -ratio 1 -depth none -crf 4 -preset ultrafast
    mvd encode -view in0.mkv -view in1.mkv "$@" clean.mkv 2>log
    empty "an aligned pair" "$(grep eyes log || :)"
    mvd encode -view in0.mkv -view off.mkv "$@" kept.mkv 2>log
    says "pixels apart vertically.*-align 1"
    says "levels in brightness.*-align 1"
    mvd decode -i kept.mkv kept%d.y4m
    above "the user's pixels" "$(psnr kept1.y4m off.mkv)" 45
    above "from the coded file" "$(halfway -i kept.mkv)" "$clean - 2"
    mvd encode -view in0.mkv -view off.mkv "$@" -align 1 aligned.mkv 2>log
    empty "with -align 1" "$(grep eyes log || :)"
    mvd decode -i aligned.mkv aligned%d.y4m
    ff -i in1.mkv -vf $inside right.y4m
    above "the aligned eye" "$(psnr aligned1.y4m right.y4m $inside)" 30

    scene 2 views=2:depths=0:d=1.6
    for i in 0 1; do
        ff -i in$i.mkv -vf "crop=iw:ih-16:0:'8+7*sin(n*n)':exact=1,trim=start_frame=$((2 - 2 * i)),setpts=N/25/TB" \
            -frames:v 36 -c:v ffv1 shaken$i.mkv
    done
    mvd encode -view shaken0.mkv -view shaken1.mkv "$@" late.mkv 2>log
    says "out of step in time: the right one is 2 frames late"
}

"test_$3"
