#!/bin/sh
# What all filters on rigs have in common, and mrsplit.
# Usage: rig.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/filters/graphs.sh
. "$(dirname "$0")/../graphs.sh"

test_split() {
    while read -r source options expected; do
        save out "mvdtestsrc=d=0.04:$source,mrsplit=$options"
        same "$source, $options" "$(sizes out)" "$expected"
    done <<END
s=64x48                  scheme=mixed                       64 48 32 24 32 24 32 24
s=64x48                  ratio=1/4:depth_ratio=1/4          64 48 16 12 16 12 16 12
s=64x48                  scheme=uniform:ratio=3/4           48 36 48 36 32 24 32 24
s=64x48                  scheme=rows:depth_ratio=1          64 24 64 24 64 48 64 48
s=64x48:views=3:depths=1 views=3:depths=1                   32 24 64 48 32 24 32 24
s=65x49                  scheme=mixed                       66 50 34 26 34 26 34 26
END

    # Views keep alternate rows, in chroma too, and the first plays in its true shape.
    save truth "$SCENE:views=3:depths=0"
    save out "$SCENE:views=3:depths=0,mrsplit=views=3:depths=0:scheme=rows"
    for view in 0 1 2; do
        same "rows of view $view" "$(sums out:$view)" "$(sums truth:$view field=$((view % 2)))"
    done
    same "aspect" "$(probe out.nut v:0 stream=display_aspect_ratio)" 3:2
}

# Frames without side data, and the options, give what frames with side data give.
test_options() {
    for job in mixed,dbsr mixed,vsqm rows,ddfu; do
        split="mrsplit=scheme=${job%,*}:depth_filter=point:depth_ratio=1"
        save tagged "$SCENE,$split,${job#*,}"
        save small "$SCENE,$split"
        save plain "[0:0][0:1][0:2][0:3]${job#*,}=$RANGE" -i small.nut
        silent "$job"
        same "$job" "$(sums plain:1)" "$(sums tagged:1)"
    done

    # Options replace the geometry of the side data.
    save truth "$SCENE"
    save right "$SCENE,mrsplit,dbsr"
    save wrong "$SCENE,mrsplit,dbsr=dmin=5:dmax=17"
    above "wrong geometry" "$(quality right:1 truth:1)" "$(quality wrong:1 truth:1) + 2"

    save truth "$SCENE:dmin=-9:dmax=3"
    save plain "[0:0][0:1]mrsplit=depths=0,dbsr=depths=0" -i truth.nut
    save out "[0:0][0:1][0:2][0:3]mrsplit=dmin=-9:dmax=3,dbsr" -i truth.nut
    above "negative disparity" "$(quality out:1 truth:1)" "$(quality plain:1 truth:1) + 2"
}

# Depth of any size, range and precision means the same, and no scaler comes between it and the filter.
test_depth() {
    save truth "$SCENE:position=0.5:views=1:depths=0"
    save rig "$SCENE"
    while read -r least form; do
        save depth "[0:2]$form;[0:3]$form" -i rig.nut
        range=${form##*range=}
        [ "$range" = tv ] || range=pc
        save out "[1:0]setrange=${range}[a];[1:1]setrange=${range}[b];[0:0][0:1][a][b]viewsynth=$RANGE" \
            -noauto_conversion_filters -i rig.nut -i depth.nut
        above "$form" "$(quality out:0 truth:0)" "$least"
    done <<END
30 null
30 format=gray10
30 format=gray12
30 format=gray16
30 format=gbrp
30 format=yuv420p,scale=out_range=pc
30 format=yuv420p,scale=out_range=tv
30 format=yuv420p10,scale=out_range=tv
27 scale=77x51:flags=neighbor
29 scale=400x300:flags=neighbor
END

    # Full-range depth beside limited-range views comes through as it is.
    save out "[0:0]setrange=tv[l];[0:1]setrange=tv[r];[l][r][0:2][0:3]mrsplit=$RANGE:depth_ratio=1,vsqm=keep_depth=1" \
        -noauto_conversion_filters -i rig.nut
    same "view" "$(sums out:0)" "$(sums rig:0)"
    same "depth" "$(sums out:3 extractplanes=y)" "$(sums rig:3)"
}

test_missing() {
    save truth "$SCENE"
    for job in mixed,dbsr mixed,vsqm rows,ddfu; do
        split=mrsplit=scheme=${job%,*} restore=${job#*,}
        save none "$SCENE:depths=0,$split:depths=0,$restore=depths=0"
        same "$restore: warnings" "$(grep -c 'no depth' log)" 1
        none=$(quality none:1 truth:1)

        # One map is projected to the other view.
        save one "$SCENE:depths=1,$split:depths=1,$restore=depths=1"
        silent "$restore with one depth map"
        above "$restore with one depth map" "$(quality one:1 truth:1)" "$none + 1"
    done

    save out "$SCENE:depths=0,viewsynth=depths=0:position=0.8"
    says "no depth"
    same "viewsynth without depth" "$(sums out:0)" "$(sums truth:1)"
}

# Frames are paired by time, and no view loses its end.
test_timing() {
    save rig "$SCENE:s=64x48:d=0.24"
    chain="mrsplit=$RANGE,depthsr,vsqm"
    save whole "[0:0][0:1][0:2][0:3]$chain" -i rig.nut
    same "lengths" "$(lengths whole)" "6 6"

    save out "[0:1]settb=1/90000[r];[0:2]settb=1/1000,setpts=PTS+1[z];[0:0][r][z][0:3]$chain" -i rig.nut
    silent "other time bases"
    same "other time bases" "$(sums out:1)" "$(sums whole:1)"

    save out "[0:2]select='n-2'[z];[0:0][0:1][z][0:3]$chain" -i rig.nut
    says "depth0 has no frame at 0.080 s"
    same "around a gap" "$(sums out:1 "select='n-2'")" "$(sums whole:1 "select='n-2'")"

    for short in 0 1 2; do
        inputs=$(echo "[0:0][0:1][0:2][0:3]" | sed "s/0:$short/short/")
        save out "[0:$short]trim=end_frame=4[short];$inputs$chain" -i rig.nut
        says "has ended at 0.160 s"
        same "input $short ends early" "$(lengths out)" "6 6"
    done

    # A view that a coded rig has lost is rendered from the other.
    save truth "$SCENE:d=0.12"
    save out "$SCENE:d=0.12,mrsplit[l][r][y][z];[r]select='n-1'[gap];[l][gap][y][z]vsqm"
    same "lost view" "$(lengths out)" "3 3"
    above "lost view" "$(quality out:1 truth:1 "select='eq(n,1)',crop=170:128:0:0")" 24
}

test_errors() {
    small=mvdtestsrc=s=32x24:d=0.04
    save rig "$small"
    while IFS='#' read -r message graph; do
        refused "$message" "$graph" -i rig.nut
    done <<END
give the geometry: dmin and dmax, or cameras#[0:0][0:1][0:2][0:3]mrsplit
Give both dmin and dmax#$small,mrsplit=dmin=1
dmin is greater than dmax#$small,mrsplit=dmin=3:dmax=1
not both#$small,mrsplit=$RANGE:cameras=file
need a file in the option cameras#$small,mrsplit=znear=1
absent.txt#$small,mrsplit=cameras=absent.txt
ratio must be 1, 3/4, 1/2 or 1/4#$small,mrsplit=ratio=1/3
depth_bits 8 or 10#$small,mrsplit=depth_bits=9
smaller than the others#$small,mrsplit,mrsplit
view1 is 20x24, which is not the full size 32x24#[0:1]scale=20x24[r];[0:0][r]mrsplit=depths=0
depth1 changes from 16x12 gray to 32x24#$small:d=0.08[a][b][c][d];[d]format=gray,scale=16+16*n:12+12*n:eval=frame[e];[a][b][c][e]vsqm
view1 is a depth map#${small}[a][b][c][d];[a][c][b][d]mrsplit
both belong to view 0#$small:depths=1[a][b][c];[a]split[d][e];[d][e][c]mrsplit=depths=1;[b]null
another rig#$small:views=1:depths=0[a];$small:depths=0[b][c];[a][c]mrsplit=depths=0;[b]null
set size=33x25#$small:s=33x25,mrsplit,vsqm
set size=32x24#$small,mrsplit=scheme=uniform,vsqm
restore them with ddfu#$small,mrsplit=scheme=rows,vsqm
restore them with ddfu#$small,mrsplit=scheme=rows,viewsynth
restore them with vsqm or dbsr#$small,mrsplit,ddfu
put viewpred=mode=add first#$small,mrsplit,viewpred=gain=1,vsqm
median must be 1, 3, 5 or 7#$small,depthsr=median=4
needs fit=1#$small,vsqm=stats_file=stats
mode=published has no weights#vsqm=mode=published:fit=1
Cannot write the stats file#vsqm=fit=1:stats_file=absent/stats
eta takes five weights#ddfu=eta=0.5|0.5
original of view 0 is 16x12#$small,mrsplit[a][b][c][d];[0:0]scale=16x12[o];[a][b][c][d][o][0:1]vsqm=fit=1
give only one of them#$small,viewsynth=strength=2:$RANGE
expression of t and n#$small,viewsynth=position=left
position is 17#$small,viewsynth=position=17
quilt_size must hold 8 by 6 tiles#$small,viewsynth=output=quilt:quilt_size=8x8
or strength#[0:0][0:2]viewsynth=views=1
END
}

"test_$3"
