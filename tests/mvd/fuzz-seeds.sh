#!/bin/sh
# Write the first inputs of each fuzz target into a directory with its name.
# Usage: fuzz-seeds.sh PROGRAMS WORK SEEDS CAMERA_FILES
seeds=$3 camera_files=$4
stored=$(cd "$(dirname "$0")/format1" && pwd)
photo=$(cd "$(dirname "$0")" && pwd)/ffmvd/input/make_photo.py
mvc=$(cd "$(dirname "$0")" && pwd)/mvc/make_mvc.py
seed=$(cd "$1" && pwd)/tools/mvdfuzz/seed
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/common.sh"

rm -rf "$seeds"
for target in boxes cameras filters headers mvc options photos sei stats; do mkdir -p "$seeds/$target"; done

# FIRST PART...
parts() {
    printf '%b' "$1"
    shift
    printf '\n=MVD=\n%b' "$@"
}

parts '\0ffmvd_plan=1\nscheme=mixed\nratio=3/4 # c\ninterview=warp\ndepth_offset=12\ndmin=1.5\ndmax=9\nmap_form=mm\n' \
    -view a -view:v:1 b -depth c -depth-opts in=mm:scale=2 -crf 20 -ss 1:30.5 -maxrate 1M -bufsize 2M -ratio 1/2 \
    -force_key_frames 'expr:gte(t,n_forced*2)' -x264-params scheme=rows:layers=2 -metadata title=x out.mkv >"$seeds/options/encode"
parts '\002100 0 4000000\n50 4000000 -1\n' -i a -quilt 8x6 -position t -force_key_frames 1,2.5 -t 3 out.mp4 >"$seeds/options/render"
parts '\0' 'in/left_%04d.png' left_0012.png 'cam[01]/*.p?m' 1700000000.25.pgm '100%%_%d' 100%_7 >"$seeds/options/patterns"
parts '' '0|65535|inf' 8/1+0,0-1/36=8,16,16,8,0,0_37=9,9,9,0,0,0/ 'none|16//0=1,2,3,4,5,6/' >"$seeds/stats/options"
cp "$stored"/../fuzz/boxes/* "$seeds/boxes"

for name in vsrs vsrs.cameras msr htm middlebury opencv sized saved.utf16le saved.comments; do
    cp "$camera_files/$name" "$seeds/cameras"
done
{ cat "$camera_files/intrinsics"; printf '\n=MVD=\nM1|M2\n=MVD=\n'; cat "$camera_files/extrinsics"; } >"$seeds/cameras/two"
{ cat "$camera_files/vsrs"; printf '\n=MVD=\nparam_hall03|param_hall02'; } >"$seeds/cameras/names"

for file in "$stored"/*.mkv; do
    name=$(basename "$file" .mkv)
    "$seed" "$file" packets 1 >"$seeds/sei/$name"
    "$seed" "$file" payloads 1 >"$seeds/sei/$name-payloads"
    ff -i "$file" -map 0:1 -c copy "annexb.${name##*x}"
    "$seed" "annexb.${name##*x}" packets 0 >"$seeds/sei/$name-annexb"
done
for file in "$stored"/../format*/*; do
    case $file in *.mkv | *.mov | *.mp4) "$seed" "$file" packets 0 | tail -c +2 >"$seeds/headers/${file##*/}" ;; esac
done
for file in "$stored"/../format[2-9]/*.mkv; do
    "$seed" "$file" payloads 0 >"$seeds/sei/later-${file##*/}"
done

ff -f lavfi -i testsrc=s=16x16 -frames 1 eye.jpg
ff -i eye.jpg -s 4x2 -pix_fmt grayf32le -f rawvideo eye.raw
python3 "$photo" mpo "$seeds/photos/mpo" II eye.jpg:20002:2 eye.jpg:10001:0 eye.jpg:20002:1
python3 "$photo" jps "$seeds/photos/jps" eye.jpg 2 6
python3 "$photo" xmp "$seeds/photos/xmp" eye.jpg eye.jpg
python3 "$photo" exr "$seeds/photos/exr" 4x2 left,right/Z=eye.raw/right.Z=eye.raw
python3 "$photo" exr "$seeds/photos/parts" 4x2 left/Z=eye.raw right/Z=eye.raw
if ffmpeg -v quiet -encoders | grep -qw libx265; then
    ff -f lavfi -i color=s=64x64 -frames 2 -c:v libx265 -tag:v hvc1 -x265-params keyint=1:info=0:log-level=0 tiles.mp4
    python3 "$photo" heif "$seeds/photos/heif" tiles.mp4,grid=120x60,primary,left,clap=100x40x0x0,irot=1 tiles.mp4,right,imir=1
fi

for structure in frames fields mbaff; do
    python3 "$mvc" --frames 7 --structure $structure mvc.264 mvc.m2ts mvc.ssif
    python3 "$mvc" --frames 7 --structure $structure --sets-apart mvc.mkv
    ff -i mvc.mkv -c copy mvc.mp4
    for threads in 0 1 3; do
        for kind in 0.264 1.mkv 2.m2ts 2.ssif 3.mp4; do
            { printf '%b' "\\0$(printf %o $((threads * 4 + ${kind%.*})))"; cat "mvc.${kind#*.}"; } >"$seeds/mvc/$structure-$threads-$kind"
        done
    done
done

# The filters take small pictures, or they would run only a few times a second.
SOURCE=mvdtestsrc=s=40x24:d=0.08:dmin=1:dmax=5

# NAME GRAPH
code() { ff -filter_complex "$2" -c:v libx264 -crf 30 "$1.mkv"; }

# NAME FILTER: give the file the weights that the filter fits.
fit() {
    ff -i "$1.mkv" -filter_complex "$SOURCE:depths=0[a][b];[0:0][0:1][0:2][0:3][a][b]$2:fit=1:bit_cost=0:stats_file=log" \
        -f null -
    says 'weights:[a-z]*/'
    cp log "$seeds/stats/$1"
    ff -i "$1.mkv" -map 0 -c copy -bsf:v mvd_metadata=weights=log fitted.mkv
    mv fitted.mkv "$1.mkv"
}

# NAME CHAINS..., which are numbered in tools/mvdfuzz/filters.c
sow() {
    name=$1
    shift
    for chain; do "$seed" "$name.mkv" filters "$chain" >"$seeds/filters/$name-$chain"; done
}

printf '%s\n' left '100 0 20' '0 100 12' '0 0 1' 0 0 '1 0 0 0' '0 1 0 0' '0 0 1 0' '' \
    right '100 0 20' '0 100 12' '0 0 1' 0 0 '1 -0.04 0 0.09' '0.04 1 0 0' '0 0 1 0' >cameras.txt

code mixed       $SOURCE,mrsplit
code rows        $SOURCE,mrsplit=scheme=rows
code directional $SOURCE,mrsplit=scheme=rows
code whole       $SOURCE,mrsplit=scheme=uniform:ratio=1:depth_ratio=1
code tall        $SOURCE:s=12x100,mrsplit=depth_ratio=1/4
code three       $SOURCE:views=3,mrsplit=views=3:ratio=3/4
code cameras     $SOURCE,mrsplit=cameras=cameras.txt:znear=1:zfar=9
code predicted   $SOURCE,mrsplit,viewpred=gain=1
code layers      $SOURCE:s=72x40,mrsplit,depthlayer=layers=2
fit mixed vsqm=mode=blend
fit rows ddfu=mode=confidence
fit directional ddfu=mode=directional

sow mixed 0 1 2 3 7 8 9 10 11 13 18
sow rows 4 5 6 7 11 13 19
sow directional 4 5
sow whole 1 3 8 12 13 16 17
sow tall 1 9 11
sow three 1 8 9 10 11 13 18
sow cameras 0 3 8 9 10 11
sow predicted 9
sow layers 14 15
sow whole 22 23
for name in mixed rows directional three cameras predicted layers; do sow $name 24 25 26; done

for spacing in 8 16 32; do
    fusion=$spacing/0+1,1-1,1+1/0=1,2,4,8,16,64_1=1,2,4,8,16,64_37=32,32,16,8,0,-64_56=9,9,9,9,9,9/42=8,8,8,8,0,0
    "$seed" whole.mkv payloads 1 $fusion >"$seeds/sei/fusion-$spacing"
    "$seed" whole.mkv filters 20 $fusion >"$seeds/filters/fusion-$spacing"
    "$seed" mixed.mkv filters 21 $fusion >"$seeds/filters/mixed-fusion-$spacing"
    "$seed" mixed.mkv filters 24 $fusion >"$seeds/filters/restore-fusion-$spacing"
done
