#!/bin/sh
# What our x265 decides in multiview: structure, rows and the prefilter. Prints nothing if the test passes.
# shellcheck source=tests/mvd/spatial/common.sh
. "$(dirname "$0")/common.sh"

longest_b_run() {
    ffprobe -v error -show_entries frame=pict_type -of csv=p=0 "$1" |
        awk '/^B/ && ++run > longest { longest = run } /^[IP]/ { run = 0 } END { print longest + 0 }'
}
# FILE NAME: the largest value that its headers give to a syntax element
header() {
    ffmpeg -nostdin -i "$1" -c copy -bsf trace_headers -f null - 2>&1 | grep " $2" | sed 's/.* = //' | sort -n | tail -n 1
}
# STRENGTH: keep the pair as clean0.mkv and clean1.mkv, and give it noise
add_noise() {
    for i in 0 1; do
        mv in$i.mkv clean$i.mkv
        ff -i clean$i.mkv -vf "noise=c0s=$1:c0f=t:all_seed=$i" -c:v ffv1 in$i.mkv
    done
}

test_structure() {
    pair d=2:speed=0
    add_noise 4
    spatial still.mp4
    same "B pictures in a still scene" "$(longest_b_run still.mp4)" 15
    same "reordered pictures" "$(header still.mp4 sps_max_num_reorder_pics)" 3
    same "the buffer" "$(header still.mp4 sps_max_dec_pic_buffering_minus1)" 4
    has_eyes still.mp4

    spatial few.mp4 -bf 2
    same "with -bf" "$(longest_b_run few.mp4)" 2
    spatial capped.mp4 -maxrate 400k -bufsize 200k
    same "with a small buffer" "$(longest_b_run capped.mp4)" 4
    spatial live.mp4 -tune zerolatency
    same "without delay" "$(longest_b_run live.mp4)" 0
    x265=rc-lookahead=10
    spatial near.mp4
    same "with a short lookahead" "$(longest_b_run near.mp4)" 4

    x265=''
    pair d=2:speed=12
    for i in 0 1; do
        ff -i in$i.mkv -vf 'scale=2*iw:2*ih,rotate=t*3,crop=160:96' -c:v ffv1 turning.mkv
        mv turning.mkv in$i.mkv
    done
    spatial moving.mp4
    above "B pictures in fast motion" 15 "$(longest_b_run moving.mp4)"
    has_eyes moving.mp4 28
}

test_seek() {
    pair d=1.6:speed=0
    spatial out.mp4 -g 16
    ff -i out.mp4 -map 0:v:vpos:right -c:v rawvideo all.nut
    ff -ss 0.8 -i out.mp4 -map 0:v:vpos:right -c:v rawvideo rest.nut
    same_pictures rest.nut all.nut null trim=start_frame=20
}

# The decoder checks its pictures against the hashes of the encoder's.
test_rows() {
    pair s=200x328:d=0.8
    for tools in ctu=64 ctu=32:qg-size=8:aq-mode=3 ctu=16:sao=0 ctu=32:vbv-maxrate=100:vbv-bufsize=100; do
        x265=hash=1:$tools
        spatial joined.hevc -crf 32
        ff -xerror -err_detect crccheck+explode -i joined.hevc -f null - || fail "other pictures with $tools"
        has_eyes joined.hevc 22
    done
    same "entry points" "$(header joined.hevc entropy_coding_sync_enabled_flag)" 0

    x265=$x265:vbv-maxrate=0:vbv-bufsize=0
    spatial joined.hevc -crf 40
    x265=$x265:join-rows=0
    spatial apart.hevc -crf 40
    above "bytes" "$(wc -c <apart.hevc) * 0.95" "$(wc -c <joined.hevc)"

    # Two rows, and a filter that runs two rows behind
    pair d=0.2
    x265=no-deblock=1
    spatial short.hevc
    has_eyes short.hevc 28
}

test_cores() {
    pair s=320x584:d=0.8
    for format in yuv420p yuv420p10; do
        for x265 in pools=1 pools=2 pools=16; do
            spatial $x265.hevc -pix_fmt $format -preset medium
            cmp pools=1.hevc $x265.hevc || fail "$format differs with $x265"
        done
    done
}

test_prefilter() {
    pair s=200x120:d=1.2:speed=0
    add_noise 5
    # NAME [OPTIONS]: NAME1.hevc is filtered, and NAME0.hevc is not
    both_ways() {
        name=$1
        shift
        for on in 0 1; do
            x265=multiview-prefilter=$on${more:+:$more}
            spatial "$name$on.hevc" "$@"
        done
    }
    right_psnr() { split_eyes "$1"; psnr right.nut "$2"; }

    for format in yuv420p yuv420p10; do
        x265=multiview-prefilter=0
        spatial coarse0.hevc -crf 22 -pix_fmt $format
        x265=
        spatial coarse1.hevc -crf 21.5 -pix_fmt $format
        above "bytes at $format" "$(wc -c <coarse0.hevc) * 0.95" "$(wc -c <coarse1.hevc)"
        above "the clean scene at $format" "$(right_psnr coarse1.hevc clean1.mkv)" "$(right_psnr coarse0.hevc clean1.mkv) - 0.05"
    done
    both_ways fine -crf 4
    above "the noise at a low CRF" "$(right_psnr fine1.hevc in1.mkv)" "$(right_psnr fine0.hevc in1.mkv) - 0.05"

    both_ways grain -tune grain
    cmp grain0.hevc grain1.hevc || fail "grain is filtered"
    more=lossless=1
    both_ways exact -preset veryfast
    split_eyes exact1.hevc
    same_pictures right.nut in1.mkv
}

# It has more rows of blocks than columns.
test_tall() {
    pair s=128x448:d=3
    spatial out.mp4 -preset veryfast -crf 10 -maxrate 200k -bufsize 200k
    above "bytes for 200 kb/s" "$(wc -c <out.mp4)" "75000 * 0.85"
    above "bytes for 200 kb/s" "75000 + 25000" "$(wc -c <out.mp4)"
}

"test_$3"
