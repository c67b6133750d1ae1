#!/bin/sh
# Outputs against what their formats and their players require.
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/../input/common.sh"

code() { mvd encode -scheme mixed -preset ultrafast -depth none "$@" 2>log || fail "$(cat log)"; }
# FILE CODEC [OPTIONS...]
with_sound() {
    file=$1 codec=$2
    shift 2
    ff -i in0.mkv -f lavfi -i sine=d=0.4:r=48000 -ac 2 -c:v libx264 -preset ultrafast -c:a "$codec" -strict -2 "$@" "$file"
}

test_sound() {
    rig 0.4
    with_sound adpcm.avi adpcm_ms
    with_sound disc.m2ts pcm_bluray -sample_fmt s32
    with_sound dvd.vob pcm_dvd -c:v mpeg2video
    with_sound short_packets.mkv truehd
    for input in adpcm.avi disc.m2ts dvd.vob short_packets.mkv; do
        code -view $input coded.mkv
        same "sound of $input" "$(sound_of coded.mkv)" "$(sound_of $input)"
    done
    same "times of 1200 packets a second" "$(times_of coded.mkv a)" "$(times_of short_packets.mkv a)"

    with_sound known.mov pcm_mulaw
    LC_ALL=C sed s/ulaw/zzzz/g known.mov >unknown.mov
    code -view unknown.mov coded.mkv
    says "does not know (zzzz)"
}

test_parameter_sets() {
    rig
    ff -i in0.mkv -c:v libx265 -x265-params log-level=none:max-cll=500,100 hdr.mkv
    for output in coded.mp4 coded.mov; do
        code -view hdr.mkv -c libx265 -g 2 $output
        same "tag" "$(probe $output v:0 stream=codec_tag_string,nb_read_frames)" "hvc1 4"
        same "parameter sets in the samples" "$(ffmpeg -nostdin -i $output -c copy -bsf:v trace_headers -f null - 2>&1 |
            sed -n '/Packet:/,$p' | grep -c 'Parameter Set' || :)" 0
    done
}

# ISO/IEC 13818-1: data arrives, by the program's clock, before it is decoded.
test_transport() {
    rig 0.4
    code -view in0.mkv -view in1.mkv coded.ts
    clock=$(od -An -v -tu1 -w188 coded.ts | awk 'int($4 / 32) % 2 && $5 && int($6 / 16) % 2 {
        print 2 * ($10 + 256 * ($9 + 256 * ($8 + 256 * $7))); exit }')
    above "the first DTS" "$(probe coded.ts v:0 packet=dts | cut -d ' ' -f 1)" "$clock + 9000"
    keep -view in0.mkv -view in1.mkv -depth none
    for encoder in mpeg2video mpeg4 libx264 libx265; do
        mvd decode -i coded.mkv -layout sbs -c $encoder out.ts
        same "$encoder" "$(shape out.ts | cut -d ' ' -f 1-3)" "320 96 10"
    done
    ! mvd decode -i coded.mkv -layout sbs -c ffv1 out.ts 2>log || fail "FFV1 in MPEG-TS"
    says "cannot hold ffv1"
    mvd decode -i coded.mkv -layout anaglyph -c libx265 out.mp4
    same "anaglyph" "$(probe out.mp4 v stream=pix_fmt)" yuv420p
}

# No packet may come before one of another track that is due more than a frame earlier.
test_interleaving() {
    scene 4 views=2:r=1:d=60:s=64x32
    ff -i in0.mkv -f lavfi -i sine=d=60:r=8000 -c:v copy -c:a flac left.mkv
    mvd encode -view left.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 -scheme mixed -interview warp \
        -g 20 coded.mkv
    above "seconds out of order" 6 "$(ffprobe -v error -show_entries packet=pts_time -of csv=p=0 coded.mkv |
        awk 'NF { top = $1 > top ? $1 : top; lag = top - $1 > lag ? top - $1 : lag } END { print lag + 0 }')"
}

# With filler and SEI, a constant rate is what the stream declares.
test_hrd() {
    ff -filter_complex mvdtestsrc=s=64x48:d=20:views=1:depths=0 -c:v libx264 -preset veryfast -g 2 -b:v 100k -maxrate 100k \
        -bufsize 20k -x264-params nal-hrd=cbr out.h264
    near "bits" "8 * $(wc -c <out.h264)" 2000000 25000
}

test_permissions() {
    rig 0.04
    : >coded.mkv
    chmod 604 coded.mkv
    chgrp "$(id -G | awk '{ print $NF }')" coded.mkv
    [ "$(id -u)" != 0 ] || chown 12:34 coded.mkv
    before=$(stat -c %u:%g:%a coded.mkv)
    code -view in0.mkv coded.mkv
    same "owner, group and mode" "$(stat -c %u:%g:%a coded.mkv)" "$before"
}

"test_$3"
