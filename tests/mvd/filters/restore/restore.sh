#!/bin/sh
# dbsr, vsqm, ddfu and depthsr, against the exact views and depth of mvdtestsrc.
# Usage: restore.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/filters/graphs.sh
. "$(dirname "$0")/../graphs.sh"

# gain LEAST VIEWS SPLIT RESTORE [PLANES]: each reduced view is this much better than without depth.
gain() {
    rig=views=$2
    save truth "$SCENE:$rig"
    save plain "$SCENE:$rig:depths=0,mrsplit=$rig:depths=0:$3,${4%%=*}=$rig:depths=0"
    save out "$SCENE:$rig,mrsplit=$rig:$3,$4:$rig"
    for view in $(seq 0 $(($2 - 1))); do
        [ "$3" = scheme=rows ] || [ "$view" != $(($2 / 3)) ] || continue
        for plane in ${5:-y}; do
            above "$2 views, $3, $4: $plane of view $view" "$(quality out:"$view" truth:"$view" null "$plane")" \
                  "$(quality plain:"$view" truth:"$view" null "$plane") + $1"
        done
    done
}

test_dbsr() {
    gain 2 2 ratio=1/2 dbsr=both
    gain 0.2 2 ratio=1/2 dbsr=both "u v"
    gain 2 3 ratio=1/4:filter=lanczos dbsr=both

    # Each check limits the harm of the fault that it looks for: a patch that only the base view has, or wrong depth.
    save truth "$SCENE"
    patch="[l][r][y][z];[l]noise=alls=80[n];[n][r][y][z]"
    for check in none texture; do
        save $check "$SCENE,mrsplit${patch}dbsr=check=$check"
    done
    above "texture check" "$(quality texture:1 truth:1)" "$(quality none:1 truth:1) + 1"
    for check in none depth; do
        save $check "$SCENE,mrsplit[l][r][y][z];[z]negate[n];[l][r][y][n]dbsr=check=$check"
    done
    above "depth check" "$(quality depth:1 truth:1)" "$(quality none:1 truth:1) + 1"
}

test_vsqm() {
    gain 2 2 ratio=1/2 vsqm=blend
    gain 0.2 2 ratio=1/2 vsqm=blend "u v"
    gain 2 3 ratio=1/4 vsqm=blend

    # Where one view's depth is wrong, the projection through the other's wins: white is forward, black backward.
    save truth "$SCENE"
    for case in "y z 0" "z y 255"; do
        # shellcheck disable=SC2086 # three words
        set -- $case
        spoilt="$SCENE,mrsplit[l][r][y][z];[$1]lutyuv=y=val/2[n];[l][r][n][$2]"
        save map "${spoilt}vsqm=map=1"
        same "values of the map" "$(values map:1)" "0 255"
        same "the better projection" "$(commonest map:1)" "$3"
    done
    save vsqm "${spoilt}vsqm"
    save dbsr "${spoilt}dbsr"
    above "vsqm with one good map" "$(quality vsqm:1 truth:1)" "$(quality dbsr:1 truth:1)"
}

test_ddfu() {
    gain 2 2 scheme=rows ddfu=confidence
    gain 0.1 2 scheme=rows ddfu=confidence "u v"
    gain 2 3 scheme=rows ddfu=auto
    gain 0 2 scheme=rows ddfu=directional

    # The weight of the interpolated pixel: 1 leaves the neighbour out.
    save one "$SCENE,mrsplit=scheme=rows,ddfu=eta=1|1|1|1|1"
    save alone "$SCENE:depths=0,mrsplit=scheme=rows:depths=0,ddfu=directional:depths=0"
    same "eta of 1" "$(sums one:0 extractplanes=y)" "$(sums alone:0 extractplanes=y)"

    # With a whole disparity and 0, the neighbour's rows are the missing ones.
    save truth "$SCENE:dmin=4:dmax=4"
    save zero "$SCENE:dmin=4:dmax=4,mrsplit=scheme=rows,ddfu=eta=0|0|0|0|0"
    for view in 0 1; do
        same "eta of 0" "$(quality zero:$view truth:$view crop=176:128)" 99
    done
}

# Cameras differ in brightness, and some of the gain must survive that.
test_brightness() {
    save truth "$SCENE"
    for job in mixed,dbsr mixed,vsqm rows,ddfu; do
        save plain "$SCENE:depths=0,mrsplit=${job%,*}:depths=0,${job#*,}=depths=0"
        for offset in 3 12; do
            save out "$SCENE,mrsplit=${job%,*}[l][r][y][z];[l]lutyuv=y=val+${offset}[b];[b][r][y][z]${job#*,}"
            above "$job, $offset brighter" "$(quality out:1 truth:1)" "$(quality plain:1 truth:1) + 1"
        done
    done
}

# Stripes at a known angle get their class, and interpolation along them is exact.
test_directions() {
    while read -r phase level exact; do
        save truth "nullsrc=s=64x64:d=0.04,format=gray,geq='128+80*sin(($phase)/3)',split"
        split="[0:0][0:1]mrsplit=scheme=rows:depths=0,ddfu=directional:depths=0"
        save map "$split:map=1" -i truth.nut
        save out "$split" -i truth.nut
        for view in 0 1; do
            same "class of stripes in $phase" "$(commonest map:$view)" "$level"
            above "stripes in $phase" "$(quality out:$view truth:$view crop=48:48)" "$exact"
        done
    done <<END
Y   0   38
X+Y 60  98
X   120 98
X-Y 180 98
0   240 98
END
}

# fit NAME SPLIT RESTORE [FILTER]: fit to the views of truth.nut; the filter spoils the first view before.
fit() {
    save "$1" "$SCENE:d=0.16,mrsplit=$2[l][r][y][z];[l]${4:-null}[n];[n][r][y][z][0:0][0:1]$3:fit=1:stats_file=$1.log" \
        -i truth.nut
}
field() { grep "view:$3" "$1.log" | tr ' ' '\n' | sed -n "s/^$2://p"; }

test_fit() {
    save truth "$SCENE:d=0.16"
    while read -r least split restore spoil; do
        size=size=192x128
        fit out "$split" "$restore:$size" "$spoil"
        save builtin "$SCENE:d=0.16,mrsplit=${split}[l][r][y][z];[l]${spoil}[n];[n][r][y][z]$restore:$size"
        above "$split, $restore, $spoil" "$(quality out:1 truth:1)" "$(quality builtin:1 truth:1) + $least"
        for n in 0 1 2 3; do
            above "frame $n" "$(quality out:1 truth:1 "select='eq(n,$n)'") + 1e-6" \
                             "$(quality builtin:1 truth:1 "select='eq(n,$n)'")"
        done
    done <<END
-1e-6 scheme=mixed           vsqm=blend       null
1   scheme=mixed             vsqm=blend       noise=alls=40
0.2 scheme=uniform:ratio=3/4 vsqm=blend       null
1   scheme=rows              ddfu=confidence  noise=alls=40
0.2 scheme=rows              ddfu=directional null
END

    # The stats file tells the truth.
    fit out scheme=mixed vsqm=blend
    error="$(field out psnr 1 | head -n 1) - $(quality out:1 truth:1 trim=end_frame=1)"
    above "reported PSNR" 0.01 "sqrt(($error)^2)"

    # Views at full size refine each other.
    save out "[0:0]noise=alls=9:all_seed=1[l];[0:1]noise=alls=9:all_seed=2,split[r][noisy];
              [l][r][0:2][0:3][0:0][0:1]vsqm=$RANGE:fit=1;[noisy]null" -i truth.nut
    above "full size" "$(quality out:1 truth:1)" "$(quality out:2 truth:1) + 1"
}

# A large picture is fitted on a sample, which must not depend on the slices.
test_sample() {
    save truth "$SCENE:s=1280x800:d=0.04"
    for threads in 1 5; do
        save $threads "[0:0][0:1][0:2][0:3]mrsplit=${RANGE}[l][r][y][z];[l][r][y][z][0:0][0:1]vsqm=fit=1" \
            -filter_complex_threads $threads -i truth.nut
    done
    same "threads" "$(sums 5:1)" "$(sums 1:1)"
    save builtin "[0:0][0:1][0:2][0:3]mrsplit=$RANGE,vsqm" -i truth.nut
    above "gain" "$(quality 5:1 truth:1)" "$(quality builtin:1 truth:1)"
}

test_refit() {
    save truth "$SCENE:d=0.16"
    late="noise=alls=40:enable='gte(n,2)'"
    fit frame scheme=mixed vsqm=refit=frame "$late"
    fit never scheme=mixed vsqm=refit=never "$late"
    fit dear scheme=mixed vsqm=bit_cost=1e6
    above "tables, refitted" "$(field frame weights 1 | uniq | wc -l)" 1
    same "weights of the first frame" "$(field never weights 1 | head -n 2 | uniq)" \
                                      "$(field frame weights 1 | head -n 1)"
    same "tables, never refitted" "$(field never weights 1 | grep -v none | uniq | wc -l)" 1
    above "refitting" "$(quality frame:1 truth:1)" "$(quality never:1 truth:1)"
    same "weights that do not pay" "$(field dear weights 1 | uniq)" none

    # The middle view of three takes the neighbour that has not been spoilt.
    save truth "$SCENE:views=3"
    for case in "a c 2" "c a 0"; do
        # shellcheck disable=SC2086 # three words
        set -- $case
        save out "$SCENE:views=3,mrsplit=views=3:scheme=rows[a][b][c][x][y][z];[$1]noise=alls=60[n];
                  [n][b][$2][x][y][z][0:0][0:1][0:2]ddfu=views=3:fit=1:bit_cost=0:stats_file=three.log" -i truth.nut
        same "neighbour" "$(field three weights 1 | cut -d / -f 2 | uniq)" "$3"
    done
}

# Rows that are missing from a horizontal pattern are only in the other view; a vertical one has them itself.
test_eta() {
    SCENE=$SCENE:s=320x192
    save truth "$SCENE:d=0.16"
    fit out scheme=rows:depth_ratio=1 ddfu=directional:bit_cost=0
    for view in 0 1; do
        weights=$(field out weights $view | head -n 1)
        above "eta_v - eta_h in $weights" "$(echo "$weights" | awk -F / '{ print ($5 - $3) / 64 }')" 0.3
    done
}

test_depthsr() {
    save truth "${SCENE}[l][r][y][z];[l]null;[r]null;[y]format=gray12;[z]format=gray12"
    for ratio in 1/2 1/4; do
        split=mrsplit=depth_ratio=$ratio:depth_filter=point
        for method in refine lanczos; do
            save out "$SCENE,$split,depthsr=$method"
            same "$method from $ratio" "$(sizes out)" "192 128 96 64 192 128 192 128"
            above "$method from $ratio" "$(quality out:3 truth:3)" 18
        done
    done

    # Without the median, the published method keeps the samples that were sent.
    save out "$SCENE,$split,depthsr=lanczos:median=1"
    every="format=gray,field,field,transpose,field,field"
    same "samples that were sent" "$(sums out:3 $every)" "$(sums truth:3 $every)"

    # The default corrects depth that is a little off, and the views gain.
    off="[l][r][y][z];[y]lutyuv=y=val+10[a];[z]lutyuv=y=val+10[b];[l][r][a][b]"
    save plain "$SCENE,mrsplit${off}vsqm"
    save out "$SCENE,mrsplit${off}depthsr,vsqm"
    above "corrected depth" "$(quality out:1 truth:1)" "$(quality plain:1 truth:1) + 0.5"
}

"test_$3"
