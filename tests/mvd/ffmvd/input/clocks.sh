#!/bin/sh
# Frame rates, clocks and spans of time.
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/common.sh"

last() { echo "${1##* }"; }
# How many different steps there are from frame to frame
steps() { probe "$1" v:0 packet=pts | tr ' ' '\n' | sort -n | awk 'NR > 1 && !seen[$1 - last]++ { n++ } { last = $1 } END { print n }'; }

test_rates() {
    scene 2 views=2:depths=0:d=0.5:r=30000/1001
    keep -view in0.mkv -view in1.mkv -depth none
    for layout in tab spatial; do
        [ $layout = tab ] || ffmpeg -v quiet -h encoder=libx265 | grep -q multiview || continue
        mvd decode -i coded.mkv -layout $layout -preset ultrafast out.mov
        same "$layout" "$(steps out.mov) $(probe out.mov v:0 stream=avg_frame_rate)" "1 30000/1001"
    done

    ff -i in0.mkv -r 50 -frames 4 -c:v libx264 bare.h264
    keep -view bare.h264 -depth none
    same "the stated rate" "$(times_of coded.mkv v:0)" "0.000000 0.020000 0.040000 0.060000"
    keep -view bare.h264 -depth none -r 10
    same "the given rate" "$(times_of coded.mkv v:0)" "0.000000 0.100000 0.200000 0.300000"
}

test_jumps() {
    rig 0.4
    for offset in 100 0 5000; do
        ff -i in0.mkv -f lavfi -i sine=d=0.4:r=48000 -c:v libx264 -c:a mp2 -output_ts_offset $offset -f mpegts -
    done >joined.ts
    keep -view joined.ts -depth none
    says "clock of 'joined.ts' jumps"
    same "frames" "$(shape coded.mkv)" "160 96 30"
    near "the last picture" "$(last "$(times_of coded.mkv v:0)")" 1.18 0.05
    near "the last sound" "$(last "$(times_of coded.mkv a)")" 1.2 0.05
}

# A cut by stream copy hides the frames from the keyframe up to it.
test_edits() {
    rig 0.64
    ff -i in0.mkv -f lavfi -i sine=d=0.64 -c:v libx264 -qp 0 -c:a aac whole.mp4
    ff -ss 0.2 -i whole.mp4 -c copy cut.mp4
    views -view cut.mp4 -depth none
    silent
    same_pictures view0.mkv in0.mkv null trim=start_frame=5
    near "sound against pictures" "$(last "$(times_of coded.mkv a)") - $(last "$(times_of coded.mkv v:0)")" \
        "($(last "$(times_of cut.mp4 a)") - $(last "$(times_of cut.mp4 v)"))" 0.002
}

test_spans() {
    rig 0.64
    ff -i in0.mkv -f lavfi -i sine=d=0.64:r=8000:samples_per_frame=80 -c:v libx264 -qp 0 -g 3 -c:a pcm_s16le \
        -timecode 01:00:00:00 left.mov
    views -view left.mov -view in1.mkv -depth none -ss 0.19 -t 0.2
    gives_eyes in0.mkv in1.mkv trim=start_frame=5:end_frame=10
    same "times" "$(times_of coded.mkv v:0)" "0.010000 0.050000 0.090000 0.130000 0.170000"
    same "timecode" "$(probe coded.mkv v:0 stream_tags=timecode)" 01:00:00:05
    refuses "past the end" -view left.mov -ss 0:01
    refuses "takes a time" -view left.mov -t soon
}

"test_$3"
