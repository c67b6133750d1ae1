#!/bin/sh
# Sequences of pictures, in and out.
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/common.sh"

flat() { ff -f lavfi -i "color=$1:s=32x16,format=$2" -frames 1 -update 1 "$3"; }
# The colour of each frame, as r, g, b or k
colours() {
    ff -i "$1" -vf scale=1:1,format=rgb24 -fps_mode passthrough -f rawvideo - | od -An -v -tu1 -w3 |
        awk '{ printf "%s", ($1 > 100 ? "r" : $2 > 100 ? "g" : $3 > 100 ? "b" : "k") }'
}
# ARGUMENTS...
sequence() { views -depth none -view "$@"; colours view0.mkv; }

test_numbers() {
    flat red rgb24 a100.png; flat lime rgb24 a110.png; flat blue rgb24 a120.png
    same "steps of ten" "$(sequence a%d.png)" rgb
    silent
    flat red rgb24 b8.png; flat lime rgb24 b9.png; flat blue rgb24 b11.png
    gives=3
    same "a gap, and a wildcard" "$(sequence 'b*.png')" rggb
    warns_of "lacks number 10"
    : >b10.png
    head -c 60 b8.png >b12.png
    same "an empty picture, and a broken last one" "$(sequence b%d.png)" rggbb
    says "b10.png"
    says "b12.png"
    gives=0

    flat black monob c1.png; flat red pal8 c2.png; flat lime rgba c3.png; flat blue rgb48be c4.png
    same "formats that change" "$(sequence c%d.png)" krgb
}

test_times() {
    mkdir colour
    flat red rgb24 colour/1700000000.000000.png
    flat lime rgb24 colour/1700000000.100000.png
    flat blue rgb24 colour/1700000000.200000.png
    flat black rgb24 colour/1700000000.450000.png
    same "named by time" "$(sequence 'colour/*.png')" rgbk
    same "their times" "$(times_of coded.mkv v:0)" "0.000000 0.100000 0.200000 0.450000"
    keep -view 'colour/*.png' -depth none -r 20
    same "with -r" "$(times_of coded.mkv v:0)" "0.000000 0.050000 0.100000 0.150000"
}

# Maps go with the frames of an uneven clip, unless they were written at an even rate.
test_uneven() {
    scene 2 views=1:d=0.8:speed=4
    uneven="select='not(between(n,5,14)*mod(n,2))'"
    ff -i in1.mkv -vf "$uneven" -fps_mode vfr -c:v ffv1 wanted.mkv
    ff -i wanted.mkv -fps_mode passthrough each%02d.png
    ff -i in1.mkv even%02d.png
    for clip in clip.mkv clip.mp4; do
        ff -i in0.mkv -vf "$uneven" -fps_mode vfr -c:v libx264 -qp 0 $clip
        maps -view $clip -depth each%02d.png
        silent
        above "one map for each frame of $clip" "$(map_psnr map0.mkv wanted.mkv)" 50
    done
    maps -view clip.mkv -depth even%02d.png
    above "maps at an even rate" "$(map_psnr map0.mkv wanted.mkv)" 50
}

test_out() {
    rig 0.16
    keep -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9
    mvd decode -i coded.mkv -depth-opts out=px -depth-out map%d-%02d.pfm view%d-%03d.tif
    same "files" "$(echo map1-* view1-*)" \
        "map1-01.pfm map1-02.pfm map1-03.pfm map1-04.pfm view1-001.tif view1-002.tif view1-003.tif view1-004.tif"
    same_pictures view1-%03d.tif in1.mkv

    echo old >frame3.png
    ! ffmvd render -i coded.mkv -position 0.5 frame%d.png 2>log || fail "overwrote a picture"
    says "'frame3.png' exists"
    same "left behind" "$(find . -name 'frame*' -o -name '*.part')" ./frame3.png
}

"test_$3"
