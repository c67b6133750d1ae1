#!/bin/sh
# Code a generated stereo clip with ffmvd, and as two ordinary tracks of the same size, and compare the results.
set -eu
. build-aux/common.sh

WIDTH=640 HEIGHT=360 CRF=32
DISPARITY_MIN=3 DISPARITY_MAX=32

PATH=$(cd "$BUILD/bin" && pwd):$PATH
rm -rf "$BUILD/demo"
mkdir "$BUILD/demo"
cd "$BUILD/demo"

ff() { ffmpeg -nostdin -v error "$@"; }

psnr() {
    ffmpeg -nostdin -i "$1" -i "$2" -lavfi '[0]settb=1,setpts=N[a];[1]settb=1,setpts=N[b];[a][b]psnr' -f null - 2>&1 |
        sed -n 's/.*PSNR y:\([0-9.]*\).*/\1/p' | grep . || die "$1 could not be compared with $2"
}

# NAME.mkv is the coded file, and NAME0.y4m and NAME1.y4m are its decoded views.
report() {
    left=$(psnr "${1}0.y4m" left.mkv)
    right=$(psnr "${1}1.y4m" right.mkv)
    LC_ALL=C printf '%-44s %8d %7.2f dB %7.2f dB\n' "$2" "$(wc -c <"$1.mkv")" "$left" "$right"
}

# Two ordinary tracks, at the highest CRF, in tenths, that gives a file no smaller than mvd.mkv.
simulcast() {
    low=0 high=512
    while [ $((high - low)) -gt 1 ]; do
        tenths=$(((low + high) / 2))
        ff -y -i left.mkv -i right.mkv -map 0 -map 1 -c:v libx264 -crf $((tenths / 10)).$((tenths % 10)) trial.mkv
        if [ "$(wc -c <trial.mkv)" -ge "$(wc -c <mvd.mkv)" ]; then
            low=$tenths
            mv trial.mkv apart.mkv
        else
            high=$tenths
        fi
    done
    rm -f trial.mkv
    ff -i apart.mkv -map 0:0 apart0.y4m -map 0:1 apart1.y4m
}

show() { say "  $*"; "$@"; }

say "Generating a second of stereo with depth, ${WIDTH}x$HEIGHT, in $BUILD/demo"
ff -filter_complex "mvdtestsrc=s=${WIDTH}x$HEIGHT:d=1:dmin=$DISPARITY_MIN:dmax=${DISPARITY_MAX}[l][r][a][b];
                    [a]format=gray[dl];[b]format=gray[dr]" \
    -map '[l]' -c:v ffv1 left.mkv -map '[dl]' -c:v ffv1 left_depth.mkv \
    -map '[r]' -c:v ffv1 right.mkv -map '[dr]' -c:v ffv1 right_depth.mkv

say "Coding and restoring it"
show ffmvd encode -v warning -view left.mkv -view right.mkv -depth left_depth.mkv -depth right_depth.mkv \
    -dmin $DISPARITY_MIN -dmax $DISPARITY_MAX -crf $CRF mvd.mkv
show ffmvd decode -v warning -i mvd.mkv mvd%d.y4m

say "Coding the views apart, without depth, in as many bytes"
simulcast

printf '\n%-44s %8s %10s %10s\n' "libx264, luma PSNR" bytes left right
report apart "the views coded apart"
report mvd "ffmvd, with depth"

zoom='trim=start_frame=12,setpts=0,crop=iw/3:ih*2/3,format=rgb24,scale=iw*2:ih*2:flags=neighbor,pad=iw+8:ih+8:4:4:white'
ff -i right.mkv -i apart1.y4m -i mvd1.y4m -filter_complex "[0]${zoom}[a];[1]${zoom}[b];[2]${zoom}[c];[a][b][c]hstack=3" \
    -frames:v 1 -update 1 compare.png
printf '\n%s\n%s\n' "$BUILD/demo/compare.png shows a part of the right view, enlarged." \
    "From left to right: the original, the views coded apart, ffmvd."
