#!/bin/sh
# What a stream says of itself, through every command and layout.
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/../input/common.sh"

can_be_spatial() { ffmpeg -v quiet -h encoder=libx265 | grep -q multiview; }
code() { mvd encode -scheme mixed -ratio 1 -preset ultrafast -dmin 1 -dmax 9 "$@" 2>log || fail "$(cat log)"; }

# FUNCTION ENCODER [VIEW]: run it on the coded file, and on all that can be made of that or of the input.
through_all() {
    code -i in.mkv -in-layout sbs -c "$2" coded.mkv
    "$1" coded.mkv
    for job in "decode -layout sbs" "decode -layout tab" "decode -layout anaglyph" "render -position 0.5" "render -layout sbs"; do
        # shellcheck disable=SC2086 # a list of words
        mvd $job -i coded.mkv -c "$2" -preset ultrafast "$job.mp4"
        "$1" "$job.mp4"
    done
    mvd decode -i coded.mkv -c "$2" -preset ultrafast view%d.mkv
    "$1" "view${3:-1}.mkv"
    mvd render -view view0.mkv -view view1.mkv -dmin 1 -dmax 9 -layout tab -c "$2" -preset ultrafast direct.mkv
    "$1" direct.mkv
}

is_hdr() {
    same "colours of $1" "$(probe "$1" v:0 stream=color_space,color_transfer,color_primaries)" "bt2020nc smpte2084 bt2020"
    same "light of $1" "$(probe "$1" v:0 frame_side_data=max_luminance,max_content | cut -d ' ' -f 1,2)" "6000000/10000 500"
}

test_hdr() {
    rig 0.08
    pack hstack,format=yuv420p10,setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc -c:v libx265 \
        -x265-params "log-level=none:max-cll=500,100:master-display=G(1,2)B(3,4)R(5,6)WP(7,8)L(6000000,5)" in.mkv
    through_all is_hdr libx265
    same "the depth's" "$(probe coded.mkv v:2 stream=color_transfer:frame_side_data=max_content)" unknown
    can_be_spatial || return 0
    mvd decode -i coded.mkv -layout spatial -preset ultrafast spatial.mov
    is_hdr spatial.mov
}

is_as_taken() {
    same "$1" "$(probe "$1" v:0 stream=sample_aspect_ratio,color_range,color_primaries)" "3:2 pc bt470bg"
    same "fields of $1" "$(probe "$1" v:0 frame=interlaced_frame,top_field_first)" "1 0 1 0"
    same "tags of $1" "$(probe "$1" v:0 format_tags=title,creation_time | tr ' ' '\n' | sort | xargs)" \
        "2001-02-03T04:05:06.000000Z Quay"
    same "language of $1" "$(probe "$1" v:0 stream_tags=language)" fin
}

test_tags() {
    rig 0.08
    pack hstack,setsar=3/2,setparams=range=pc:color_primaries=bt470bg:field_mode=bff -c:v libx264 -flags +ildct \
        -metadata title=Quay -metadata creation_time=2001-02-03T04:05:06Z -metadata:s:v language=fin in.mkv
    through_all is_as_taken libx264
    code -i in.mkv -in-layout sbs -ratio 1/2 reduced.mkv
    warns_of "mixes the fields"
}

has_captions() { same "captions of $1" "$(probe "$1" v:0 frame_side_data=side_data_type | grep -o A53 | xargs)" "A53"; }

# One picture, after an SEI message of ATSC captions.
test_captions() {
    rig 0.04
    { printf '\0\0\0\1\6\4\16\265\0\61GA94\3\101\377\374\224\54\377\200'; pack hstack -c:v libx264 -bf 0 -f h264 -; } >in.h264
    ff -r 25 -i in.h264 -c copy in.mkv
    has_captions in.mkv
    through_all has_captions libx264 0
}

# FILE BYTES: append boxes to the sample entry of an MP4 file whose index comes last.
add_boxes() {
    python3 -c 'import sys
data, boxes = bytearray(open(sys.argv[1], "rb").read()), bytes.fromhex(sys.argv[2])
place = data.rindex(b"moov")
for kind in "moov trak mdia minf stbl stsd avc1".split():
    place = data.index(kind.encode(), place)
    size = int.from_bytes(data[place - 4:place], "big")
    data[place - 4:place] = (size + len(boxes)).to_bytes(4, "big")
data[place - 4 + size:place - 4 + size] = boxes
open(sys.argv[1], "wb").write(data)' "$@"
}
projection() { probe "$1" v:0 stream_side_data=projection; }

test_projection() {
    rig 0.08
    pack hstack -c:v libx264 in.mp4
    # vexu > proj > prji: half a sphere
    add_boxes in.mp4 "00000020 76657875 00000018 70726f6a 00000010 70726a69 00000000 68657175"
    for ending in mkv mp4 mov; do
        code -i in.mp4 -in-layout sbs coded.$ending
        silent
        mvd decode -i coded.$ending -layout tab -preset ultrafast pair.mov
        same "from $ending" "$(projection pair.mov)" "half equirectangular"
    done
    same "Matroska's" "$(projection coded.mkv)" "tiled equirectangular"
    empty "the depth's" "$(probe coded.mkv v:2 stream_side_data=projection)"
    code -i in.mp4 -in-layout sbs coded.ts
    warns_of "no place for the half equirectangular projection"
}

test_crop() {
    rig 0.08
    pack hstack,pad=340:100:10:2 -c:v libx264 -qp 0 in.mp4
    # clap: 320x96, in the middle
    add_boxes in.mp4 "00000028 636c6170 00000140 00000001 00000060 00000001 00000000 00000001 00000000 00000001"
    views -i in.mp4 -in-layout sbs -depth none
    gives_eyes in0.mkv in1.mkv
}

test_colours() {
    ff -f lavfi -i color=0xD04020:s=64x32,format=rgb24 -frames 1 in.png
    keep -view in.png -depth none
    mvd decode -i coded.mkv view%d.jpg
    # shellcheck disable=SC2046 # three numbers
    set -- $(pixel view0.jpg rgb24 8 8)
    near "red in JPEG" "$1" 208 4
    near "green in JPEG" "$2" 64 4

    for range in tv pc; do
        ff -f lavfi -i "nullsrc=s=64x32:d=0.04,format=gray,geq=40,setparams=range=$range" -c:v ffv1 grey.mkv
        keep -view grey.mkv -depth none
        same "grey" "$(probe coded.mkv v:0 stream=color_range) $(ff -i coded.mkv -f rawvideo - | od -An -tu1 -N1 | xargs)" "$range 40"
    done
}

test_cover() {
    rig 0.08
    ff -i in1.mkv -frames 1 cover.png
    ff -i in0.mkv -i cover.png -map 0 -map 1 -c:v:0 libx264 -c:v:1 copy -disposition:v:1 attached_pic in.mp4
    code -view in.mp4 -depth none coded.mkv
    mvd decode -i coded.mkv view%d.mp4
    for file in coded.mkv view0.mp4; do
        same "$file" "$(probe $file v stream_disposition=attached_pic)" "0 1"
        ff -i $file -map 0:v:1 -c copy -f image2pipe - | cmp - cover.png
    done
}

"test_$3"
