#!/bin/sh
# viewfuse on pictures whose errors are known, and on coded ones.
# Usage: viewfuse.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/filters/graphs.sh
. "$(dirname "$0")/../graphs.sh"

FIT=viewfuse=depths=0:fit=1
BOTH=hold=1,viewfuse=depths=0
INSIDE=crop=iw-64:ih-32

# FRAMES X:Y: truth.nut, two windows on one still picture that are so far apart;
# and noisy.nut, with other noise in each picture and the second view brighter.
shifted() {
    save truth "$SCENE:s=352x208:views=1:depths=0,$UNTAG,trim=end_frame=1,loop=$(($1 - 1)):1,setpts=N/25/TB,split[a][b];
                [a]crop=320:192:0:0;[b]crop=320:192:$2:exact=1,lutyuv=y=val+12"
    save noisy "[0:0]geq='p(X,Y)+round(12*random(0)-6)':i=n:threads=1;
                [0:1]geq='st(1,ld(1)+7);p(X,Y)+round(12*random(1)-6)':i=n:threads=1" -i truth.nut
}

# GOP [FORMAT]: truth.nut, and coded.mkv from it.
coded() {
    save truth "$SCENE:s=256x160:d=0.96:depths=0[a][b];[a]format=${2:-yuv420p};[b]format=${2:-yuv420p}"
    ff -i truth.nut -map 0 -c:v libx264 -crf 32 -g "$1" -sc_threshold 0 -threads 1 coded.mkv
}

# Raw frames are all keyframes, which fusion does not reach across.
as_one_gop() { ff -i "$1.nut" -map 0 -c:v libx264 -qp 0 -preset ultrafast "$1.mkv"; }

# A B [FILTER [PLANE]]: how much nearer to the truth A is than B, as an expression.
gain() {
    truth=truth:${1#*:}
    echo "$(quality "$1" "$truth" "${3:-null}" "${4:-y}") - $(quality "$2" "$truth" "${3:-null}" "${4:-y}")"
}

# The mean of two pictures with noise of their own has half the noise, and that of four a quarter.
test_known() {
    for job in 8,11:3 16,22:4; do
        spacing=${job%,*}
        shifted 3 "${job#*,}"
        as_one_gop noisy
        half="36=32,32,32,32,32,32_37=32,32,32,32,32,32_38=32,32,32,32,32,32"
        save out "viewfuse=depths=0:weights='$spacing/1+0/$half/|none'" -i noisy.mkv
        above "$spacing: two views" "$(gain out:0 noisy:0 $INSIDE)" 2.7
        same "$spacing: without weights" "$(sums out:1)" "$(sums noisy:1)"
        same "$spacing: chroma" "$(sums out:0 extractplanes=u)" "$(sums noisy:0 extractplanes=u)"

        quarters=$(for row in 36 37 38 44 45 46 52 53 54; do printf '_%s=16,16,16,16,16,16' $row; done)
        save out "viewfuse=depths=0:weights='none|$spacing/0+0,1-1,0+1/${quarters#_}/'" -i noisy.mkv
        above "$spacing: four pictures" "$(gain out:1 noisy:1 "select=eq(n\,1),$INSIDE")" 5.4
    done
}

# Sparse fusion halves the noise where there is texture, here on the left, and leaves the rest alone.
test_sparse() {
    shifted 1 20:4
    for name in truth noisy; do
        save part "[0:0]drawbox=x=256:c=gray:t=fill;[0:1]drawbox=x=236:c=gray:t=fill" -i $name.nut
        mv part.nut $name.nut
    done
    half="36=32,32,32,32,32,32_37=32,32,32,32,32,32_38=32,32,32,32,32,32"
    save out "viewfuse=depths=0:weights='32/1+0/$half/|none'" -i noisy.nut
    above "texture" "$(gain out:0 noisy:0 crop=192:160:32:16)" 2.4
    save out "viewfuse=depths=0:weights='32/1+0/0=9,9,9,9,9,9_$half/|none'" -i noisy.nut
    same "the flat part" "$(sums out:0 crop=64:ih:256:0)" "$(sums noisy:0 crop=64:ih:256:0)"
}

# The fit does at least as well as the means of two and of four.
test_noise() {
    shifted 8 11:3
    as_one_gop noisy
    for job in 1,3 5,6; do
        save out "$FIT:neighbours=${job%,*}:$BOTH" -i noisy.mkv -i truth.nut
        for view in 0 1; do
            above "${job%,*} neighbours, view $view" "$(gain out:$view noisy:$view $INSIDE)" "${job#*,}"
        done
    done
}

test_keyframes() {
    coded 8
    save whole "$FIT:$BOTH" -i coded.mkv -i truth.nut
    save plain "[0:0]null;[0:1]null" -i coded.mkv
    cut=trim=start_frame=8:end_frame=16
    save part "[0:0]${cut}[a];[0:1]${cut}[b];[1:0]${cut}[c];[1:1]${cut}[d];[a][b][c][d]$FIT:$BOTH" \
        -i coded.mkv -i truth.nut
    for view in 0 1; do
        same "view $view" "$(sums part:$view)" "$(sums whole:$view $cut)"
        above "view $view" "$(gain whole:$view plain:$view $cut)" 0.2
    done
}

test_exact() {
    for job in yuv420p,fine yuv422p10,coarse; do
        coded 12 "${job%,*}"
        save one "$FIT:search=${job#*,}:$BOTH" -filter_complex_threads 1 -cpuflags 0 -i coded.mkv -i truth.nut
        save two "$FIT:search=${job#*,}:$BOTH" -filter_complex_threads 3 -i coded.mkv -i truth.nut
        same "$job" "$(sums one:0) $(sums one:1)" "$(sums two:0) $(sums two:1)"
    done
}

# GRAPH: for each frame of its first output, "+" if it has weights, else "-"; and then the frames that they are for.
weighted() {
    ffmpeg -nostdin -i coded.mkv -i truth.nut -filter_complex "$1,showinfo=checksum=0,metadata=print" -f null - 2>&1 |
        awk '/showinfo.* n: / { mark[n++] = "-" } /fusion/ { mark[n - 1] = "+" }
             /metadata.* frame:/ { sub(/.* frame:/, ""); frame = $1 } /viewfuse.frames/ { sub(/.*=/, ""); count[frame] = $0 }
             END { for (i = 0; i < n; i++) printf "%s%s", mark[i], count[i] }'
}

test_spans() {
    coded 10
    first="[x][y];[y]nullsink;[x]null"
    same "at the end" "$(weighted "$FIT:bit_cost=0$first")"               "---------+10---------+10---+4"
    same "held"       "$(weighted "$FIT:bit_cost=0:hold=1$first")"        "++++++++++10++++++++++10++++4"
    same "span"       "$(weighted "$FIT:bit_cost=0:span=6$first")"        "-----+6++++-----+6++++---+4"
    same "applied"    "$(weighted "$FIT:bit_cost=0:$BOTH$first")"         "----------10----------10----4"

    # Only the originals that are read need be given.
    few="select='eq(mod(mod(n,10),9),0)+eq(mod(n,10),4)'"
    save all "$FIT:$BOTH" -i coded.mkv -i truth.nut
    save few "[1:0]${few}[a];[1:1]${few}[b];[0:0][0:1][a][b]$FIT:step=1:$BOTH" -i coded.mkv -i truth.nut
    silent "gaps in the originals"
    same "gaps in the originals" "$(sums few:1)" "$(sums all:1)"
}

test_off() {
    coded 24
    same "dear bits" "$(weighted "$FIT:bit_cost=1e6[x][y];[y]nullsink;[x]null")" "------------------------24"
    for size in 2x2 64x48; do
        save truth "$SCENE:s=$size:depths=0"
        save out "$FIT:$BOTH" -i truth.nut -i truth.nut
        same "$size: no error" "$(sums out:0)" "$(sums truth:0)"
    done
}

# With depth beside the views, and one of those restored from half its size.
test_coded() {
    save truth "$SCENE:s=256x160:d=0.48"
    ff -i truth.nut -filter_complex "mrsplit=$RANGE" -c:v libx264 -crf 32 -threads 1 coded.mkv
    save plain vsqm=keep_depth=1 -i coded.mkv
    save out "[0:0][0:1][0:2][0:3]vsqm=keep_depth=1[a][b][c][d];[a][b][c][d][1:0][1:1]viewfuse=fit=1:bit_cost=0:hold=1,viewfuse" \
        -i coded.mkv -i truth.nut
    for view in 0 1; do
        above "view $view" "$(gain out:$view plain:$view)" 0.3
        above "view $view, chroma" "$(gain out:$view plain:$view null u)" 0.1
        same "depth $view" "$(sums out:$((view + 2)))" "$(sums plain:$((view + 2)))"
    done
}

test_errors() {
    refused "not the full size" "$SCENE,mrsplit,viewfuse"
    refused "Entry 2 of weights" "$SCENE,viewfuse=weights='none|8/0+9//'"
    refused "Entry 4 of weights" "$SCENE,viewfuse=weights='none|none|none|none'"
    refused "either fit or weights" "$SCENE,viewfuse=fit=1:weights=none"
    refused "search must be" "$SCENE,viewfuse=search=12"
}

"test_$3"
