#!/bin/sh
# The hfcselect filter.
# Usage: hfcselect.sh DIRECTORY_OF_THE_PROGRAMS SCRATCH_DIRECTORY TEST [ARGUMENT]
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/../../common.sh"

VIEW=mvdtestsrc=views=1:depths=0
CLIP=$VIEW:s=192x128:d=0.16,noise=alls=12
LONG=$VIEW:s=64x48:d=0.8

near() { holds "$1" "$2 <= $3 * (1 + $4) && $2 >= $3 * (1 - $4)"; }

# Run the filter with options $2 on source $1; field then gives one value for each decision.
run()   { ff -filter_complex "$1,hfcselect=stats_file=stats:$2" -f null -; }
field() { tr ' ' '\n' <stats | sed -n "s|^$1:||p" | paste -s -d ' ' -; }

test_rates() {
    ratios=
    for bitrate in 3M 1M 300k 100k 30k; do
        run "$CLIP" "metric=$1:bitrate=$bitrate"
        ratios="$ratios $(field ratio)"
    done
    echo "$ratios" | grep -Eqx '( 1)+( 3/4)*( 1/2)+' || fail "as the bitrate falls, the ratios are$ratios"
}

# Code $CLIP, reduced by mrsplit, for real; print its bitrate.
real_bitrate() {
    case $1 in
    libx264) set -- "$@" h264 6 -x264-params scenecut=0:threads=1:cpu-independent=1 ;;
    libx265) set -- "$@" hevc '39|40' -x265-params log-level=error:scenecut=0:frame-threads=1:pools=none ;;
    esac
    ff -filter_complex "$CLIP,mrsplit=views=1:depths=0:scheme=uniform:ratio=$2" -c:v "$1" -crf "$3" "$6" "$7" \
        -bsf:v "filter_units=remove_types=$5" -f "$4" coded
    echo $(($(wc -c <coded) * 8 * 25 / 4))
}

test_budget() {
    run "$CLIP" "encoder=$1:metric=mse:crf=30"
    for ratio in 1/2 3/4 1; do
        near "bitrate at $ratio" "$(real_bitrate "$1" $ratio "$(field crf.$ratio)")" "$(field bitrate)" 0.04
    done
    ff -i coded -filter_complex "${CLIP}[a];[0]setpts=N/25/TB[b];[a][b]psnr=f=errors" -f null -
    near "MSE at full size" "$(field cost.1)" \
         "$(awk -F '[: ]' '{ sum += $6 } END { print sum / NR }' errors)" 0.01
    holds "number of encodes" "$(field encodes) <= 11"

    # The keyframe counts for less in a longer GOP.
    run "$CLIP" "encoder=$1:frames=3:gop=3"
    short=$(field bitrate)
    run "$CLIP" "encoder=$1:frames=3:gop=100"
    holds "bitrate of a long GOP" "$(field bitrate) < $short"
}

test_margin() {
    run "$CLIP" metric=mse:crf=25:margin=0
    same "least MSE" "$(field ratio)" 1
    for step in -0.01:1 0.01:3/4; do
        margin=$(awk "BEGIN { print $(field cost.3/4) / $(field cost.1) - 1 + ${step%:*} }")
        run "$CLIP" "metric=mse:crf=25:margin=$margin"
        same "margin $margin" "$(field ratio)" "${step#*:}"
    done

    ff -v warning -filter_complex "$CLIP,hfcselect=bitrate=1:stats_file=stats" -f null - 2>log
    same "nothing fits" "$(field ratio) $(field cost.1/2)" "1/2 inf"
    grep -q 'raise the bitrate' log || fail "no warning that nothing fits"
}

test_schedule() {
    run "$LONG" frames=2
    same "first" "$(field start)" 0
    run "$LONG" frames=4:when=gop:gop=6
    same "GOPs" "$(field start), $(field frames)" "0 6 12 18, 4 4 4 2"
    run "$LONG" frames=9:when=gop:gop=7
    same "short GOPs" "$(field start), $(field frames)" "0 7 14, 7 7 6"
    run "$LONG:speed=30" frames=2:when=scene
    same "motion" "$(field start)" 0

    # Five sharp frames and seven blurred ones.
    cut="$VIEW:s=192x128:d=0.2,noise=alls=30[a];$VIEW:s=192x128:d=0.28:seed=5,gblur=4,negate[b];[a][b]concat"
    run "$cut" metric=mse:crf=28:when=scene:scene=100
    same "cut below the threshold" "$(field start)" 0
    ff -filter_complex "$cut,hfcselect=metric=mse:crf=28:when=scene:stats_file=stats,metadata=print:file=printed" \
        -f null -
    same "cut" "$(field start), $(field frames)" "0 5, 5 7"
    same "metadata" "$(sed -n 's/^lavfi.hfcselect.ratio=//p' printed | uniq -c | xargs)" "5 1 7 1/2"
    same "costs" "$(grep -c '^lavfi.hfcselect.cost.[1-4/]*=' printed)" 36
}

test_frames() {
    ff -filter_complex "$LONG" -f framecrc expected
    for options in frames=1 frames=19 frames=20 frames=300 frames=3:when=gop:gop=1 frames=3:when=scene:scene=0; do
        ff -filter_complex "$LONG,hfcselect=preset=ultrafast:$options" -f framecrc got
        cmp expected got || fail "$options changes the video"
    done

    # The source never ends; count the frames that go in before the first comes out.
    ff -v info -filter_complex "$VIEW:s=64x48,showinfo@in,hfcselect=frames=5,showinfo@out" \
        -frames:v 9 -f null - 2>log
    same "delay" "$(awk '/@out.* n: / { exit } /@in.* n: / { n++ } END { print n }' log)" 6
    grep -q 'ratio 3/4 mean cost [0-9.]*, chosen for' log || fail "no summary"

    run "$LONG,trim=end_frame=0" frames=2 2>log
    empty "no frames" "$(cat stats)"
}

test_formats() {
    for encoder in libx264 libx265; do
        for case in yuv420p:67x53 yuvj422p:33x17 yuv444p10:40x31 gray:101x7 gray10:20x70 yuv420p:1x1; do
            ff -noauto_conversion_filters -filter_complex "$VIEW:s=64x48:d=0.08,scale=s=${case#*:},
                format=${case%:*},hfcselect=encoder=$encoder:stats_file=stats" -f null -
            field ratio | grep -Eqx '1|3/4|1/2' || fail "no decision for $case with $encoder"
        done
    done

    for metric in hfc mse; do
        graph="$VIEW:s=150x202:d=0.08,hfcselect=metric=$metric:stats_file=-"
        same "threads" "$(ff -filter_complex_threads 3 -filter_complex "$graph" -f null -)" \
                       "$(ff -filter_complex_threads 1 -cpuflags 0 -filter_complex "$graph" -f null -)"

        run "$CLIP" "metric=$metric"
        cost=$(field cost.1/2)
        run "$CLIP,scale,format=yuv420p10" "metric=$metric"
        near "$metric at 10 bits" "$(field cost.1/2)" "$cost" 0.1
    done
}

refused() {
    ! run "$1" "$2" 2>log || fail "$2 is accepted"
    grep -q "$3" log || fail "$2 gives: $(cat log)"
}

test_errors() {
    refused "$LONG" crf=20:bitrate=1M 'either crf or bitrate'
    refused "$LONG" preset=brisk "preset 'brisk'"
    refused "$LONG" encoder=libx265:tune=loud "tune 'loud'"
    refused "$LONG" stats_file=missing/stats 'Cannot write the stats file'
    refused "$LONG,setpts=PTS" bitrate=1M 'known frame rate'
    refused "$LONG,scale=64+2*n:48:eval=frame" frames=4 'size changed'
    [ ! -c /dev/full ] || refused "$LONG" stats_file=/dev/full 'Cannot write'
}

"test_$3" "${4-}"
