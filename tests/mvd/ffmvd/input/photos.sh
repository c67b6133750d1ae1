#!/bin/sh
# Stereo photos, in ffmpeg and in ffmvd.
maker=$(cd "$(dirname "$0")" && pwd)/make_photo.py
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/common.sh"

photo() { python3 "$maker" "$@"; }
streams() { ffprobe -v error -show_entries "stream=$2" -of csv=p=0 "$1" | grep -o '^[0-9]\+' | xargs; }
# FILE STREAM PICTURE [FILTER]: plain ffmpeg decodes that stream as it does that picture.
stream_is() {
    same "stream $2 of $1" "$(ff -i "$1" -map "0:$2" -f md5 -c:v rawvideo -)" \
        "$(ff -i "$3" -vf "${4:-null}" -f md5 -c:v rawvideo -)"
}
# 0.jpg, 1.jpg and 2.jpg
jpegs() {
    scene 3 views=3:depths=0:d=0.04
    for i in 0 1 2; do ff -i in$i.mkv -q:v 2 -pix_fmt yuvj420p $i.jpg; done
}
shows_eyes() {
    stream_is coded.mkv 0 "$1" "${3:-null}"
    stream_is coded.mkv 1 "$2" "${3:-null}"
}

test_mpo() {
    jpegs
    ff -i 0.jpg -s 80x48 small.jpg
    photo mpo A.MPO II 0.jpg:20020002:1 small.jpg:10001:0 1.jpg:20002:2
    same "streams" "$(streams A.MPO width)" "160 160"
    stream_is A.MPO 1 1.jpg
    keep -i A.MPO -depth none
    silent
    shows_eyes 0.jpg 1.jpg
    keep -i A.MPO -in-layout sbs -swap -depth none
    warns_of "does not apply"
    shows_eyes 1.jpg 0.jpg
    refuses "no depth beside it" -i A.MPO -depth-side right
    mvd encode -i A.MPO -scheme spatial -preset ultrafast spatial.mov 2>log
    same "baseline" "$(probe spatial.mov v stream_side_data=baseline)" 75000

    # The right eye comes first, has the only orientation, and has had its tags edited.
    photo mpo plain.mpo MM 1.jpg:20002:2 0.jpg:20002:1
    photo orient turned.jpg plain.mpo 6
    keep -i turned.jpg -depth none
    shows_eyes 0.jpg 1.jpg transpose=clock

    cat 0.jpg 1.jpg >joined.mpo
    keep -i joined.mpo -depth none
    shows_eyes 0.jpg 1.jpg
    photo mpo preview.jpg MM 0.jpg:30000:0 1.jpg:10002:0
    same "a preview is no view" "$(streams preview.jpg width)" 160
}

test_views() {
    jpegs
    photo mpo three.mpo MM 1.jpg:20003:2 2.jpg:20003:3 0.jpg:20003:1
    keep -i three.mpo -depth none
    stream_is coded.mkv 0 1.jpg # the base view
    stream_is coded.mkv 1 0.jpg
    stream_is coded.mkv 2 2.jpg
    photo mpo four.mpo II 0.jpg:20002:1 1.jpg:20002:2 1.jpg:20002:3 2.jpg:20002:4
    refuses "has 4 whole views.*-view:v:3" -i four.mpo
    keep -view:v:0 four.mpo -view:v:3 four.mpo -depth none
    shows_eyes 0.jpg 2.jpg
}

test_missing() {
    jpegs
    photo mpo whole.mpo II 0.jpg:20002:1 1.jpg:20002:2
    head -c "$(wc -c <0.jpg)" whole.mpo >cut.mpo
    refuses "other eye is cut off" -i cut.mpo -in-layout sbs
    head -c $(($(wc -c <whole.mpo) - 500)) whole.mpo >cut.mpo
    exits 3 mvd encode -i cut.mpo -scheme spatial -preset ultrafast cut.mov
    says "damaged or cut short"
    ! mvd encode -i - -in-layout sbs refused.mkv <whole.mpo 2>log || fail "took a pipe"
    says "cannot be read from a pipe"
    cat whole.mpo whole.mpo >stream.mjpg
    same "photos in a stream" "$(ffprobe -v error -f jpeg_pipe -show_packets stream.mjpg | grep -c '^size')" 4
}

test_sequence() {
    scene 2 views=2:depths=0:d=0.32
    for i in 0 1; do ff -i in$i.mkv -q:v 2 -pix_fmt yuvj420p $i-%d.jpg; done
    for n in $(seq 8); do photo mpo "DSCF000$n.MPO" II "0-$n.jpg:20002:1" "1-$n.jpg:20002:2"; done
    stream_is DSCF%04d.MPO 1 1-%d.jpg
    keep -i DSCF%04d.MPO -depth none
    shows_eyes 0-%d.jpg 1-%d.jpg
    keep -i 'DSCF*.MPO' -ss 0.24 -depth none
    shows_eyes 0-%d.jpg 1-%d.jpg trim=start_frame=6

    cp 0-3.jpg DSCF0003.MPO
    exits 3 mvd encode -i DSCF%04d.MPO -depth none -scheme mixed -preset ultrafast held.mkv
    says "'DSCF0003.MPO' cannot be decoded"
    same "frames" "$(probe held.mkv v:1 stream=nb_read_frames)" 8
}

test_xmp() {
    jpegs
    photo xmp a.vr.jpg 0.jpg 1.jpg
    stream_is a.vr.jpg 1 1.jpg
    keep -i a.vr.jpg -depth none
    shows_eyes 0.jpg 1.jpg
    mvd encode -i a.vr.jpg -scheme spatial -preset ultrafast vr.mov 2>log
    same "projection" "$(probe vr.mov v stream_side_data=projection)" "half equirectangular"
    photo xmp blur.jpg 0.jpg 1.jpg 'GDepth:Near="1"'
    same "the sharp original of Lens Blur is no eye" "$(streams blur.jpg width)" 160
}

test_jps() {
    scene 2 views=2:depths=0:d=0.04
    ff -i in1.mkv -i in0.mkv -lavfi hstack -q:v 2 -pix_fmt yuvj420p cross.jpg
    cp cross.jpg A.JPS
    keep -i A.JPS -depth none
    stream_is coded.mkv 0 cross.jpg crop=160:96:160:0
    ff -i cross.jpg -f image2 -c:v png a.pns
    same "PNS" "$(probe a.pns v stream_side_data=type,inverted)" "side by side 1"

    # A descriptor overrides the name, and the guess from the size.
    photo jps parallel.jps cross.jpg 2 4
    keep -i parallel.jps -depth none
    stream_is coded.mkv 0 cross.jpg crop=160:96:0:0
    mvd decode -i coded.mkv -layout sbs -f image2 -c mjpeg written.jps
    keep -i written.jps -depth none
    stream_is coded.mkv 0 written.jps crop=160:96:0:0
    ff -i cross.jpg -vf scale=1280:720,setsar=1 hd.jpg
    for case in "2 4 1:1" "2 6 2:1" "3 1 1:2"; do
        # shellcheck disable=SC2086 # three words
        set -- $case
        photo jps flagged.jps hd.jpg "$1" "$2"
        keep -i flagged.jps -depth none
        same "layout $1 with flags $2" "$(probe coded.mkv v:0 stream=sample_aspect_ratio)" "$3"
    done
}

test_exr() {
    scene 4 views=2:d=0.04
    for i in 0 1 2 3; do ff -i in$i.mkv -pix_fmt grayf32le -f rawvideo $i.raw; done
    rgb() { echo "$1R=$2.raw/$1G=$2.raw/$1B=$2.raw"; }
    photo exr 0.exr 160x96 "left/$(rgb '' 0)"
    photo exr 1.exr 160x96 "right/$(rgb '' 1)"
    views -view 0.exr -view 1.exr -depth none
    for i in 0 1; do mv view$i.mkv true$i.mkv; done

    photo exr default.exr 160x96 "right,left/$(rgb '' 1)/Z=3.raw/$(rgb left. 0)/left.Z=2.raw"
    photo exr layers.exr 160x96 \
        "left,right/$(rgb V.AO.left. 2)/$(rgb V.AO.right. 3)/$(rgb V.Combined.left. 0)/$(rgb V.Combined.right. 1)"
    photo exr parts.exr 160x96 "left/$(rgb '' 0)" left/Z=2.raw "right/$(rgb '' 1)"
    for file in default layers parts; do
        stream_is $file.exr 1 1.exr
        views -i $file.exr -depth none
        gives_eyes true0.mkv true1.mkv
    done
    photo exr depth.exr 160x96 left,right/Z=2.raw/right.Z=3.raw
    photo exr 3.exr 160x96 right/Z=3.raw
    stream_is depth.exr 1 3.exr
}

# NAME INPUT FILTER: NAME.mp4, with each picture coded by itself and without loss.
items() {
    ff -i "$2" -vf "$3" -fps_mode passthrough -c:v libx265 -preset ultrafast -tag:v hvc1 \
        -x265-params lossless=1:keyint=1:info=0:log-level=0 "$1.mp4"
}

test_heif() {
    scene 4 views=2:d=0.04:s=460x370
    for i in 0 1; do items tiles$i in$i.mkv pad=512:384,untile=8x6; done
    items small in0.mkv scale=92:74
    items map in2.mkv null
    photo heif A.HEIC small.mp4,grid=90x72,thumbnail map.mp4,auxC=1 tiles1.mp4,grid=460x370,right \
        tiles0.mp4,grid=460x370,left,primary map.mp4,auxC=2
    same "the eyes in ffprobe" "$(ffprobe -v error -show_entries stream_group_tags=viewpoint -of default=nw=1:nk=1 A.HEIC | xargs)" "2 1"
    views -i A.HEIC -depth none
    silent
    gives_eyes
    maps -view:v:0 A.HEIC -depth A.HEIC
    same_pictures view0.y4m in0.mkv
    above "the depth item" "$(map_psnr map0.mkv in2.mkv)" 45
    mvd render -i A.HEIC -position 1 right.y4m
    above "rendered" "$(psnr right.y4m in1.mkv)" 35

    photo heif half.heic tiles0.mp4,grid=460x370,left,primary
    refuses "other eye" -i half.heic
    refuses "no depth map" -view half.heic -depth half.heic
}

test_turns() {
    scene 2 views=2:depths=0:d=0.08:s=128x64
    for i in 0 1; do
        items whole$i in$i.mkv trim=end_frame=1
        items tiles$i in$i.mkv trim=end_frame=1,untile=2x1
    done
    for case in irot=1/transpose=cclock irot=3,imir=1/transpose=clock,hflip imir=0,irot=1/vflip,transpose=cclock \
        clap=100x40x4x-2,irot=2/crop=100:40:18:10,hflip,vflip; do
        photo heif pair.heic "whole0.mp4,left,primary,${case%/*}" "tiles1.mp4,grid=128x64,right,${case%/*}"
        views -i pair.heic -depth none
        gives_eyes in0.mkv in1.mkv "trim=end_frame=1,${case#*/}"
        ff -i pair.heic -map 0:0 -c:v ffv1 plain.mkv
        same_pictures plain.mkv view0.mkv
    done

    photo heif 1.heic tiles0.mp4,grid=128x64,left,primary tiles1.mp4,grid=128x64,right
    for i in 0 1; do items whole$i in$i.mkv trim=start_frame=1; done
    photo heif 2.heic whole1.mp4,right,primary whole0.mp4,left
    views -i %d.heic -depth none
    gives_eyes
}

"test_$3"
