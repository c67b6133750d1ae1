#!/bin/sh
# What a transcoding service sets: a cap on the rate, keyframes, the encoder's settings, tags and fragments.
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../common.sh"

# Six seconds, with a cut to heavy noise that would take many times the cap.
noisy() {
    scene 4 views=2:d=6
    for i in 0 1; do
        ff -i in$i.mkv -vf "noise=alls=25:allf=t:all_seed=$i:enable='gte(t,2)'" -c:v ffv1 noisy.mkv
        mv noisy.mkv in$i.mkv
    done
}

# FILE RATE: print how far a buffer that fills at the rate is drawn down at worst, and the mean rate.
drawn() {
    ffprobe -v error -select_streams v -show_entries packet=dts_time,size -of csv=p=0 "$1" | sort -g | awk -F, -v rate="$2" '
        NR == 1 { first = last = $1 }
        { level -= rate * ($1 - last); level = (level > 0 ? level : 0) + 8 * $2; last = $1; sum += 8 * $2 }
        level > worst { worst = level }
        END { print worst, sum / (last - first) }'
}

# FILE: it keeps to 400 kb/s over a buffer of 300 kb, and makes use of that.
capped() {
    # shellcheck disable=SC2046 # two numbers
    set -- "$1" $(drawn "$1" 400000)
    above "the buffer of $1" 300001 "$2"
    above "the rate of $1" "$3" 280000
}

cap="-maxrate 400k -bufsize 300k"

# shellcheck disable=SC2086 # a list of words
test_cap() {
    noisy
    encode -crf 12 -g 50 free.mp4
    above "the buffer without a cap" "$(drawn free.mp4 400000 | cut -d ' ' -f 1)" 1000000
    for options in "-crf 0" "-b 400k -interview warp" "-crf 12 -scheme uniform -compat any -interview interleave"; do
        encode $options -g 50 $cap coded.mp4 2>log
        [ ! -s log ] || fail "$options: $(cat log)"
        capped coded.mp4
    done
    mvd decode -i free.mp4 -layout sbs -c "$codec" -preset veryfast -crf 12 $cap pair.mp4
    capped pair.mp4
}

# shellcheck disable=SC2086 # a list of words
test_spatial() {
    noisy
    mvd encode -view in0.mkv -view in1.mkv -scheme spatial -preset veryfast -crf 12 $cap -force_key_frames 'expr:gte(t,n_forced*2)' \
        -movflags +frag_keyframe+delay_moov -f mp4 - >coded.mp4
    capped coded.mp4
    same "the keyframes" "$(key_times coded.mp4 0)" "0 2 4"
    mvd render -view in0.mkv -depth in2.mkv -layout spatial -preset veryfast -crf 12 $cap -force_key_frames 3 rendered.mov
    capped rendered.mov
    same "the keyframes" "$(key_times rendered.mov 0)" "0 3"
}

test_overdrawn() {
    scene 4 views=2:s=640x384:d=0.4
    encode -maxrate 10k -bufsize 32k -preset ultrafast -g 1 -f null - 2>log
    says "cannot keep to maxrate"
    refused 2 "both -maxrate and -bufsize" encode -view in0.mkv -maxrate 1M out.mkv
    refused 1 "Give at least 800000" encode -view in0.mkv -maxrate 10M -bufsize 40k out.mkv
}

# FILE TRACK
key_times() { keyframes "$@" | tr ' ' '\n' | awk -F, 'NR == 1 { first = $1 } { print $1 - first }' | xargs; }

test_keyframes() {
    scene 4 views=2:d=2
    encode -force_key_frames 1.5,0.4 -interview warp list.mp4
    encode -force_key_frames 'expr:gte(t,n_forced*0.75)' -scheme uniform -compat any -interview interleave expression.mp4
    mvd decode -i list.mp4 -layout sbs -c "$codec" -preset veryfast -force_key_frames 'expr:eq(mod(n,20),0)' pair.mp4
    for track in 0 1 2; do
        same "the keyframes of a list" "$(key_times list.mp4 $track)" "0 0.4 1.52"
        same "the keyframes of an expression" "$(key_times expression.mp4 $track)" "0 0.76 1.52"
    done
    same "the keyframes of a pair" "$(key_times pair.mp4 0)" "0 0.8 1.6"

    ffmvd-chunks -n 25 chunks.mp4 -v error -view in0.mkv -view in1.mkv -scheme mixed -c "$codec" -preset veryfast \
        -force_key_frames 'expr:gte(t,n_forced*0.75)' -metadata title=Whole -movflags +faststart
    same "the keyframes of chunks" "$(key_times chunks.mp4 1)" "0 0.76 1 1.52"
    same "the title of chunks" "$(probe chunks.mp4 a format_tags=title)" Whole
    for text in soon 1,,2 -1 'expr:t+' 'expr:x'; do
        refused 2 "force_key_frames" encode -view in0.mkv -force_key_frames "$text" out.mkv
    done
}

test_settings() {
    stereo
    params=-${codec#lib}-params
    case $codec in
    libx264) set -- -profile baseline -level 3.1; wanted="Constrained Baseline 31" ;;
    libx265) set -- -profile main -level 3.1; wanted="Main 93" ;;
    esac
    encode "$@" -threads 1 coded.mkv
    for track in 0 1; do same "profile and level" "$(probe coded.mkv v:$track stream=profile,level)" "$wanted"; done
    mvd decode -i coded.mkv -threads 1 one%d.y4m
    mvd decode -i coded.mkv -threads 3 three%d.y4m
    same_pictures one1.y4m three1.y4m
    mvd decode -i coded.mkv -layout sbs -c "$codec" "$@" pair.mkv
    same "profile and level" "$(probe pair.mkv v:0 stream=profile,level)" "$wanted"

    encode "$params" bframes=0:ref=1 -interview warp -recon recon%d.y4m plain.mkv
    for track in 0 1 2; do same "B-frames" "$(probe plain.mkv v:$track stream=has_b_frames)" 0; done
    mvd decode -i plain.mkv view%d.y4m
    same_pictures view1.y4m recon1.y4m

    encode "$params" bframes=3 -g 2 short.mkv
    same "B-frames in short GOPs" "$(probe short.mkv v:0 stream=has_b_frames)" 0

    set -- encode -view in0.mkv -view in1.mkv -c "$codec" -scheme mixed out.mkv
    refused 1 "all frames" "$@" "$params" chunk-end=8
    refused 1 "keyframes together" "$@" "$params" ref=2:KEYINT=5
    refused 1 "can be cut" "$@" "$params" open_gop=1
    refused 1 "can be cut" "$@" "$params" no-open-gop=0
    refused 1 "rate is shared" "$@" "$params" vbv-maxrate=100
    refused 1 "same time" "$@" "$params" bframes=1
    refused 1 "takes KEY=VALUE" "$@" "$params" ref
    refused 1 "does not apply to $codec" "$@" -x264-params ref=1 -x265-params ref=1
    refused 1 "the profile" "$@" -profile lowest
    [ ! -e out.mkv ] || fail "a refused job has left a file"
}

# The boxes at the top of an MP4 file, in order.
boxes() { ffprobe -v trace "$1" 2>&1 | sed -n "s/.*type:'\(mo..\|mdat\)' parent:'root'.*/\1/p" | xargs; }

test_container() {
    stereo
    title="a=b; 'c' \"ü\" \\%d"
    encode -metadata "title=$title" -metadata comment=first -movflags +faststart fast.mp4
    same "the boxes" "$(boxes fast.mp4)" "moov mdat"
    mvd extract -i fast.mp4 -layers 0 -metadata comment= -metadata artist=us less.mkv
    mvd decode -i fast.mp4 -layout sbs -metadata comment=second pair.mkv
    same "the title" "$(ffprobe -v error -show_entries format_tags=title -of default=nw=1:nk=1 pair.mkv)" "$title"
    same "the comment" "$(probe pair.mkv a format_tags=comment)" second
    same "the tags" "$(probe less.mkv a format_tags=comment,artist)" us

    encode -g 8 -movflags +frag_keyframe+delay_moov -recon recon%d.y4m -f mp4 - >pieces.mp4
    boxes pieces.mp4 >log
    says "^moov moof mdat moof mdat"
    mvd decode -i - view%d.y4m <pieces.mp4
    same_pictures view1.y4m recon1.y4m

    refused 1 "is for MP4 and MOV" encode -view in0.mkv -movflags +faststart out.mkv
    refused 1 "does not take '+quickstart'" encode -view in0.mkv -movflags +quickstart out.mp4
    refused 2 "takes KEY=VALUE" encode -view in0.mkv -metadata title out.mp4
}

"test_$3"
