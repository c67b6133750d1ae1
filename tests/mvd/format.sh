#!/bin/sh
# Files of released format versions must decode to the same pictures for ever.
# format.sh PROGRAMS WORK decode DIRECTORY prints the checksums of the views of each file there.
# format.sh PROGRAMS WORK make DIRECTORY writes the files of version 1; make_fused, make_offset, make_published and
# make_sparse those of 2 to 5, and make_sampled those with prediction in other pixel formats.
directory=$(cd "$4" && pwd)
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/common.sh"

# NAME OPTIONS...
store() {
    name=$1
    shift
    for codec in libx264 libx265; do
        mvd encode -c $codec -crf 36 -g 2 "$@" "$directory/$name-$codec.mkv"
    done
}

pair() {
    store "$@" -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv
}

make_files() {
    scene 4 views=2:s=256x144:d=0.12
    range="-dmin 1 -dmax 9"
    # shellcheck disable=SC2086 # a list of words
    {
        pair mixed     $range -scheme mixed
        pair predicted $range -scheme mixed -ratio 3/4 -interview warp -depth-maps base -depth-ratio 1/4
        pair rows      $range -scheme rows
        pair uniform   $range -scheme uniform -ratio 1 -interview interleave -compat any -depth-interleave 1
    }
    # The second camera is rolled a little, so the pair is not rectified.
    printf '%s\n' left '100 0 127.5' '0 100 71.5' '0 0 1' 0 0 '1 0 0 0' '0 1 0 0' '0 0 1 0' '' \
        right '100 0 127.5' '0 100 71.5' '0 0 1' 0 0 '1 -0.004 0 0.09' '0.004 1 0 0' '0 0 1 0' >cameras.txt
    pair cameras -cameras cameras.txt -depth-opts znear=1:zfar=9 -scheme mixed -interview warp

    scene 6 views=3:s=256x144:d=0.12
    store layers -view in0.mkv -view in1.mkv -view in2.mkv -depth in3.mkv -depth in4.mkv -depth in5.mkv \
        -dmin 1 -dmax 9 -scheme mixed -layers 2
}

# Fusion pays only over more frames. The weights are for a fine search, and for a coarse one at the larger size.
make_fused_files() {
    scene 4 views=2:d=1.6
    pair fused-predicted -dmin 1 -dmax 9 -scheme mixed -ratio 3/4 -interview warp -g 40
    pair fused-rows      -dmin 1 -dmax 9 -scheme rows -g 40
    store fused-apart -view in0.mkv -view in1.mkv -scheme mixed -ratio 1 -g 20
    mvd encode -view in0.mkv -view in1.mkv -scheme spatial -crf 36 "$directory/fused-spatial.mov"

    ff -filter_complex mvdtestsrc=s=1088x576:depths=0:d=0.24,hstack,format=yuv420p10 -c:v ffv1 large.mkv
    mvd encode -i large.mkv -in-layout sbs -scheme mixed -ratio 1 -c libx265 -crf 45 "$directory/fused-10-bits.mkv"
}

# The right view is 3 pixels lower, and the second shot has another range.
make_offset_files() {
    shot=mvdtestsrc=s=160x102:depths=0:d=0.52:speed=0.3
    ff -filter_complex "$shot:dmin=1:dmax=5,hstack[a];$shot:dmin=8:dmax=30:seed=3,hstack[b];[a][b]concat,format=yuv444p,split[l][r];
        [l]crop=160:96:0:3[left];[r]crop=160:96:160:0[right];[left][right]hstack,format=yuv420p" -c:v ffv1 in.mkv
    store offset-whole -i in.mkv -in-layout sbs -scheme mixed -ratio 1 -interview warp -fusion 0 -g 20
    store offset-reduced -i in.mkv -in-layout sbs -scheme mixed -ratio 3/4 -interview warp -g 20
}

make_published_files() {
    scene 4 views=2:d=0.12
    pair published-mixed -dmin 1 -dmax 9 -method published
    pair published-rows  -dmin 1 -dmax 9 -method published -scheme rows
}

# Fusion is sparse for these sizes. It has three quarters of the first one's tiles, and half of the second's.
make_sparse_files() {
    ff -filter_complex mvdtestsrc=s=1088x576:depths=0:d=0.24,hstack,format=yuv420p10 -c:v ffv1 medium.mkv
    mvd encode -i medium.mkv -in-layout sbs -crf 48 "$directory/sparse-10-bits.mov"
    ff -filter_complex mvdtestsrc=s=1624x376:depths=0:d=0.24,hstack -c:v ffv1 wide.mkv
    mvd encode -i wide.mkv -in-layout sbs -scheme mixed -ratio 1 -depth none -c libx264 -crf 45 "$directory/sparse-wide.mkv"
}

make_sampled_files() {
    scene 4 views=2:d=0.32
    for format in yuv420p10 yuv422p yuv422p10 yuv444p yuv444p10; do
        for i in 0 1; do
            ff -i in$i.mkv -pix_fmt $format -c:v ffv1 view$i.mkv
        done
        case $format in *10) set -- -ratio 3/4 -depth-bits 10 ;; *) set -- -ratio 1 ;; esac
        store "predicted-$format" -view view0.mkv -view view1.mkv -depth in2.mkv -depth in3.mkv \
            -dmin 1 -dmax 9 -scheme mixed -interview warp -crf 30 -g 8 "$@"
    done
}

decode_files() {
    for file in "$directory"/*.m??; do
        rm -f view*.nut
        mvd decode -i "$file" -c rawvideo view%d.nut 2>log
        [ ! -s log ] || fail "$file: $(cat log)"
        for view in view*.nut; do
            sums=$(pictures "$view")
            echo "${file##*/} ${view%.*} $(echo "$sums" | xargs)"
        done
    done
}

export LC_ALL=C
"${3}_files"
