#!/bin/sh
# The ways in which ffmvd can code a rig, and how it chooses one.
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../../ffmvd/common.sh"

# The size of the packets of some streams.
bytes() { probe "$1" "${2:-v}" packet=size | awk '{ for (i = 1; i <= NF; i++) sum += $i; print sum }'; }
mean_psnr() { echo "($(psnr "${1}0.y4m" in0.mkv) + $(psnr "${1}1.y4m" in1.mkv)) / 2"; }
auto() { mvd encode -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 -preset veryfast "$@"; }
three() {
    mvd encode -view in0.mkv -view in1.mkv -view in2.mkv -depth in3.mkv -depth in4.mkv -depth in5.mkv \
        -dmin 1 -dmax 9 -c "$codec" -preset veryfast "$@"
}
woven() { encode -scheme uniform -ratio 1 -interview interleave -compat any "$@"; }

# FILE VIEWS...: decode and plain ffmpeg both give fitted%d.y4m, without a word.
restores() {
    file=$1
    shift
    mvd decode -i "$file" ours%d.y4m 2>log
    empty "messages on $file" "$(cat log)"
    rm -f view?.y4m
    sh -c "$(mvd info -i "$file" -graph)" </dev/null 2>log || fail "$(cat log)"
    for view; do
        same_pictures "ours$view.y4m" "fitted$view.y4m"
        same_pictures "view$view.y4m" "fitted$view.y4m"
    done
}

test_warp() {
    stereo
    encode -ratio 1 -crf 22 -g 2 -tune psnr plain.mkv
    encode -ratio 1 -crf 22 -g 2 -tune psnr -interview warp -recon fitted%d.y4m coded.mkv
    above "the side track" "$(bytes plain.mkv v:1) * 0.8" "$(bytes coded.mkv v:1)"
    restores coded.mkv 0 1
    for options in "-vuo 1" "-depth-maps base -fit 0" "-depth-maps sides -vuo 1" "-depth-interleave 1 -depth-ratio 1"; do
        # shellcheck disable=SC2086 # a list of words
        encode -interview warp -crf 18 -g 6 $options -recon fitted%d.y4m coded.mkv
        restores coded.mkv 0 1
        above "$options" "$(psnr fitted1.y4m in1.mkv)" 28
    done

    # A residual is never shown as a view.
    encode -interview warp -crf 18 coded.mkv
    ff -i coded.mkv -map 0:0 -map 0:1 -c copy flat.mkv
    exits 3 mvd decode -i flat.mkv view%d.y4m
    says "lacks view 1"
    same_pictures view1.y4m view0.y4m

    # Depth serves without its view.
    ff -i coded.mkv -map 0:0 -map 0:3 -c copy base.mkv
    exits 3 mvd decode -i base.mkv view%d.y4m
    above "from the other's depth" "$(psnr view1.y4m in1.mkv)" "$(psnr in0.mkv in1.mkv) + 3"
}

test_interleave() {
    stereo
    # The two views are alike, so one track is smaller; a CRF means what it does in two.
    set -- -crf 24 -tune psnr -preset medium -fit 0 -fusion 0 -g 4
    encode -ratio 1 "$@" -recon apart%d.y4m apart.mkv
    woven "$@" -recon fitted%d.y4m coded.mkv
    above "size" "$(bytes apart.mkv) * 0.95" "$(bytes coded.mkv)"
    [ "$codec" = libx264 ] && within=0.6 || within=1.5 # x265 is coarser on the pictures that it predicts
    above "quality" "$within ^ 2" "($(mean_psnr fitted) - $(mean_psnr apart)) ^ 2"
    ffmvd info -i coded.mkv >log
    says "at 25 fps"
    says "^0 *view  0,1 .* 16 "
    woven "$@" -side-offset 9 -recon coarse%d.y4m coarse.mkv
    above "-side-offset" "$(psnr coarse0.y4m in0.mkv) - $(psnr coarse1.y4m in1.mkv)" \
                         "$(psnr fitted0.y4m in0.mkv) - $(psnr fitted1.y4m in1.mkv) + 0.5"

    encode -scheme rows -interview interleave -compat any -depth-interleave 1 -recon fitted%d.y4m coded.mp4
    restores coded.mp4 0 1

    woven -g 4 -recon fitted%d.y4m coded.mkv
    ff -i coded.mkv -map 0 -c copy copy.mp4
    ff -i copy.mp4 -map 0:2 -map 0:0 -map 0:1 -c copy copy.ts
    for file in coded.mkv copy.mp4 copy.ts; do
        restores $file 0 1
    done
    same "keyframes" "$(keyframes copy.ts 1)" "$(keyframes copy.ts 0)"
    ff -i coded.mkv -map 0 -c copy -f segment -segment_time 0.3 part%d.mkv
    mvd decode -i part1.mkv view%d.y4m
    same_pictures view1.y4m fitted1.y4m null trim=start_frame=8
    mvd render -i coded.mkv -position 0.5 new.y4m
    same "rendered" "$(shape new.y4m)" "160 96 16"

    # A lost picture does not swap the views.
    woven -g 1 -recon fitted%d.y4m coded.mkv
    ff -i coded.mkv -map 0 -c copy -bsf:0 "noise=drop='eq(n,5)'" lost.mkv
    exits 3 mvd decode -i lost.mkv view%d.y4m
    says "lacks view 1 at 0.080 s"
    same_pictures view1.y4m fitted1.y4m trim=start_frame=3 trim=start_frame=3
}

test_three() {
    scene 6 views=3:r=30000/1001
    for options in "-scheme mixed" "-scheme uniform -ratio 3/4 -compat any -side-offset 3" \
                   "-scheme rows -compat any -depth-interleave 1"; do
        # shellcheck disable=SC2086 # a list of words
        three $options -interview interleave -crf 18 -g 8 -recon fitted%d.y4m coded.mkv
        restores coded.mkv 0 1 2
        above "$options" "$(psnr fitted2.y4m in2.mkv)" 27
    done
    three -scheme mixed -interview warp -depth-maps sides -vuo 1 -recon fitted%d.y4m coded.mkv
    restores coded.mkv 0 1 2
}

test_saved() {
    stereo
    encode -ratio 3/4 -interview warp -depth-maps base -side-offset 1.5 -plan-out plan first.mkv
    mvd encode -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -preset veryfast -plan plan -plan-out again \
        second.mkv
    cmp plan again
    same "packets" "$(ff -i first.mkv -map 0 -c copy -f md5 -)" "$(ff -i second.mkv -map 0 -c copy -f md5 -)"

    printf '\357\273\277ffmvd_plan=1 \r\n # a comment\r\n \r\n\tscheme = uniform \r\nratio=3/4\r\nfit=0' >plan
    auto -plan plan -ratio 1/4 -plan-out log coded.mkv
    says '^scheme=uniform$'
    says '^ratio=1/4$'
    says '^fit=0$'
    says '^depth_offset=8$'

    refused 1 "is an input too" encode -y -view in0.mkv -plan plan -plan-out plan out.mkv
    refused 2 "Two outputs" encode -view in0.mkv -plan-out out.mkv out.mkv
    refused 1 "Two outputs" encode -y -view in0.mkv -plan-out ./out.mkv out.mkv
    refused 2 "Cannot read the plan" encode -view in0.mkv -plan none out.mkv
    refused 2 "is not a plan" encode -view in0.mkv -plan in0.mkv out.mkv
    for bad in 'ffmvd_plan=2/this version' 'ffmvd_plan=1\nshape=1/unknown key' 'ffmvd_plan=1\nfit/key=value' \
               'ffmvd_plan=1\ndepth_offset=99/Correct the key depth_offset' 'ffmvd_plan=1\nfit=0\nfit=1/twice'; do
        printf '%b\n' "${bad%/*}" >plan
        refused 2 "${bad#*/}" encode -view in0.mkv -plan plan out.mkv
    done
    set -- encode -view in0.mkv -view in1.mkv -depth in2.mkv -dmin 1 -dmax 9 out.mkv
    refused 1 "compat to any" "$@" -interview interleave
    refused 1 "compat to any" "$@" -interview interleave -scheme uniform
    refused 1 "does not go with the scheme rows" "$@" -interview warp -scheme rows
    refused 1 "Choose all" "$@" -depth-maps sides
    empty "left behind" "$(find . -name 'out*' -o -name '*.part')"
}

test_auto() {
    scene 4 views=2:d=0.48
    encode -crf 18 -ratio 1 -recon plain%d.y4m plain.mkv
    auto -v info -crf 18 -plan-out plan -recon fitted%d.y4m coded.mkv 2>log
    says "^Chose .*scheme=mixed"
    restores coded.mkv 0 1
    same "the first track" "$(shape coded.mkv)" "160 96 12"
    # It is better than simulcast with fitted weights, at a slope that is typical.
    above "gain" "$(mean_psnr fitted) - 4 * log($(bytes coded.mkv))" "$(mean_psnr plain) - 4 * log($(bytes plain.mkv))"

    # The frames of the trials are coded too, from a pipe as from a file.
    ff -i in0.mkv -f matroska -c copy - |
        mvd encode -view - -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 -preset veryfast piped.mkv
    same "piped" "$(shape piped.mkv)" "160 96 12"

    # Equal views are best interleaved, and what is given stays.
    cp in0.mkv in1.mkv
    auto -compat any -depth-offset 5 -vuo 0 -ratio 1 -plan-out log coded.mkv
    says '^interview=interleave$'
    says '^depth_offset=5$'
    encode -v verbose coded.mkv 2>log
    ! grep -q -e ^Trial -e ^Chose log || fail "trials with a given scheme"
}

test_ratio() {
    scene 4 views=2:d=0.2:s=320x192
    encode -scheme uniform -ratio auto -crf 10 -plan-out log coded.mkv
    says '^ratio=1$'
    encode -scheme uniform -ratio auto -crf 46 -plan-out log coded.mkv
    says '^ratio=./.$'
    above "the full width" 320 "$(probe coded.mkv v:0 stream=width)"
}

test_rate() {
    scene 4 views=2:d=60:r=12:s=96x64
    for options in "" "-compat any -interview interleave"; do
        # shellcheck disable=SC2086 # a list of words
        auto -b 50k $options -plan-out log coded.mkv
        says '^depth_share=0\.'
        above "-b $options" "$(bytes coded.mkv) * 8 / 60" 47500
        above "-b $options" 52500 "$(bytes coded.mkv) * 8 / 60"
    done
}

test_progress() {
    stereo
    encode -progress log coded.mkv
    same "the end" "$(grep -e ^frame= -e ^out_time= -e ^progress= log | tail -n 3 | xargs)" \
        "frame=16 out_time=00:00:00.600000 progress=end"
    mvd decode -i coded.mkv -progress pipe:1 view%d.y4m >log
    says progress=end
    ! mvd decode -i coded.mkv -progress log view%d.png 2>/dev/null || fail "a video in a picture"
    ! grep -q progress=end log || fail "a failed job has ended"
    refused 1 "is an input too" decode -y -i coded.mkv -progress coded.mkv view%d.y4m
}

# The size and PSNR of the first point of a curve in results.json.
point() { grep -A 1 "\"$1\": \[" results.json | sed -n 's/.*"bytes": \([0-9]*\),.*"coded_psnr": \([0-9.]*\).*/\1 \2/p'; }

test_compare() {
    scene 4 views=2:d=0.24
    name=$(printf 'a<b>&"c"\377.mkv')
    cp in0.mkv "$name"
    set -- -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 -preset veryfast -scheme mixed -interview warp
    mvd compare -view "$name" "$@" -json results.json -svg plot.svg >log
    says '^BD-rate against simulcast .* % .* %$'
    says '^BD-rate against interleaved .* % .* %$'
    grep -q -F '"input": "a<b>&\"c\"\ufffd.mkv"' results.json || fail "JSON: $(cat results.json)"
    grep -q -F '>a&#60;b&#62;&#38;"c"&#65533;.mkv<' plot.svg || fail "SVG: $(cat plot.svg)"
    same "points" "$(grep -c '<circle' plot.svg)" 24

    # Simulcast is what ffmpeg makes.
    total=0
    for i in 0 1 2 3; do
        [ $i -lt 2 ] && filter=null crf=22 || filter=scale=iw/2:ih/2:flags=neighbor crf=30
        ff -i in$i.mkv -vf "$filter" -c:v libx264 -preset veryfast -crf "$crf" \
            -bsf filter_units=remove_types=6 stock$i.mkv
        total=$((total + $(bytes stock$i.mkv) + $(probe stock$i.mkv v stream=extradata_size)))
    done
    error="(10 ^ (-$(psnr stock0.mkv in0.mkv) / 10) + 10 ^ (-$(psnr stock1.mkv in1.mkv) / 10)) / 2"
    above "bytes of simulcast" "0.02 ^ 2" "($(point simulcast | cut -d ' ' -f 1) / $total - 1) ^ 2"
    above "PSNR of simulcast" "0.05 ^ 2" "($(point simulcast | cut -d ' ' -f 2) + 10 * log($error) / log(10)) ^ 2"
    above "PSNR of interleaving" 1 "($(point interleaved | cut -d ' ' -f 2) - $(point simulcast | cut -d ' ' -f 2)) ^ 2"

    # The stock schemes render about as well from the right view's depth as from the left one's.
    for maps in 'in2.mkv -depth none' 'none -depth in3.mkv'; do
        # shellcheck disable=SC2086 # a list of words
        mvd compare -view in0.mkv -view in1.mkv -depth $maps -dmin 1 -dmax 9 -preset veryfast -scheme mixed -frames 1
    done | awk '/^simulcast/ { print $6 }' >rendered
    above "from the right map alone" "$(tail -n 1 rendered)" "$(head -n 1 rendered) - 1.5"

    refused 2 "none can be a pipe" compare -view - "$@"
    refused 1 "crf" compare -view in0.mkv "$@" -crf 20
    refused 1 "Give -y" compare -view in0.mkv "$@" -svg plot.svg
}

"test_$3"
