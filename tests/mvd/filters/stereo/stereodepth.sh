#!/bin/sh
# The stereodepth filter, against the exact depth of mvdtestsrc.
# Usage: stereodepth.sh DIRECTORY_OF_THE_PROGRAMS SCRATCH_DIRECTORY TEST
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/../../common.sh"

RANGE=dmin=2:dmax=19 # 15 codes a pixel
STILL=s=256x144:d=0.04

# Run stereodepth with options $2 on mvdtestsrc with options $1, whose views first pass the filters $3 and $4.
# The maps go to 0.nut and 1.nut, the true ones to true0.nut and true1.nut, and the messages to log.
estimate() {
    # shellcheck disable=SC2086
    ff -v info ${flags:-} -filter_complex "mvdtestsrc=$1[l][r][t0][t1];
        [l]sidedata=delete,${3:-null}[a];[r]sidedata=delete,${4:-${3:-null}}[b];
        [a][b]stereodepth=$2[v0][v1][z0][z1]" -map '[v0]' -map '[v1]' -f framecrc views.crc \
        -map '[z0]' -c:v rawvideo 0.nut -map '[t0]' -c:v rawvideo true0.nut \
        -map '[z1]' -c:v rawvideo 1.nut -map '[t1]' -c:v rawvideo true1.nut 2>log
}
run() { estimate "$@" || fail "$(cat log)"; }
refused() { ! estimate "$@" || fail "accepted: $*"; }

# The mean, over all frames, of an expression of the samples that a graph puts out.
mean() {
    expression=$1 graph=$2
    shift 2
    ff "$@" -filter_complex "$graph,lut=c0='$expression',signalstats,metadata=print:lavfi.signalstats.YAVG:file=-" \
       -f null - | awk -F= '/YAVG/ { sum += $2; n++ } END { print n ? sum / n : "(none" }'
}

# The percentage of map $1, after the filters $3, that is over $2 codes off.
wrong() {
    mean "100*gt(val,$2)" "[0]${3:-null}[a];[1]${4:-null}[b];[a][b]blend=all_mode=difference" -i "$1.nut" -i "true$1.nut"
}

# In both maps, under $2 percent are over $3 codes off.
accurate() {
    for view in 0 1; do
        share=$(wrong $view "$3" "${4:-}" "${5:-}")
        above "$1, wrong samples in view $view" "$2" "$share"
    done
}

# The percentage of the left map that changes from frame to frame.
flicker() { mean '100*gt(val,0)' tblend=all_mode=difference -i 0.nut; }

checksums() { for view in 0 1; do pictures $view.nut; done | xargs; }

test_accuracy() {
    for seed in 0 1 2; do
        run "$STILL:$RANGE:seed=$seed" $RANGE
        accurate "seed $seed" 5 15
        # Whole pixels would leave half of the samples over a quarter of one off.
        accurate "seed $seed, to a quarter of a pixel" 25 4
    done
}

test_negative() {
    for range in dmin=-9:dmax=8 dmin=-25.5:dmax=-8.5; do
        run "$STILL:$range" $range
        accurate $range 6 15
    done
}

test_brightness() {
    run "$STILL:$RANGE" $RANGE null lutyuv=y=0.7*val+10
    accurate darker 6 15
    run "$STILL:$RANGE" $RANGE null lutyuv=y=val+20:u=val+8:v=val-8
    accurate tinted 6 15
}

test_offset() {
    for rows in 1 2; do
        upper=crop=iw:140:0:0 lower=crop=iw:140:0:$rows:exact=1
        run "$STILL:$RANGE" $RANGE "format=yuv444p,$upper" "format=yuv444p,$lower"
        above "right view $rows higher" 6 "$(wrong 0 15 null $upper)"
        above "right view $rows higher, its own map" 6 "$(wrong 1 15 null $lower)"
        run "$STILL:$RANGE" $RANGE "format=yuv444p,$lower" "format=yuv444p,$upper"
        above "right view $rows lower" 6 "$(wrong 0 15 null $lower)"
        above "right view $rows lower, its own map" 6 "$(wrong 1 15 null $upper)"
    done
}

# Sets low and high to the range that was found.
found() {
    says 'Disparity range'
    low=$(sed -n 's/.*range: dmin=\(.*\):.*/\1/p' log) high=$(sed -n 's/.*range: .*dmax=//p' log)
}

test_range() {
    for dmin in 2 -20 40; do
        run "$STILL:dmin=$dmin:dmax=$((dmin + 17))" lookahead=1
        found
        above "width of $low to $high" 32 "$high - $low"
        accurate "from $dmin" 6 15 "lut=c0='clip(15*($low+val*($high-($low))/255-($dmin)),0,255)'"
    done

    dark="drawbox=t=fill:c=black:enable=lt(n\,3)"
    run "s=128x72:d=0.2:$RANGE" lookahead=2 "$dark"
    says 'it is a guess'
    run "s=128x72:d=0.2:$RANGE" lookahead=5 "$dark"
    ! grep guess log || fail "did not look ahead"
    same frames "$(shape 0.nut)" "128 72 5"

    run s=128x72:d=1.08:dmin=1:dmax=6 lookahead=2 null "scroll=h=0:hpos=0.15:enable=gt(n\,9)"
    says 'has left the disparity range'
}

# Run stereodepth on two views that are expressions of X and Y. Those may use the noise N(x, y).
draw() {
    set -- "$(echo "$1;$2" | sed 's/N(\([^,]*\),\([^)]*\))/mod(abs(sin((\1)*12.9898+(\2)*78.233))*43758.5,1)/g')"
    canvas=nullsrc=s=192x128:d=0.04,format=gray,geq
    ff -filter_complex "$canvas='${1%;*}'[a];$canvas='${1#*;}'[b];[a][b]stereodepth=$RANGE:confidence=1[v0][v1][z0][z1][c0][c1]" \
       -map '[v0]' -map '[v1]' -map '[z1]' -map '[c1]' -f null - -map '[z0]' -c:v rawvideo 0.nut -map '[c0]' -c:v rawvideo sure.nut
}
# The percentage of a part of the left map that is not within a pixel of a disparity.
off() { mean "100*gt(abs(val-15*($2-2)),15)" "crop=$1" -i 0.nut; }
confidence() { mean val "crop=$1" -i sure.nut; }

# What cannot be matched takes the depth of the surface that it looks like.
test_gaps() {
    # A white sky with a far wall below it, and a near dark post that stands before both.
    post() { echo "if(between(X+$1,80,111),20+60*N(X+$1,Y),if(lt(Y,64),255,160+90*N(X+$2,Y)))"; }
    draw "$(post 0 0)" "$(post 16 4)"
    above "sky"  5 "$(off 40:56:130:0 4)"
    above "post" 2 "$(off 24:128:84:0 16)"
    above "the wall that the post hides from the right" 10 "$(off 8:56:69:70 4)"
    same "confidence in the sky" "$(confidence 40:50:130:0)" 0
    above "confidence in the wall" "$(confidence 40:50:130:72)" 250
    above "confidence in what is hidden" 160 "$(confidence 8:56:69:70)"

    # A blank panel belongs to its frame, not to the wall that is as close to it.
    panel() { echo "if(between(X+$1,60,139)*between(Y,30,97),200+50*N(X+$1,Y)*not(between(X+$1,68,131)*between(Y,38,89)),80*N(X+$2,Y))"; }
    draw "$(panel 0 0)" "$(panel 12 4)"
    above "panel" 2 "$(off 64:52:68:38 12)"

    # Stripes that repeat every 6 pixels match at 3, 9 and 15, and their surroundings decide.
    fence() { echo "if(between(X+$1,60,139)*between(Y,40,87),128+80*sin((X+$1)*PI/3),48+160*N(X+$1,Y))"; }
    draw "$(fence 0)" "$(fence 9)"
    above "fence" 2 "$(off 80:48:60:40 9)"
}

test_steady() {
    noise=noise=c0s=6:c0f=t
    run "s=160x96:d=0.4:speed=0:$RANGE" $RANGE $noise:c0_seed=1 $noise:c0_seed=2
    above "changes in a still scene" 1 "$(flicker)"
    accurate still 9 15

    run "s=160x96:d=0.4:speed=3:$RANGE" $RANGE
    accurate moving 9 15
}

# Nothing of one scene lingers in the next.
test_cut() {
    flip="vflip=enable=lt(n\,2)"
    run "s=160x96:d=0.12:$RANGE" $RANGE "$flip"
    after=$(pictures 0.nut trim=start_frame=2)
    run "s=160x96:d=0.12:$RANGE" $RANGE trim=start_frame=2
    same "depth after a cut" "$after" "$(pictures 0.nut)"
}

test_formats() {
    for format in gray yuv422p yuv444p10 yuv420p10; do
        run "$STILL:$RANGE" $RANGE format=$format
        accurate $format 6 15
    done
    run "$STILL:$RANGE" $RANGE:depth_bits=10
    same format "$(probe 0.nut v:0 stream=pix_fmt | cut -c-6)" gray10
    accurate "10 bits" 5 15 scale=sws_dither=none,format=gray

    for n in 2 4; do
        run s=640x360:d=0.04:dmin=4:dmax=38 dmin=4:dmax=38:depth_ratio=1/$n
        same size "$(shape 1.nut)" "$((640 / n)) $((360 / n)) 1"
        accurate 1/$n 8 15 scale=640:360:flags=neighbor
    done

    # More disparities than are tried at full size.
    run s=640x96:d=0.04:dmin=-10:dmax=41 dmin=-112:dmax=143.5
    accurate wide 5 10 "lut=c0='clip(5*(val-102),0,255)'"
}

test_views() {
    run "s=64x48:d=0.2" lookahead=3
    ff -filter_complex 'mvdtestsrc=s=64x48:d=0.2:depths=0[a][b]' -map '[a]' -map '[b]' -f framecrc source.crc
    same views "$(cut -d, -f1-6 views.crc | sort)" "$(cut -d, -f1-6 source.crc | sort)"

    # The side data lets the next filter render without options.
    ff -filter_complex "mvdtestsrc=$STILL:$RANGE:depths=0,stereodepth,viewsynth=position=0.5" made.y4m
    ff -filter_complex "mvdtestsrc=$STILL:$RANGE:views=1:depths=0:position=0.5" real.y4m
    above "PSNR of the middle view" "$(psnr made.y4m real.y4m)" 27
}

# Options $2 on mvdtestsrc with options $1 give the same with and without SIMD and threads.
exact() {
    flags="-cpuflags 0 -filter_complex_threads 1"
    run "$@"
    reference=$(checksums)
    flags="-filter_complex_threads 3"
    run "$@"
    same "$*" "$(checksums)" "$reference"
}

test_exact() {
    exact s=131x277:d=0.12:dmin=-3:dmax=9 lookahead=2 noise=c0s=4:c0f=t
    exact s=203x301:d=0.08:dmin=1:dmax=20 dmin=0:dmax=21:depth_ratio=1/2:depth_bits=10 format=yuv422p10
}

test_sizes() {
    for size in 2x2 3x5 33x2 2x67 65x17 64x16; do
        exact "s=$size:d=0.08" lookahead=2
        same size "$(shape 0.nut)" "${size%x*} ${size#*x} 2"
        exact "s=$size:d=0.08" dmin=-70:dmax=90:depth_ratio=1/4
    done
    exact s=33x9:d=0.08 dmin=-2000:dmax=2000
    exact s=33x9:d=0.08 dmin=2000:dmax=2000
}

test_errors() {
    refused "$STILL" dmin=1
    says 'both dmin and dmax'
    refused "$STILL" dmin=2:dmax=1
    says 'greater than dmax'
    refused "$STILL" depth_ratio=1/3
    says 'depth_ratio must be'
    refused "$STILL" $RANGE null scale=128:72
    says 'at one size'
    refused "$STILL" $RANGE null trim=start_frame=1
    says 'View 1 is missing'
}

"test_$3"
