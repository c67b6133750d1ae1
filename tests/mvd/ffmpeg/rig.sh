#!/bin/sh
# ffmpeg keeps the tracks of a rig and their SEI true, or says what is lost.
# Usage: rig.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/../common.sh"

scene 4 views=2:d=0.32
code() {
    mvd encode -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 -preset ultrafast \
        -scheme mixed -ratio 1 "$@"
}
code -interview warp coded.mkv

run() { ffmpeg -nostdin -v warning -y "$@" 2>log; }
quietly() { run "$@"; empty "warnings of $*" "$(grep -v 'swscaler\|repeated' log)"; }
count_tracks() { probe "$1" v stream=codec_type | wc -w; }
# FILE: how many frames have side data
count_tagged() { ffprobe -v error -show_frames "$1" | grep -c '^nb_views=' || true; }
# FILTERS: write out.mkv, with these between mrsplit and the encoder of the right view
split_with() {
    run -i in0.mkv -i in1.mkv -i in2.mkv -i in3.mkv -filter_complex "mrsplit=dmin=1:dmax=9[l][r][dl][dr];[r]$1[f]" \
        -map '[l]' -map '[f]' -map '[dl]' -map '[dr]' -preset ultrafast out.mkv
}

test_copied() {
    mvd decode -i coded.mkv -layout sbs whole.y4m
    from=coded.mkv
    for copy in copy.mp4 copy.ts copy.mov copy.nut copy.mkv; do
        quietly -i $from -c copy $copy
        mvd decode -i $copy -layout sbs copy.y4m
        same_pictures copy.y4m whole.y4m
        [ $copy = copy.nut ] || from=$copy
    done
    same "dispositions" "$(probe coded.mkv v stream_disposition=dependent)" "0 1 1 1"

    code -c libx265 -scheme spatial spatial.mov
    quietly -i - -c copy piped.mkv <coded.mkv
    quietly -i spatial.mov -c:v copy spatial.mkv
    same "from a pipe, and spatial video with depth" "$(count_tracks piped.mkv) $(count_tracks spatial.mkv)" "4 3"

    for output in "-c copy one.flv" "-c copy one.h264" one.mp4; do
        # shellcheck disable=SC2086 # a list of words
        run -i coded.mkv $output
        says "3 more tracks"
    done
    quietly -i coded.mkv -map 0:0 -c copy one.mp4
    same "an explicit map" "$(count_tracks one.mp4)" 1

    ff -i in0.mkv -i in1.mkv -map 0 -map 1 -preset ultrafast angles.mkv
    quietly -i angles.mkv -c copy one.mp4
    same "tracks that are no rig" "$(count_tracks one.mp4)" 1
}

test_parts() {
    for output in out.y4m out.mp4 "-vf scale=80:48 out%d.png"; do
        # shellcheck disable=SC2086 # a list of words
        run -i coded.mkv -map 0:v:1 $output
        says "only the difference"
    done
    run -i coded.mkv -filter_complex '[0:v:1]null' out.mp4
    says "only the difference"
    run -i coded.mkv -map 0:v:1 -c copy out.mp4
    says "without the first"
    run -i coded.mkv -map 0 -c copy -c:v:0 libx264 out.mkv
    says "made for the old pictures"
    run -i coded.mkv -map 0 -c:v ffv1 out.mkv
    says "does not write MVD side data"

    code -layers 2 layers.mkv
    run -i layers.mkv -map 0:v:2 out.y4m
    says "only one layer"
    code whole.mkv
    quietly -i whole.mkv -map 0:v:1 out.y4m
    quietly -i coded.mkv -map 0 -f null -
}

test_filtered() {
    for filter in eq=brightness=0.1 hflip hqdn3d lutyuv=y=negval drawbox=8:8:32:32 "split,overlay=8:8" \
        crop=iw-16:ih:0:0,pad=iw+16 scale=iw/2:ih/2,scale=iw*2:ih*2; do
        run -i coded.mkv -map 0 -vf "$filter" -preset ultrafast out.mkv
        says "MVD side data is untrue"
        same "side data behind $filter" "$(count_tagged out.mkv)" 0
    done
    run -i coded.mkv -map 0 -filter:v:0 vflip -preset ultrafast out.mkv
    says "MVD side data is untrue"
    run -i coded.mkv -map 0 -vf scale=out_range=pc -preset ultrafast out.mkv
    says "only the difference"
    split_with hflip
    says "MVD side data is untrue"
    same "side data behind mrsplit and hflip" "$(count_tagged out.mkv)" 24
    run -i coded.mkv -filter_complex '[0:1]hflip[r];[0:0][r][0:2][0:3]mvdrestore=inputs=4,hstack' out.y4m
    says "changed by a filter"
}

test_kept() {
    for filter in null trim=end=9,setpts=PTS,fps=25 reverse,reverse hflip=enable=0; do
        quietly -i coded.mkv -map 0 -vf $filter -preset ultrafast -crf 8 out.mkv
        same "side data behind $filter" "$(count_tagged out.mkv)" 32
    done
    mvd decode -i out.mkv view%d.y4m
    above "the right view, coded again" "$(psnr view1.y4m in1.mkv)" "$(psnr view0.y4m in0.mkv) - 3"
    ffprobe -v error -show_frames coded.mkv >before
    ffprobe -v error -show_frames out.mkv >after
    above "weights before" "$(grep -c '^\(weights\|fusion\)=[^n]' before)" 0
    same "weights after" "$(grep -c '^\(weights\|fusion\)=[^n]' after)" 0

    quietly -i coded.mkv -map 0 -pix_fmt:v:0 yuv420p10 -pix_fmt:v:1 yuv420p10 -preset ultrafast out.mkv
    same "side data at 10 bits" "$(count_tagged out.mkv)" 32
    split_with hqdn3d,eq=contrast=1.1
    empty "warnings" "$(cat log)"
    same "side data behind mrsplit and a denoiser" "$(count_tagged out.mkv)" 32
    quietly -i coded.mkv -map 0:0 -vf hflip out.mp4
}

"test_$3"
