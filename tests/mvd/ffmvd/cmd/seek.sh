#!/bin/sh
# -ss and -t give what a whole run gives there, and do not read what lies before.
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../common.sh"

# 40 seconds at 10 frames a second, each of which differs from all others: views in in0.mkv and in1.mkv, depth in in2 and in3.
film() {
    graph=mvdtestsrc=s=96x64:r=10:d=40:dmin=1:dmax=5'[a][b][c][d];[a]noise=alls=9:allf=t,format=yuv420p[o0];
        [b]noise=alls=9:allf=t,format=yuv420p[o1];[c]format=gray[o2];[d]format=gray[o3]'
    set --
    for i in 0 1 2 3; do set -- "$@" -map "[o$i]" -c:v ffv1 -g 1 "in$i.mkv"; done
    ff -filter_complex "$graph" "$@"
}

# SHARE "FILES" ARGUMENTS...: ffmvd reads less than that share of the files.
reads_under() {
    # shellcheck disable=SC2086 # a list of words
    share=$1 size=$(cat $2 | wc -c)
    shift 2
    ffmvd "$@" -y -v verbose 2>log || fail "$(tail log)"
    above "the bytes to spare in ffmvd $*" "$share * $size" "$(awk '/Statistics: .* bytes read/ { sum += $(NF - 4) } END { print sum }' log)"
}

# FIRST COUNT
frames() { echo "trim=start_frame=$1:end_frame=$(($1 + $2))"; }

packets() { ffprobe -v error -select_streams "$2" -show_data_hash crc32 -show_entries "packet=$3" -of csv=p=0 "$1"; }

test_decode() {
    film
    encode -g 20 -crf 10 -interview warp -ratio 3/4 whole.mkv
    mvd decode -i whole.mkv whole%d.y4m
    for ending in mkv mp4 ts; do
        ff -i whole.mkv -map 0 -c copy coded.$ending
        # At, after and just before a keyframe; between two frames; too near to jump; the last frame
        for span in 36:360 36.4:364 35.9:359 20.04:201 0.3:3 39.9:399; do
            mvd decode -i coded.$ending -ss "${span%:*}" -t 0.7 part%d.y4m
            same_pictures part1.y4m whole1.y4m null "$(frames "${span#*:}" 7)"
        done
        [ $ending = ts ] || reads_under 0.4 coded.$ending decode -i coded.$ending -ss 30 -t 1 -f null -
    done
    mvd decode -i - -ss 36.4 -frames 3 part%d.y4m <whole.mkv
    same_pictures part1.y4m whole1.y4m null "$(frames 364 3)"
    mvd decode -i whole.mkv -t 0.45 part%d.y4m
    same_pictures part0.y4m whole0.y4m null "$(frames 0 5)"
    refused 1 "past the end: the last frame of 'whole.mkv' is at 39.900 s" decode -i whole.mkv -ss 50 -f null -
    refused 1 "No frame" decode -i whole.mkv -ss 1.02 -t 0.03 -f null -
}

test_turns() {
    film
    for options in "-scheme uniform -compat any -interview interleave" "-layers 2" "$@"; do
        # shellcheck disable=SC2086 # a list of words
        encode -g 30 -frames 120 -preset ultrafast $options coded.mp4
        mvd decode -i coded.mp4 whole%d.y4m
        mvd decode -i coded.mp4 -ss 10.1 -t 1 part%d.y4m 2>log
        [ ! -s log ] || fail "$options: $(cat log)"
        same_pictures part1.y4m whole1.y4m null "$(frames 101 10)"
    done
}

test_spatial() { test_turns "-scheme spatial -c libx265"; }

test_render() {
    film
    encode -g 20 -frames 100 coded.mkv
    for input in "-i coded.mkv" "-view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 5"; do
        # shellcheck disable=SC2086 # a list of words
        set -- $input -position 'sin(t)/2+mod(n,7)/8'
        mvd render "$@" -frames 100 whole.y4m
        mvd render "$@" -ss 7.3 -t 1 part.y4m
        same_pictures part.y4m whole.y4m null "$(frames 73 10)"
    done
}

# Lossless coding shows which pictures were read.
test_inputs() {
    film
    ff -i in0.mkv -c:v libx264 -preset veryfast -crf 5 -g 20 -x264-params open-gop=1:b-adapt=0:scenecut=0 open.mkv
    ff -i in0.mkv -c:v libx264 -preset veryfast -crf 5 -g 20 -bf 3 -b_strategy 0 closed.mp4
    ff -i in0.mkv -c:v libx264 -preset veryfast -crf 5 -g 1000 -sc_threshold 0 one_gop.mkv
    ff -i in0.mkv -c:v mpeg4 -q 2 -g 20 -bf 2 old.mov
    ff -i in0.mkv -c:v ffv1 -g 20 grouped.nut
    ff -i in0.mkv raw.y4m
    ff -i closed.mp4 -c copy stream.ts
    for file in in0.mkv open.mkv closed.mp4 one_gop.mkv old.mov grouped.nut raw.y4m stream.ts; do
        set -- encode -view $file -depth none -scheme mixed -fusion 0 -crf 0 -preset ultrafast
        for span in 35.9:359 36:360 36.1:361; do
            mvd "$@" -ss "${span%:*}" -t 0.5 part.mkv 2>log
            same_pictures part.mkv $file null "$(frames "${span#*:}" 5)"
        done
        case $file in one_gop.* | *.ts) ;; *) reads_under 0.6 $file "$@" -ss 36 -t 0.5 part.mkv ;; esac
    done
    reads_under 0.4 "in0.mkv in1.mkv" encode -view in0.mkv -view in1.mkv -dmin 1 -dmax 5 -scheme mixed -ss 30 -t 1 part.mkv

    mkdir pictures
    ff -i in0.mkv -pix_fmt gray pictures/%d.pgm
    rm pictures/360.pgm pictures/361.pgm
    set -- encode -view 'pictures/%d.pgm' -r 10 -depth none -scheme mixed -fusion 0 -crf 0 -preset ultrafast
    exits 3 mvd "$@" whole.mkv
    exits 3 mvd "$@" -ss 36 -t 0.5 part.mkv
    reads_under 0.1 'pictures/*' "$@" -ss 37 -t 0.5 later.mkv
    same_pictures part.mkv whole.mkv null "$(frames 360 5)"
}

test_sound() {
    film
    printf '1\n00:00:15,000 --> 00:00:36,500\nlong\n\n2\n00:00:37,000 --> 00:00:39,000\nlate\n' >text.srt
    ff -i in0.mkv -f lavfi -i anoisesrc=r=8000:n=800:d=40:seed=1,aformat=s16 -i text.srt -c:v copy -c:a pcm_s16le -c:s copy \
        -timecode 01:00:00:00 talking.mkv
    packets talking.mkv a data_hash | sed -n '361,380p' >wanted
    set -- -view talking.mkv -view in1.mkv -depth none -scheme mixed -preset ultrafast -g 20
    mvd encode "$@" whole.mkv 2>log
    mvd encode "$@" -ss 36 -t 2 encoded.mkv 2>log
    mvd decode -i whole.mkv -ss 36 -t 2 -layout sbs -c ffv1 decoded.mkv
    for file in encoded.mkv decoded.mkv; do
        packets $file a data_hash | cmp -s - wanted || fail "$file has other sound"
        same "the starts in $file" "$(probe $file a stream=start_time) $(probe $file v:0 stream=start_time)" "0.000000 0.000000"
        same "the subtitles of $file" "$(packets $file s pts_time,duration_time | xargs)" "0.000000,0.500000 1.000000,1.000000"
        same "the timecode of $file" "$(probe $file v:0 stream_tags=timecode)" 01:00:36:0
    done
}

test_chunks() {
    film
    mkdir work
    set -- encode -view in0.mkv -view in1.mkv -scheme mixed -preset ultrafast -chunk-dir work
    mvd "$@" -split 20 joined.mkv
    reads_under 0.3 "in0.mkv in1.mkv" "$@" -chunk 18 joined.mkv
}

"test_$3"
