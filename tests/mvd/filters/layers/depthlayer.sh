#!/bin/sh
# Usage: depthlayer.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# Prints nothing if the test passes.
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/../../common.sh"

source=mvdtestsrc=s=192x128:d=0.12:dmin=2:dmax=14

# Write the COUNT outputs of GRAPH to NAME0.nut, NAME1.nut... More options for ffmpeg may follow.
run() {
    name=$1 count=$2 graph=$3
    shift 3
    for i in $(seq 0 $((count - 1))); do
        graph="${graph}[out$i]"
        set -- "$@" -map "[out$i]" -fps_mode passthrough -c:v rawvideo "$name$i.nut"
    done
    ff -filter_complex "$graph" "$@"
}

# Write the COUNT outputs of GRAPH as the tracks of FILE, with their side data and by default without loss.
code() {
    file=$1 count=$2 graph=$3 quality=${4:-0}
    set --
    for i in $(seq 0 $((count - 1))); do
        graph="${graph}[out$i]"
        set -- "$@" -map "[out$i]"
    done
    ff -filter_complex "$graph" "$@" -c:v libx264 -preset veryfast -crf "$quality" -threads 1 "$file"
}

# The labels of some streams of the first input.
streams() { printf '[0:%s]' "$@"; }

# The thresholds and shares for a depth map of ten columns of blocks, given as an expression.
measure() {
    run map 1 "color=s=160x96:d=0.04,format=gray,split=3[a][b][c];[c]geq='$1':i=nearest[z];
        [a][b][z]depthlayer=map:depths=1:dmin=0:dmax=0:$2,metadata=print:file=metadata"
    sed -n 's/^lavfi.depthlayer.*=//p' metadata | paste -s -d / -
}

test_thresholds() {
    stairs='25*floor(X/16)'
    same "stairs" "$(measure "$stairs" layers=3:share=0.3)" "175 75 0/0.300 0.400 0.300"
    run wanted 1 "color=s=160x96:d=0.04,format=gray,geq='85*(1+gte(X,48)+gte(X,112))'"
    same_pictures map0.nut wanted0.nut
    same "the defaults" "$(measure "$stairs" bin=1)" "150 100 50 0/0.400 0.200 0.200 0.200"
    same "equal shares" "$(measure "$stairs" layers=5:share=0.2)" "200 150 100 50 0/0.200 0.200 0.200 0.200 0.200"
    same "wide bins" "$(measure "$stairs" layers=3:share=0.3:bin=50)" "150 50 0/0.400 0.400 0.200"
    same "one layer" "$(measure "$stairs" layers=1)" "0/1.000"
    same "flat depth" "$(measure 90 layers=3)" "90 90 0/1.000 0.000 0.000"
    same "flat blocks" "$(measure 90 layers=3:share=0.5:count=blocks)" "90 90 0/0.500 0.250 0.250"

    # One near pixel takes its block along, but counts only as a pixel.
    dots="if(eq(X,15)*eq(mod(Y,16),15),255,$stairs)"
    same "near pixels" "$(measure "$dots" layers=3:share=0.3)" "175 75 0/0.400 0.400 0.200"
    same "near blocks" "$(measure "$dots" layers=3:share=0.3:count=blocks)" "200 100 0/0.300 0.350 0.350"
}

test_steady() {
    moving=$source:d=0.48:speed=40
    run map 1 "$moving,depthlayer=map:gop=4"
    same "frames of each map" "$(pictures map0.nut | uniq -c | awk '{ print $1 }' | xargs)" "4 4 4"

    ff -filter_complex "$moving" -c:v libx264 -preset ultrafast -g 5 rig.mkv
    run map 1 "$(streams 0 1 2 3)depthlayer=map:gop=0" -i rig.mkv
    same "frames from I to I" "$(pictures map0.nut | uniq -c | awk '{ print $1 }' | xargs)" "5 5 2"
}

# All layers together are the view, to the bit.
test_whole() {
    while read -r views size format ratio layers seed; do
        rig="mvdtestsrc=views=$views:s=$size:d=0.08:seed=$seed:depths=1[v0]$(seq -f '[v%g]' -s '' "$views");
             [v0]format=${format}[f];[f]$(seq -f '[v%g]' -s '' "$views")mrsplit=views=$views:depths=1:ratio=$ratio"
        options=views=$views:depths=1:layers=$layers
        run plain $((views + 1)) "$rig"
        run merged $((views + 1)) "$rig,depthlayer=split:$options,depthlayer=merge:$options"
        for i in $(seq 0 "$views"); do
            same_pictures "merged$i.nut" "plain$i.nut"
        done
    done <<EOF
2 160x96 yuv420p     1/2 4 1
3 134x70 yuv420p10le 1   8 2
3 101x67 yuv444p     3/4 3 3
2 200x90 yuv422p     1/4 2 4
2 6x4    gray        1   1 5
EOF
}

test_partial() {
    run true 4 "$source"
    for predict in "" "viewpred=gain=0.5,"; do
        code layers.mkv 7 "$source,mrsplit=ratio=1,${predict}depthlayer=count=blocks"
        last=15
        for count in 0 1 2 3; do
            # shellcheck disable=SC2046 # a list of words
            run part 2 "$(streams $(seq 0 $count) 5 6)depthlayer=merge:layers=$count,viewpred=add,vsqm" -i layers.mkv
            now=$(psnr part1.nut true1.nut)
            above "$predict$count layers" "$now" "$last"
            last=$now
        done
    done

    # Neither the order of the inputs, nor threads or assembly change the result.
    run one 4 "$(streams 0 1 3 5 6)depthlayer=merge:layers=2" -i layers.mkv -filter_complex_threads 1 -cpuflags 0
    run many 4 "$(streams 3 0 1 6 5)depthlayer=merge:layers=2" -i layers.mkv -filter_complex_threads 2
    same_pictures one1.nut many1.nut

    # Black is exactly where the map says.
    code layers.mkv 5 "$source,depthlayer=layers=2"
    run black 4 "$(streams 0 1 3 4)depthlayer=merge:layers=1:fill=black" -i layers.mkv
    run wanted 1 "$source,depthlayer=map:layers=2,lut='255*eq(val,255)'[map];[0]extractplanes=y[view];
        [view][map]blend=all_expr='if(B,A,16)'" -i true1.nut
    same_pictures black1.nut wanted0.nut extractplanes=y
}

# Flat views that differ by 20 levels: the step at the border of the layer is spread out.
test_seam() {
    code layers.mkv 4 "color=s=160x96:d=0.04,format=gray,split=3[a][b][c];[a]lut=100[l];[b]lut=120[r];[c]geq=X[z];
        [l][r][z]depthlayer=depths=1:layers=2:share=0.5:dmin=0:dmax=0"
    run merged 3 "$(streams 0 1 3)depthlayer=merge:depths=1:layers=1" -i layers.mkv
    ff -i merged1.nut -vf extractplanes=y,crop=160:1 -f rawvideo - | od -An -v -tu1 -w1 >row
    same "the far and the near end" "$(sed -n '1p;$p' row | xargs)" "100 120"
    above "the greatest step" 4 "$(awk 'NR > 1 && $1 - last > max { max = $1 - last } { last = $1 } END { print max }' row)"
}

# viewsynth uses no filled block, whatever is in it and whichever filters come between.
test_render() {
    code layers.mkv 5 "$source,mrsplit,depthlayer=layers=2:share=0.5:count=blocks"
    run true 1 "$source:views=1:depths=0:position=0.75"
    run base 1 "$(streams 0 3 4)viewsynth=views=1:depths=2:position=0.75" -i layers.mkv
    for fill in render black; do
        run $fill 1 "$(streams 0 1 3 4)depthlayer=merge:layers=1:fill=$fill,viewpred=add,depthsr,
            vsqm=keep_depth=1,viewsynth=position=0.75" -i layers.mkv
    done
    above "black against rendered fill" "$(psnr black0.nut render0.nut)" 42
    above "one layer against none" "$(psnr render0.nut true0.nut)" "$(psnr base0.nut true0.nut)"
}

test_padding() {
    for options in pad_offset=20 pad=0:pad_offset=0; do
        code layers.mkv 7 "$source:d=0.4:speed=4,depthlayer=$options" 26
        ff -i layers.mkv -map 0:1 -map 0:2 -map 0:3 -map 0:4 -c copy -f nut - | wc -c
    done >sizes
    above "flat fill against padding" "$(tail -1 sizes)" "$(head -1 sizes)"
}

# Layer 2 is absent in frames 2 and 3, and layer 1 in frames 3 and 4.
test_gap() {
    code layers.mkv 5 "$source:d=0.24,depthlayer=layers=2"
    run all  4 "$(streams 0 1 2 3 4)depthlayer=merge:layers=2" -i layers.mkv
    run near 4 "$(streams 0 1 3 4)depthlayer=merge:layers=1" -i layers.mkv
    run far  4 "$(streams 0 2 3 4)depthlayer=merge:layers=1" -i layers.mkv
    run none 4 "$(streams 0 3 4)depthlayer=merge:layers=0" -i layers.mkv
    run gaps 4 "[0:1]select='not(between(n,3,4))'[a];[0:2]select='not(between(n,2,3))'[b];
        [0:0][a][b][0:3][0:4]depthlayer=merge:layers=2" -i layers.mkv -v warning 2>log
    empty "messages" "$(cat log)"
    n=0
    for like in all all near none far all; do
        same_pictures gaps1.nut ${like}1.nut "select=eq(n\,$n)" "select=eq(n\,$n)"
        n=$((n + 1))
    done
}

refused() {
    words=$1
    shift
    ! run never "$@" 2>log || fail "no error in: $*"
    says "$words"
}

test_errors() {
    code layers.mkv 7 "$source:views=3:depths=2,depthlayer=views=3:depths=2:layers=2"
    refused "scheme=rows" 7 "$source,mrsplit=scheme=rows,depthlayer"
    refused "some depth" 5 "$source:depths=0,depthlayer=depths=0"
    refused "merge the layers" 2 "$(streams 0 1 5 6)vsqm" -i layers.mkv
    refused "each track once" 4 "$(streams 0 1 1 5 6)depthlayer=merge:layers=2" -i layers.mkv
    refused "set views=3" 4 "$(streams 0 1 2 5 6)depthlayer=merge:layers=2" -i layers.mkv
    refused "no MVD side data" 2 "color=d=0.04,split,depthlayer=merge:layers=1:depths=0"
    refused "its picture is 192x128" 1 "[0:1]scale=384:256,sidedata=delete[large];
        [0:0][large]depthlayer=merge:views=1:tracks=2:depths=0:size=192x128" -i layers.mkv

    run alone 1 "$(streams 1)depthlayer=merge:views=1:depths=0" -i layers.mkv -v warning 2>log
    says "fade to grey"
}

"test_$3"
