#!/bin/sh
# The quality, shape, timing and orientation of what decode and render write.
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/../input/common.sh"

code() { mvd encode -scheme mixed -ratio 1 -fusion 0 -preset veryfast "$@" 2>log || fail "$(cat log)"; }
eyes() { code -view in0.mkv -view in1.mkv "$@"; }
with_depth() { eyes -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 -depth-maps all -depth-ratio 1 -crf 8 "$@"; }
bytes() { wc -c <"$1"; }
size() { probe "$1" v:0 stream=width,height; }

# FILE DB: it is at most so much further from the original than exact.y4m
keeps() { above "$1" "$(psnr "$1" pair.mkv scale=out_range=tv,format=yuv420p)" "$(psnr exact.y4m pair.mkv) - $2"; }

test_quality() {
    rig 0.4
    pack hstack pair.mkv
    for source in libx264:3 libx264:12 libx265:12 libx265:34 libx264:34; do
        eyes -depth none -c "${source%:*}" -crf "${source#*:}" coded.mkv
        mvd decode -i coded.mkv -layout sbs exact.y4m
        mvd decode -i coded.mkv -layout sbs out.mkv
        keeps out.mkv 1.7
        above "bytes from $source" "2.5 * $(bytes coded.mkv)" "$(bytes out.mkv)"
    done
    mvd decode -i - -layout sbs piped.mkv <coded.mkv
    same_pictures piped.mkv out.mkv

    eyes -depth none -crf 0 coded.mkv
    mvd decode -i coded.mkv -layout sbs out.mkv
    same_pictures out.mkv pair.mkv

    ff -i pair.mkv -c:v libx264 -crf 6 fine.mp4
    ff -i fine.mp4 exact.y4m
    mvd render -i fine.mp4 -in-layout sbs -layout sbs out.mp4
    keeps out.mp4 1.7
}

test_encoders() {
    rig 0.4
    pack hstack pair.mkv
    eyes -depth none -crf 18 coded.mkv
    mvd decode -i coded.mkv -layout sbs exact.y4m
    for name in out.ts out.mpg out.avi out.wmv out.flv out%02d.jpg; do
        mvd decode -i coded.mkv -layout sbs $name
        keeps $name 2
    done
    for encoder in libx265 mjpeg h263p msmpeg4; do
        mvd decode -i coded.mkv -layout sbs -c $encoder $encoder.mkv
        keeps $encoder.mkv 2
    done
    mvd decode -i coded.mkv -layout sbs -crf 34 coarse.avi
    above "-crf for MPEG-4" "$(bytes out.avi) / 4" "$(bytes coarse.avi)"
}

test_jpeg() {
    rig 0.12
    with_depth coded.mkv
    for crf in 10 22 34; do
        mvd render -i coded.mkv -position 0.5 -frames 1 -crf $crf $crf.jpg
    done
    holds "-crf" "$(bytes 10.jpg) > 1.5 * $(bytes 22.jpg) && $(bytes 22.jpg) > 1.5 * $(bytes 34.jpg)"
    for limit in 3000 7000; do
        mvd render -i coded.mkv -position 0.5 -b $((limit * 8 * 25)) %d.jpg
        for n in 1 3; do
            holds "-b, picture $n" "$(bytes $n.jpg) <= $limit && $(bytes $n.jpg) > 0.75 * $limit"
        done
    done
}

test_square() {
    rig 0.04
    pack hstack,setsar=1 half.mkv
    code -i half.mkv -in-layout hsbs -depth none coded.mkv
    mvd decode -i coded.mkv view%d.png
    same "a view" "$(probe view1.png v:0 stream=width,height,sample_aspect_ratio)" "320 96 1:1"
    mvd decode -i coded.mkv -layout sbs pair.bmp
    same "a pair" "$(size pair.bmp)" "640 96"
    mvd decode -i coded.mkv -layout sbs pair.mkv
    same "video" "$(size pair.mkv)" "320 96"

    pack vstack,setsar=1 half.mkv
    mvd render -i half.mkv -in-layout htab -position 0 tall.jpg
    same "half the height" "$(size tall.jpg)" "160 192"
    above "its picture" "$(psnr tall.jpg in0.mkv scale=160:96:out_range=tv,format=yuv420p)" 30
}

# EXPRESSION: code 20 frames at these times, in milliseconds; each is brighter than the one before
timed() {
    ff -f lavfi -i "nullsrc=s=64x32:d=0.8,geq=lum=20+10*N:cb=128:cr=128,settb=1/1000,setpts='$1'" \
        -fps_mode passthrough -enc_time_base 1/1000 -c:v ffv1 timed.mkv
    keep -view timed.mkv -depth none
}
# The number of the frame that each picture shows
shown() { ff -i "$1" -vf crop=2:2,extractplanes=y,scale=1:1 -fps_mode passthrough -f rawvideo - | od -An -v -tu1 | xargs -n 1 |
          awk '{ print int(($1 - 15) / 10) }' | xargs; }

test_rates() {
    timed "40*N+120*gte(N,17)"
    for ending in y4m avi m2v; do
        mvd decode -i coded.mkv view%d.$ending
        same "a pause in $ending" "$(shown view0.$ending)" "$(seq 0 16 | xargs) 16 16 16 17 18 19"
    done
    mvd decode -i coded.mkv view%d-%02d.png 2>log
    warns_of "not evenly spaced"
    same "pictures" "$(find . -name 'view0-*.png' | wc -l)" 20

    timed "40*N+(19+2*mod(N,2))*between(N,12,17)"
    mvd decode -i coded.mkv view%d.y4m
    same "jitter loses no frame" "$(shown view0.y4m | xargs -n 1 | uniq | xargs)" "$(seq 0 19 | xargs)"
}

# FUNCTION: run it for each way of turning, with the options that tag it and the filters that do it.
each_turn() {
    "$1" "-display_rotation 90" transpose=cclock
    "$1" "-display_rotation 180" hflip,vflip
    "$1" "-display_rotation 270" transpose=clock
    "$1" "-display_hflip" hflip
    "$1" "-display_vflip" vflip
    "$1" "-display_rotation 90 -display_hflip" transpose=cclock,hflip
}
# shellcheck disable=SC2086 # a list of words
turn() { ff $2 -i "$1" -map 0 -c copy turned.mov; }

decodes_turned() {
    turn coded.mov "$1"
    mvd decode -i turned.mov -depth-out map%d.mkv -c ffv1 view%d.mkv
    same_pictures view1.mkv stored1.y4m null "$2"
    same_pictures map1.mkv stored_map1.mkv null "$2"
    mvd decode -i turned.mov -layout tab pair.y4m
    same_pictures pair.y4m stored0.y4m crop=iw:ih/2:0:0 "$2"
}

test_turns() {
    rig 0.08
    with_depth coded.mov
    mvd decode -i coded.mov -depth-out stored_map%d.mkv stored%d.y4m
    each_turn decodes_turned
}

renders_turned() {
    turn coded.mov "$1"
    mvd render -i turned.mov -position 0.5 middle.y4m
    above "between the views, $1" "$(psnr truth.y4m middle.y4m "$2")" 32

    # One view gets its second eye to the right in the upright picture.
    turn one.mov "$1"
    mvd render -i turned.mov -position 1 right.y4m
    ff -i one0.y4m -vf "$2" upright.y4m
    ff -i one_map0.mkv -vf "$2" -c:v ffv1 upright_map.mkv
    ff -i upright.y4m -i upright_map.mkv -lavfi viewsynth=views=1:dmin=1:dmax=9:position=1 wanted.y4m
    above "beside one view, $1" "$(psnr right.y4m wanted.y4m)" 45
}

test_turned_depth() {
    rig 0.04
    ff -filter_complex mvdtestsrc=s=160x96:d=0.04:dmin=1:dmax=9:views=1:depths=0:position=0.5 -pix_fmt yuv420p truth.y4m
    with_depth coded.mov
    code -view in0.mkv -depth in2.mkv -dmin 1 -dmax 9 one.mov
    mvd decode -i one.mov -depth-out one_map%d.mkv one%d.y4m
    each_turn renders_turned
}

# FILE BOXES: add these, in hexadecimal, to the first sample entry of an MP4 whose index comes last
add_to_entry() {
    python3 - "$@" <<'END'
import sys
with open(sys.argv[1], 'rb') as file:
    data = bytearray(file.read())
boxes = bytes.fromhex(sys.argv[2])
end = at = data.rindex(b'moov')
for name in b'moov trak mdia minf stbl stsd avc1'.split():
    at = data.index(name, at)
    end = at - 4 + int.from_bytes(data[at - 4:at], 'big')
    data[at - 4:at] = (end - at + 4 + len(boxes)).to_bytes(4, 'big')
with open(sys.argv[1], 'wb') as file:
    file.write(data[:end] + boxes + data[end:])
END
}

test_crop() {
    rig 0.04
    with_depth coded.mp4
    mvd decode -i coded.mp4 -depth-out stored_map%d.mkv stored%d.y4m
    mvd render -i coded.mp4 -position 0.5 stored.y4m
    # clap: 128x80, in the middle
    add_to_entry coded.mp4 "00000028 636c6170 00000080 00000001 00000050 00000001 00000000 00000001 00000000 00000001"
    mvd decode -i coded.mp4 -layout sbs -depth-out map%d.mkv pair.y4m
    same_pictures pair.y4m stored1.y4m crop=128:80:128:0 crop=128:80
    same_pictures map0.mkv stored_map0.mkv null crop=128:80
    mvd render -i coded.mp4 -position 0.5 middle.y4m
    above "rendered" "$(psnr stored.y4m middle.y4m crop=128:80)" 40

    eyes -depth none -scheme uniform -ratio 1/2 small.mp4
    add_to_entry small.mp4 "00000028 636c6170 00000040 00000001 00000028 00000001 00000000 00000001 00000000 00000001"
    mvd decode -i small.mp4 view%d.y4m
    same "of reduced tracks" "$(size view1.y4m)" "128 80"
}

# Rendering a sphere does not depend on where it is cut open.
test_sphere() {
    rig 0.04
    roll="split[a][b];[a]crop=iw/2:ih:0:0[l];[b]crop=iw/2:ih:iw/2:0[r];[r][l]hstack"
    for i in 0 1 2; do
        ff -i in$i.mkv -lavfi "$roll" -c:v ffv1 rolled$i.mkv
    done
    for options in position=-1 position=0.4 position=2.5:fill=rows; do
        for name in in rolled; do
            ff -i ${name}0.mkv -i ${name}1.mkv -i ${name}2.mkv -lavfi "viewsynth=depths=1:dmin=-3:dmax=9:wrap=1:$options" \
                $name.y4m
        done
        same_pictures in.y4m rolled.y4m "$roll"
    done

    ff -i in0.mkv -c:v libx264 -qp 0 sphere.mp4
    # vexu > proj > prji: a whole sphere
    add_to_entry sphere.mp4 "00000020 76657875 00000018 70726f6a 00000010 70726a69 00000000 65717569"
    ff -i in0.mkv -i in2.mkv -lavfi viewsynth=views=1:dmin=1:dmax=9:position=1:wrap=1 wanted.y4m
    ff -i sphere.mp4 -i in2.mkv -lavfi viewsynth=views=1:dmin=1:dmax=9:position=1 tagged.y4m
    same_pictures tagged.y4m wanted.y4m
    keep -view sphere.mp4 -depth in2.mkv -dmin 1 -dmax 9
    mvd render -i coded.mkv -position 1 -c ffv1 rendered.mkv
    above "from a coded file" "$(psnr rendered.mkv wanted.y4m)" 45
}

"test_$3"
