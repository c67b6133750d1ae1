#!/bin/sh
# -scheme auto and the range of depth, on clips whose first frames are not typical.
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../../ffmvd/common.sh"

value() { sed -n "s/^$1=//p" "${2:-plan}"; }
pair=mvdtestsrc=s=160x96:depths=0

test_fade() {
    ff -filter_complex "$pair:d=2:dmin=1:dmax=6,hstack,split[plain][b];[b]fade=in:10:2[faded]" \
        -map '[plain]' -c:v ffv1 plain.mkv -map '[faded]' -c:v ffv1 faded.mkv
    for clip in plain faded; do
        ffmvd encode -i $clip.mkv -in-layout sbs -scheme auto -preset veryfast -b 200k -plan-out $clip 2>log
        says "from 3 excerpts"
    done
    above "the share of depth" "$(value depth_share plain) + 0.05" "$(value depth_share faded)"
    above "the range" "$(value dmax plain) - $(value dmin plain) + 4" "$(value dmax faded) - $(value dmin faded)"
}

test_short_shot() {
    ff -filter_complex "$pair:d=0.6:dmin=0:dmax=2,hstack[a];$pair:d=0.4:dmin=3:dmax=18:seed=3,hstack[b];
        $pair:d=1.2:dmin=0:dmax=2:seed=5,hstack[c];[a][b][c]concat=3" -c:v ffv1 in.mkv
    mvd encode -i in.mkv -in-layout sbs -scheme mixed -plan-out plan
    above "the range" "$(value dmax)" 16
}

is_safe() { same "$1" "$(value scheme) $(value ratio) $(value interview) $(value fusion)" "mixed 1 none 1"; }

test_safe() {
    ff -filter_complex "$pair:d=1.6:dmin=1:dmax=9:speed=0,hstack" -c:v ffv1 in.mkv
    mvd encode -i in.mkv -in-layout sbs -scheme auto -crf 20 -plan-out plan
    same "for a still pair" "$(value interview)" warp
    ff -i in.mkv -c copy -f matroska - 2>/dev/null | mvd encode -v error -i - -in-layout sbs -scheme auto -crf 20 -plan-out plan
    is_safe "for a pipe"

    ff -filter_complex "$pair:d=1.6:views=1[a];$pair:d=1.6:views=1:seed=7[b];[a][b]hstack" -c:v ffv1 in.mkv
    mvd encode -i in.mkv -in-layout sbs -scheme auto -crf 20 -plan-out plan
    is_safe "for views that have nothing in common"
}

ranges() { ffprobe -v error -select_streams v:0 -show_entries frame_side_data=dmin,dmax -of csv=p=0 "$1" | grep . | uniq; }

# A deep shot between two shallow ones, which no sample of a pipe can show.
test_shots() {
    shots="$pair:d=0.6:dmin=0:dmax=2,hstack[a];$pair:d=0.6:dmin=6:dmax=22:seed=3,hstack[b];
           $pair:d=0.6:dmin=0:dmax=2:seed=5,hstack[c];[a][b][c]concat=3"
    ff -filter_complex "$shots" -c:v ffv1 in.mkv
    ff -filter_complex "$pair:d=0.6:dmin=6:dmax=22:seed=3:views=1:position=0.5" true.y4m
    set -- -in-layout sbs -scheme mixed -ratio 1 -preset ultrafast -crf 12
    for range in shots clip; do
        mvd encode -v error -i - "$@" -depth-range $range $range.mkv <in.mkv
        mvd render -i $range.mkv -position 0.5 $range.y4m
    done
    deep=trim=start_frame=15:end_frame=30
    above "the deep shot" "$(psnr shots.y4m true.y4m $deep)" "$(psnr clip.y4m true.y4m $deep) + 5"
    same "ranges" "$(ranges shots.mkv | wc -l) $(ranges clip.mkv | wc -l)" "3 1"
    for track in 0 1 2; do
        same "keyframes" "$(probe shots.mkv v:$track packet=flags | tr -d '_ ')" KKK
    done

    # The maps that are written, and info, have one range for all shots.
    mvd decode -i shots.mkv -depth-out codes%d.mkv -f null -
    mvd decode -i shots.mkv -depth-opts out=px:bits=16:out_scale=1/16 -depth-out pixels%d.mkv -f null - 2>/dev/null
    ffmvd info -i shots.mkv -json | tr -d ' ",' | tr : = >facts
    above "the range of all shots" "$(value dmax facts)" 22
    ff -i codes0.mkv -vf "depthconv=in=inverse:dmin=$(value dmin facts):dmax=$(value dmax facts):out=px:bits=16:out_scale=1/16" \
        -c:v ffv1 again.mkv
    same_pictures again.mkv pixels0.mkv
    ff -filter_complex "$pair:d=0.6:dmin=6:dmax=22:seed=3:depths=1:views=1[v][z];
        [z]sidedata=delete,depthconv=in=inverse:dmin=6:dmax=22:out=px:bits=16:out_scale=1/16[px]" \
        -map '[px]' -c:v ffv1 true.mkv -map '[v]' -f null -
    above "disparities within 3 pixels" "$(psnr pixels0.mkv true.mkv $deep)" "20 * log(65535 / 48) / log(10)"
}

track_bytes() { probe "$1" "v:$2" packet=size | tr ' ' '\n' | sed -n "${3:-1,\$}p" | awk '{ sum += $1 } END { print sum }'; }
predicted="-in-layout sbs -scheme mixed -ratio 1 -interview warp -depth-maps base -fit 0 -fusion 0 -c $codec -preset veryfast -crf 22"

# Prediction pays as well on a pair whose right view is lower or higher.
test_offset() {
    for rows in 0 3 -5; do
        ff -filter_complex "$pair:s=256x160:d=0.2:dmin=1:dmax=9:speed=0,hstack,format=yuv444p,split[l][r];
            [l]crop=256:144:0:8[left];[r]crop=256:144:256:8-($rows)[right];[left][right]hstack,format=yuv420p" -c:v ffv1 in.mkv
        # shellcheck disable=SC2086 # a list of words
        mvd encode -i in.mkv $predicted -recon recon%d.y4m coded.mkv
        offset=$(probe coded.mkv v:1 frame_side_data=vertical_offset)
        offset=${offset%% *}
        above "the error of the offset $rows" 0.1 "(${offset:-0} - $rows) ^ 2"
        above "the right view at $rows" "0.8 * $(track_bytes coded.mkv 0)" "$(track_bytes coded.mkv 1)"
        mvd decode -i coded.mkv view%d.y4m
        same_pictures view1.y4m recon1.y4m
    done
}

# The second shot's views have nothing in common. It gets the quantisers of simulcast, and the first keeps its own.
test_fallback() {
    shot=$pair:s=256x144:d=0.8:dmin=1:dmax=9
    ff -filter_complex "$shot:speed=0,hstack[a];$shot:views=1:seed=3[l];$shot:views=1:seed=7[r];[l][r]hstack[b];[a][b]concat" \
        -c:v ffv1 in.mkv
    for fallback in 0 1; do
        # shellcheck disable=SC2086 # a list of words
        mvd encode -i in.mkv $predicted -g 20 -side-offset 6 -depth-range clip -fallback $fallback -recon "$fallback-%d.y4m" $fallback.mkv
    done
    mvd decode -i 1.mkv view%d.y4m
    same_pictures view1.y4m 1-1.y4m
    above "the first shot" "1.1 * $(track_bytes 0.mkv 1 1,20)" "$(track_bytes 1.mkv 1 1,20)"
    above "the second shot's right view" "$(track_bytes 1.mkv 1 21,40)" "1.4 * $(track_bytes 0.mkv 1 21,40)"
    above "the second shot's depth" "0.7 * $(track_bytes 0.mkv 2 21,40)" "$(track_bytes 1.mkv 2 21,40)"
}

# What is given stays, and takes no offsets along.
test_given() {
    ff -filter_complex "$pair:d=0.4:dmin=1:dmax=9,hstack" -c:v ffv1 in.mkv
    mvd encode -i in.mkv -in-layout sbs -ratio 1 -interview none -plan-out plan
    same "offsets" "$(value base_offset) $(value side_offset)" "0 0"
}

test_spatial() {
    ff -filter_complex "$pair:s=256x144:d=0.4:dmin=1:dmax=9,hstack" -c:v ffv1 in.mkv
    set -- encode -i in.mkv -in-layout sbs -c libx265 -preset veryfast -ratio 1
    mvd "$@" -scheme auto -compat any -plan-out plan coded.mov
    same "under -compat any" "$(value scheme)" spatial
    mvd render -i coded.mov -position 0.5 middle.y4m
    mvd "$@" -plan plan again.mov
    same "tracks by its plan" "$(probe again.mov v stream=width)" "$(probe coded.mov v stream=width)"
    mvd "$@" -scheme auto -plan-out plan coded.mov
    [ "$(value scheme)" != spatial ] || fail "spatial video that -compat does not allow"
}

"test_$3"
