#!/bin/sh
# Sound, subtitles, data and tags, on their way into containers that take them as they are or do not.
helper=$(cd "$(dirname "$0")" && pwd)/carried.py
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/../input/common.sh"

code() { ffmvd encode -y -scheme mixed -ratio 1 -preset ultrafast -depth none "$@" 2>log || fail "$(cat log)"; }
spatial() { ffmvd encode -y -scheme spatial -preset ultrafast "$@" 2>log || fail "$(cat log)"; }
# FILE LAYOUT RATE OPTIONS...: another tone in each channel
with_sound() {
    file=$1 layout=$2 rate=$3
    shift 3
    ff -i in0.mkv -f lavfi -i "aevalsrc=sin(2000*t)/2:c=$layout:s=$rate:d=0.4,aeval=val(ch)*cos(ch*300*t):c=same" \
        -c:v libx264 -preset ultrafast -strict -2 "$@" "$file"
}
sound() { probe "$1" a:0 stream=codec_name,sample_rate,channel_layout | cut -d ' ' -f 1-3; }
samples() { ff -i "$1" -map 0:a:0 -ac 1 -af asetpts=N -f u8 - | wc -c; }
# A B: the least ratio of signal to distortion among the channels, by their timestamps
fidelity() {
    ffmpeg -nostdin -copyts -i "$1" -i "$2" -vn -f null - \
        -lavfi '[0:a]aresample=48000:first_pts=0[a];[1:a]aresample=48000:first_pts=0[b];[a][b]asdr' 2>&1 |
        sed -n 's/.*SDR ch[0-9]*: \([^ ]*\) dB/\1/p' | sed s/inf/999/ | sort -g | head -n 1 | grep . || echo none
}
cues() { ff -copyts -i "$1" -map 0:s:0 -c:s text -f srt - | tr -d '\r' | sed -E '/^[0-9]+$/d; s/00:00:0//g; s/ --> /-/' | xargs; }
chapters() { ffprobe -v error -show_entries chapter=start_time -of csv=p=0 "$1" | xargs; }
write_chapters() {
    printf '%s\n' ';FFMETADATA1' '[CHAPTER]' TIMEBASE=1/10 START=0 END=2 title=A \
        '[CHAPTER]' TIMEBASE=1/10 START=2 END=4 title=B >chapters.txt
}
payload() { ff -i "$1" -map 0:d:0 -c copy -f data - | cksum; }

test_lossless() {
    rig 0.4
    while read -r input layout rate codec format output wanted; do
        with_sound "$input" "$layout" "$rate" -c:a "$codec" -sample_fmt "$format"
        code -view "$input" "$output"
        says "converted to ${wanted%% *} without loss"
        same "$input in $output" "$(sound "$output")" "$wanted $rate $layout"
        same "samples of $input in $output" "$(sound_of "$output")" "$(sound_of "$input")"
    done <<EOF
a.avi  mono      16000 adpcm_ms   s16  out.mov  alac
b.mkv  5.1(side) 48000 truehd     s32p out.mov  pcm_s24le
c.mkv  stereo    96000 flac       s16  out.mov  alac
g.mkv  stereo    44100 flac       s32  out.mov  pcm_s32le
d.m2ts 7.1       48000 pcm_bluray s32  out.mkv  flac
e.mov  stereo    8000  pcm_mulaw  s16  out.mp4  alac
f.mkv  stereo    48000 flac       s16  out.m2ts pcm_bluray
EOF
    with_sound opus.mkv stereo 48000 -c:a opus
    code -view opus.mkv out.mov
    above "Opus in MOV" "$(fidelity out.mov opus.mkv)" 100
}

test_lossy() {
    rig 0.4
    with_sound in.mkv 5.1 48000 -c:a flac
    code -view in.mkv coded.ts
    says "converted to aac at 960 kb/s, with 6 of its 6 channels"
    same "sound" "$(sound coded.ts)" "aac 48000 5.1"
    near "its priming" "$(probe coded.ts v:0 stream=start_time | cut -d ' ' -f 1) - $(probe coded.ts a stream=start_time |
        cut -d ' ' -f 1)" "1024 / 48000" 0.001

    with_sound odd.mkv stereo 37800 -c:a pcm_s16le
    code -view odd.mkv -view in1.mkv coded.mkv
    mvd decode -i coded.mkv -layout sbs out.m2ts 2>log
    same "a rate that no codec has" "$(sound out.m2ts) $(samples out.m2ts)" "pcm_bluray 48000 stereo 19200"
    with_sound in.mkv stereo 48000 -c:a flac
    code -view in.mkv -view in1.mkv coded.mkv
    for ending in flv avi wmv mpg mxf; do
        mvd decode -i coded.mkv -layout sbs out.$ending 2>log || fail "$(cat log)"
        near "samples in $ending" "$(samples out.$ending)" 19200 2100
    done
}

# The sound starts late and pauses.
test_gaps() {
    rig 1
    ff -i in0.mkv -f lavfi -i sine=r=8000:d=1 -c:v copy -c:a flac -frame_size 400 \
        -bsf:a "noise=drop='lt(n,2)+between(n,8,11)'" in.mkv
    code -view in.mkv out.mov
    same "start and length" "$(probe out.mov a stream=start_time,duration | cut -d ' ' -f 1-2)" "0.100000 0.900000"
    same "silence" "$(ffmpeg -nostdin -copyts -i out.mov -vn -af silencedetect=d=0.1 -f null - 2>&1 |
        sed -n 's/.*silence_[a-z]*: \([0-9.]*\).*/\1/p' | xargs printf '%.2f ')" "0.40 0.20 "
}

test_text() {
    rig 0.64
    printf '%s\n' 1 '00:00:00,100 --> 00:00:00,300' '<i>één</i>' '' 2 '00:00:00,200 --> 00:00:00,400' two '' \
        3 '00:00:00,500 --> 00:00:00,600' three >text.srt
    wanted="0,100-0,200 één 0,200-0,300 één two 0,300-0,400 two 0,500-0,600 three"
    for codec in srt ass webvtt; do
        ff -i in0.mkv -i text.srt -c:v copy -c:s $codec -metadata:s:s language=fre -disposition:s forced in.mkv
        code -view in.mkv -view in1.mkv out.mp4
        says "converted to mov_text"
        same "$codec in MP4" "$(cues out.mp4)" "$wanted"
        same "language and disposition" "$(probe out.mp4 s stream_tags=language:stream_disposition=forced)" "1 fre"
    done
    mvd extract -i out.mp4 -layers 0 out.mkv
    same "back in Matroska" "$(cues out.mkv)" "$wanted"
    spatial -view in.mkv -view in1.mkv -ss 0.24 -t 0.2 out.mov
    same "a part in MOV" "$(probe out.mov s stream=codec_tag_string) $(cues out.mov)" "tx3g 0,000-0,060 één two 0,060-0,160 two"
    code -view in.mkv out.ts
    says "cannot hold webvtt subtitles. Write .mkv"

    scene 1 views=1:r=1:d=60:s=64x32
    printf '%s\n' 1 '00:00:00,000 --> 00:00:15,000' a '' 2 '00:00:15,000 --> 00:00:40,000' b '' \
        3 '00:00:55,000 --> 00:00:56,000' c >text.srt
    ff -i in0.mkv -i text.srt -c copy long.mkv
    code -view long.mkv -g 5 -movflags +frag_keyframe+delay_moov out.mp4
    same "long subtitles in fragments" "$(cues out.mp4 | sed 's/00:00://g')" "0,000-15,000 a 15,000-40,000 b 55,000-56,000 c"
}

test_pictures() {
    rig 1
    python3 "$helper" pgs text.sup 0.2 0.4 0.6 0.8
    ff -copyts -i in0.mkv -i text.sup -map 0 -map 1 -c copy in.mkv
    # The frames in which the box is bright
    shown() {
        ff -i "$1" -lavfi '[0:v:0]lutyuv=y=16[black];[black][0:s]overlay,crop=4:2:36:64,scale=1:1,format=gray' -frames:v 25 -f rawvideo - |
            od -An -v -tu1 -w1 | awk '$1 > 200 && NR % 5 == 3 { print NR }' | xargs
    }
    for pair in mp4:dvd_subtitle ts:dvb_subtitle m2ts:hdmv_pgs_subtitle; do
        code -view in.mkv "out.${pair%:*}"
        same "codec" "$(probe "out.${pair%:*}" s stream=codec_name | cut -d ' ' -f 1)" "${pair#*:}"
        same "frames with ${pair#*:}" "$(shown "out.${pair%:*}")" "8 18"
    done
    spatial -view in.mkv -view in1.mkv out.mov
    says "cannot hold hdmv_pgs_subtitle subtitles. Write .mkv"
}

test_files() {
    rig 0.64
    write_chapters
    printf '%s\n' 1 '00:00:00,100 --> 00:00:00,300' one >text.srt
    with_sound left.mkv mono 8000 -c:a flac -disposition:a default
    ff -i in1.mkv -f lavfi -i sine=d=0.6 -i text.srt -i chapters.txt -c:v copy -c:a flac -c:s copy -disposition:a default right.mkv
    set -- -view left.mkv -view right.mkv
    code "$@" whole.mov
    mkdir work
    for step in "-split 8" "-chunk 0" "-chunk 1" -join; do
        # shellcheck disable=SC2086 # an option and its value
        code "$@" -chunk-dir work $step joined.mov
    done
    mvd render "$@" -layout sbs -c libx264 -preset ultrafast rendered.mov
    for file in whole.mov joined.mov rendered.mov; do
        same "left sound" "$(sound_of $file)" "$(sound_of left.mkv)"
        same "right sound" "$(ff -i $file -map 0:a:1 -f md5 -)" "$(ff -i right.mkv -map 0:a -f md5 -)"
        same "default tracks" "$(probe $file a stream_disposition=default)" "1 0"
        same "text and chapters" "$(cues $file) $(chapters $file)" "0,100-0,300 one 0.000000 0.200000"
    done
    code -view left.mkv -view ./left.mkv twice.mkv
    same "tracks of a file given twice" "$(probe twice.mkv a stream=codec_name)" flac
}

test_data() {
    rig 0.4
    seq 1000 >data.bin
    ff -i in0.mkv -c:v libx264 -preset ultrafast video.mp4
    ff -i video.mp4 -f data -i data.bin -map 0 -map 1 -c copy in.ts
    code -view in.ts out.ts
    same "data in MPEG-TS" "$(payload out.ts)" "$(cksum <data.bin)"
    code -view in.ts out.mp4
    says "cannot hold bin_data data. Write .ts"

    ff -i in.ts -map 0 -c copy -tag:d gpmd -bsf:d setts=ts=N*9000:duration=9000 -timecode 01:00:00:00 gpmd.mp4
    for tag in gpmd camm mebx; do
        LC_ALL=C sed "s/gpmd/$tag/g" gpmd.mp4 >in.mp4
        spatial -view in.mp4 -view in1.mkv out.mov
        ! grep "left out" log || fail "a track is missed"
        mvd decode -i out.mov -layout sbs -c libx264 -preset ultrafast out.mp4
        same "tracks" "$(probe out.mp4 d stream=codec_tag_string)" "$tag tmcd"
        same "$tag" "$(payload out.mp4) $(times_of out.mp4 d:0)" "$(cksum <data.bin) $(times_of in.mp4 d:0)"
    done
    same "sample entry" "$(probe out.mp4 d:0 stream=extradata_size)" "$(probe in.mp4 d:0 stream=extradata_size)"
    code -view in.mp4 out.mkv
    says "cannot hold mebx data. Write .mov"
}

test_keys() {
    rig
    key=com.apple.quicktime
    ff -i in0.mkv -c:v libx264 -metadata title=Trip -metadata $key.location.ISO6709=+01.5+002.5/ \
        -metadata $key.spatial.format-version=1.0 -metadata $key.full-frame-rate-playback-intent=1 in.mov
    code -view in.mov -view in1.mkv -metadata StereoscopicLayout=SideBySideRF coded.mkv
    for file in out.mov out.mp4; do
        mvd decode -i coded.mkv -layout tab -c libx264 $file
        same "the box of keys" "$(python3 "$helper" children $file moov meta)" "hdlr keys ilst"
        ffprobe -v error -show_entries format_tags $file >log
        says "TAG:title=Trip"
        says "TAG:$key.location.ISO6709=+01.5+002.5/"
        says "TAG:$key.full-frame-rate-playback-intent=1"
        ! grep -i spatial log || fail "a pair is called spatial video"
    done
    mvd decode -i coded.mkv -layout tab out.mkv
    empty "the input's packing" "$(probe out.mkv v format_tags=StereoscopicLayout)"
}

test_ambisonics() {
    rig 0.4
    with_sound aac.mp4 4.0 48000 -c:a aac -metadata:s:a "SA3D=ambisonic 1"
    with_sound pcm.mov 4.0 48000 -af "channelmap=0|1|2|3:ambisonic 1" -c:a pcm_s24le
    for input in aac.mp4 pcm.mov; do
        code -view $input -view in1.mkv coded.mkv
        ff -i $input -c copy copy.mp4
        spatial -view $input -view in1.mkv out.mov
        mvd decode -i coded.mkv -layout sbs -c libx264 out.mp4
        for file in copy.mp4 out.mov out.mp4; do
            same "the mark of $input in $file" "$(probe $file a stream_tags=SA3D)" "ambisonic 1"
        done
        same "sound" "$(sound_of out.mov)" "$(sound_of $input)"
    done
}

test_languages() {
    rig 0.04
    with_sound in.mkv mono 8000 -c:a pcm_s16le
    set --
    for language in fre fra deu ger swe nld zho cze yue de pt-BR und; do
        set -- "$@" -map 0:a -metadata:s:a:$(($# / 4)) language=$language
    done
    ff -i in.mkv "$@" -c copy out.mov
    same "languages" "$(probe out.mov a stream_tags=language)" "fre fra deu ger swe nld zho cze yue deu por"
}

test_titles() {
    rig
    with_sound in.mkv mono 8000 -c:a aac -metadata:s:a title=Régie
    for file in out.mov out.mp4; do
        spatial -view in.mkv -view in1.mkv $file
        mvd decode -i $file -layout sbs -c ffv1 out.mkv
        same "the title after $file" "$(probe out.mkv a stream_tags=title)" Régie
    done
}

# A broadcast gains a track long after its start.
test_late() {
    ff -f lavfi -i testsrc2=s=64x64:r=5:d=12 -c:v libx264 -preset ultrafast silent.ts
    ff -f lavfi -i testsrc2=s=64x64:r=5:d=1 -f lavfi -i sine=d=1 -c:v libx264 -preset ultrafast -c:a mp2 \
        -output_ts_offset 12 sound.ts
    cat silent.ts sound.ts >in.ts
    gives=3
    keep -view in.ts
    says "begins too late"
    cat silent.ts sound.ts | keep -view -
    says "begins too late"
    gives=0
    keep -view in.ts -an
}

# A copy that was cut between keyframes hides its start with edit lists.
test_trimmed() {
    rig 1.2
    write_chapters
    printf '%s\n' 1 '00:00:00,100 --> 00:00:00,300' gone '' 2 '00:00:00,700 --> 00:00:00,900' kept '' \
        3 '00:00:01,000 --> 00:00:01,100' late >text.srt
    for codec in aac pcm_mulaw; do
        ff -i in0.mkv -f lavfi -i 'aevalsrc=sin(3000*t*t):s=48000:d=1.2' -i text.srt -c:v libx264 -preset ultrafast -c:a $codec -c:s mov_text whole.mov
        ff -ss 0.8 -i whole.mov -i chapters.txt -map 0 -map_chapters 1 -c copy in.mov
        for file in out.mp4 out.mkv; do
            code -view in.mov $file
            same "pictures and chapters" "$(probe $file v:0 stream=start_time) $(chapters $file)" "0.000000 0.000000 0.200000"
            same "text" "$(cues $file | cut -c 1-22)" "0,000-0,100 kept 0,200"
        done
        near "the last sound" "$(times_of out.mkv a | sed 's/.* //')" "$(times_of in.mov a | sed 's/.* //')" 0.0011
        same "$codec samples" "$(samples out.mp4)" "$(samples in.mov)"
        above "$codec" "$(fidelity out.mp4 in.mov)" 20
        near "$codec samples in Matroska" "$(samples out.mkv)" "$(samples in.mov)" 2049
    done
    mvd extract -i out.mp4 -layers 0 copy.mkv
    same "an extract" "$(probe copy.mkv v:0 stream=start_time)" 0.000000
}

test_clocks() {
    scene 2 views=2:r=24000/1001:d=0.2
    for scale in 90000 120000 1200000; do
        ff -i in0.mkv -i in1.mkv -lavfi hstack -c:v libx264 -preset ultrafast -video_track_timescale $scale in.mp4
        spatial -i in.mp4 -in-layout sbs out.mov
        holds "the timescale for $scale" "$(probe out.mov v stream=time_base | cut -d / -f 2) <= 100000"
        near "the last time" "$(times_of out.mov v | sed 's/.* //')" "$(times_of in.mp4 v | sed 's/.* //')" 0.00002
    done
    ff -f lavfi -i testsrc2=s=64x64:r=2000:d=0.01 -c:v libx264 -preset ultrafast fast.mp4
    ! mvd render -view fast.mp4 -view fast.mp4 -layout sbs fast.mkv 2>log || fail "2000 pictures a second in Matroska"
    says "milliseconds"
}

# 100 s of this sound are 77 MB.
test_memory() {
    scene 1 views=1:d=0.4:s=64x36
    peak() { python3 "$helper" peak ffmvd encode -v error -y -scheme mixed -preset ultrafast -depth none -view - "$@" out.mkv; }
    film() {
        ff -i in0.mkv -f lavfi -i "sine=r=48000:d=$1,pan=7.1|c0=c0" -vf "setpts=$2" -fps_mode passthrough -c:v ffv1 \
            -c:a pcm_s16le -max_interleave_delta 1 -max_muxing_queue_size 99999 -f nut -
    }
    short=$(film 1 PTS | peak)
    for times in PTS PTS+99/TB "'PTS+gt(N,4)*99/TB'"; do
        above "memory with $times" "$short + 35" "$(film 100 "$times" | peak -frames 99)"
        same "samples" "$(ff -i out.mkv -vn -c copy -f crc -)" "${sum:=$(film 100 PTS | ff -i - -vn -c copy -f crc -)}"
    done
}

"test_$3"
