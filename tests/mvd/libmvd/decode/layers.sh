#!/bin/sh
# Usage: layers.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST [VARIANT]
# Prints nothing if the test passes.
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/../../common.sh"

encode() {
    mvd encode -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 \
        -preset veryfast -scheme mixed "$@"
}
tracks() { probe "$1" "${2:-v}" stream=index | tr ' ' '\n' | sort -u | grep -c .; }

# Three views: each layer adds bytes and quality, and all together are what the encoder fitted.
test_rise() {
    case $1 in
    mixed) set -- -ratio 1/2 ;;
    full)  set -- -ratio 1 -depth-interleave 1 ;;
    warp)  set -- -ratio 1 -interview warp -vuo 1 ;;
    esac
    scene 6 views=3:s=256x128:d=0.16
    mvd encode -view in0.mkv -view in1.mkv -view in2.mkv -depth in3.mkv -depth in4.mkv -depth in5.mkv \
        -dmin 1 -dmax 9 -preset veryfast -scheme mixed -crf 14 -layers 3 -recon fitted%d.y4m "$@" coded.mkv
    size=0 left=20 right=20
    for count in 0 1 2 3; do
        mvd extract -i coded.mkv -layers $count part.mkv
        mvd decode -v error -i part.mkv view%d.y4m
        set -- "$(wc -c <part.mkv)" "$(psnr view0.y4m in0.mkv)" "$(psnr view2.y4m in2.mkv)"
        above "size with $count" "$1" "$size"
        above "left view with $count" "$2" "$left"
        above "right view with $count" "$3" "$right"
        size=$1 left=$2 right=$3
    done
    for view in 0 1 2; do
        same_pictures view$view.y4m fitted$view.y4m
    done
}

# The base view's weights draw on the whole side view, so they are not used with a part of it.
test_weights() {
    scene 4 views=2:s=320x192:d=0.12
    encode -ratio 1 -layers 2 -crf 10 -base-offset 20 -fusion 0 coded.mkv
    mvd decode -i coded.mkv view%d.y4m
    above "restored against coded base view" "$(psnr view0.y4m in0.mkv)" "$(psnr coded.mkv in0.mkv)"
    mvd extract -i coded.mkv -layers 1 part.mkv
    mvd decode -i part.mkv view%d.y4m
    same_pictures view0.y4m coded.mkv
}

# extract is ffmpeg -map in any container, and the command of info -graph is ffmvd decode.
test_containers() {
    scene 4 views=2:d=0.32
    ff -i in0.mkv -f lavfi -i sine=d=0.32 -c:v copy -c:a mp2 sound.mkv
    mv sound.mkv in0.mkv
    for codec in libx264 libx265; do
        encode -c $codec -ratio 1 -layers 2 -g 4 coded.mkv
        ff -i coded.mkv -map 0:4 -map 0:1 -map 0:3 -map 0:0 -c copy mapped.mkv
        mvd decode -i mapped.mkv wanted%d.y4m
        from=coded.mkv
        for file in part.mp4 part.ts part.mkv; do
            mvd extract -i $from -layers 1 $file 2>log
            empty "messages" "$(cat log)"
            same "tracks of $file" "$(tracks $file) $(tracks $file a)" "4 1"
            mvd decode -i $file view%d.y4m
            same_pictures view1.y4m wanted1.y4m
            from=$file
        done
    done
    rm view?.y4m
    eval "$(ffmvd info -i part.mkv -graph) -nostdin -v error"
    same_pictures view1.y4m wanted1.y4m

    mvd decode -i part.mkv -fill black black%d.y4m
    above "rendered against black fill" "$(psnr view1.y4m in1.mkv)" "$(psnr black1.y4m in1.mkv) + 10"
}

test_rate() {
    scene 4 views=2
    encode -ratio 1 -layers 3 -b 200k coded.mkv
    ffmvd info -i coded.mkv -json | sed -n 's/.*"layer": .*"bytes": \([0-9]*\).*"total_bit_rate": \([0-9]*\).*/\1 \2/p' >ladder
    same "layers" "$(wc -l <ladder)" 4
    same "bytes of layer 2" "$(sed -n '3s/ .*//p' ladder)" \
        "$(probe coded.mkv v:2 packet=size:stream=extradata_size | tr ' ' '\n' | awk '{ n += $1 } END { print n }')"
    same "rate of all" "$(sed -n '$s/.* //p' ladder)" "$(awk '{ n += $1 } END { printf "%.0f", n * 8 / 0.64 }' ladder)"
    ffmvd info -i coded.mkv >log
    says "^0 .* 0,4,5$"

    rate=$(sed -n '3s/.* //p' ladder)
    mvd extract -i coded.mkv -b $((rate + 1)) part.mkv
    same "tracks when two layers just fit" "$(tracks part.mkv)" 5
    mvd extract -i coded.mkv -b $((rate - 1)) part.mkv
    same "tracks when they just do not" "$(tracks part.mkv)" 4
    mvd extract -i coded.mkv -layers 8 part.mkv
    same "tracks when more are asked for" "$(tracks part.mkv)" 6
}

# Layer 2 misses the second GOP, and layer 1 the second and third.
test_gap() {
    scene 4 views=2
    encode -ratio 1 -layers 2 -g 4 coded.mkv
    ff -i coded.mkv -map 0 -c copy -bsf:1 'noise=drop=between(n\,4\,11)' -bsf:2 'noise=drop=between(n\,4\,7)' gaps.mkv
    ff -i coded.mkv -map 0 -map -0:1 -c copy far.mkv
    mvd extract -i coded.mkv -layers 0 none.mkv
    for file in coded gaps far none; do
        mvd decode -v error -i $file.mkv $file%d.y4m
    done
    start=0
    for like in coded none far coded; do
        trim=trim=start_frame=$start:end_frame=$((start + 4))
        same_pictures gaps1.y4m ${like}1.y4m "$trim" "$trim"
        start=$((start + 4))
    done
    mvd render -v error -i gaps.mkv -position 0.5 middle.y4m
    same "rendered" "$(shape middle.y4m)" "160 96 16"
}

# Layer 2 loses a reference picture in the second GOP. From there to the keyframe it is as if it had been dropped.
test_damage() {
    scene 4 views=2:d=0.72
    encode -ratio 1 -layers 2 -g 6 coded.mkv
    ff -i coded.mkv -map 0 -c copy -bsf:2 'noise=drop=eq(n\,7)' bad.mkv
    mvd extract -i coded.mkv -layers 1 near.mkv
    for case in coded:0 near:0 bad:3; do
        file=${case%:*}
        exits "${case#*:}" mvd decode -i "$file.mkv" "$file%d.y4m"
        pictures "${file}1.y4m" >"$file.crc"
    done
    says "Input track2 is damaged from"
    says "^4 frames of"
    same "pictures that layer 2 changes" "$(grep -c -v -F -f near.crc coded.crc)" 18
    same "the other GOPs" "$(sed 8,12d bad.crc | xargs)" "$(sed 8,12d coded.crc | xargs)"
    same "the damaged GOP" "$(sed -n 8,12p bad.crc | xargs)" "$(sed -n 8,12p near.crc | xargs)"
}

refused() {
    words=$1
    shift
    ! "$@" never.mkv 2>log </dev/null || fail "no error in: $*"
    says "$words"
    [ ! -e never.mkv ] || fail "a file is left by: $*"
}

test_errors() {
    scene 4 views=2:d=0.08
    refused "scheme rows" encode -layers 2 -scheme rows
    refused "interview interleave" encode -layers 2 -scheme uniform -compat any -interview interleave
    refused "needs layers" encode -layer-share 0.5
    refused "two or three views" mvd encode -view in0.mkv -depth in2.mkv -dmin 1 -dmax 9 -scheme mixed -layers 2

    encode plain.mkv
    encode -scheme rows rows.mkv
    refused "has no layers" mvd extract -i plain.mkv -layers 1
    refused "-scheme rows" mvd extract -i rows.mkv -layers 0
    refused "more than -b" mvd extract -i plain.mkv -b 100
    refused "either -layers or -b" mvd extract -i plain.mkv
    refused "pipe" mvd extract -i - -layers 0
    mvd extract -i plain.mkv -layers 0 base.mkv
    same "tracks of the base view and the depth" "$(tracks base.mkv)" 3
}

"test_$3" "${4:-}"
