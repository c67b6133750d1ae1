#!/bin/sh
# stereoalign on pairs whose right view has been spoilt in a known way.
# Usage: stereoalign.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/filters/graphs.sh
. "$(dirname "$0")/../graphs.sh"

INSIDE=crop=iw-48:ih-48,gblur=sigma=0.7

# [OPTIONS [FILTERS]]: truth.nut, an aligned pair
pair() {
    save truth "mvdtestsrc=s=384x256:d=0.04:dmin=2:dmax=24:depths=0${1:+:$1}[a][b];
                [a]$UNTAG,${2:-format=yuv420p};[b]$UNTAG,${2:-format=yuv420p}"
}

# HEIGHT ROLL ZOOM KEYSTONE: the filter that does so to a view, in the units of the metadata
moved() {
    awk -v h="$1" -v r="$2" -v z="$3" -v k="$4" 'BEGIN {
        r *= atan2(1, 0) / 90; z = 1 + z / 100; printf "perspective=sense=destination:interpolation=cubic"
        for (i = 0; i < 4; i++) {
            x = i % 2 * 384 - 191.5; y = int(i / 2) * 256 - 127.5; w = 1 - k / 200 * x / 192
            printf ":x%d=%f:y%d=%f", i, 191.5 + z * (x * cos(r) - y * sin(r)) / w,
                                     i, 127.5 + z * (x * sin(r) + y * cos(r)) / w + h
        }
    }'
}

# FILTERS [OPTIONS]: in.nut has those on its right view, and out.nut is aligned. The metadata goes to found.txt.
align() {
    save in "[0:0]null;[0:1]$1" -i truth.nut
    save out "[0:0][0:1]stereoalign=${2:-correct=all}[l][r];[l]null;[r]metadata=print:file=found.txt" -i in.nut
    same "$1, the left view" "$(sums out:0)" "$(sums truth:0)"
}
found() { sed -n "s/^lavfi.stereoalign.$1=//p" found.txt; }
# NAME VALUE TOLERANCE: of the last frame
near() { holds "$1" "($(found "$1" | tail -n 1) - ($2))^2 < $3^2"; }
restored() { above "$1" "$(quality out:1 truth:1 "${4:+$4,}$INSIDE" "${3:-y}")" "$2"; }

test_geometry() {
    pair
    while read -r height roll zoom keystone; do
        align "$(moved "$height" "$roll" "$zoom" "$keystone")"
        near height "$height" 0.15
        near roll "$roll" 0.04
        near zoom "$zoom" 0.12
        near keystone "$keystone" 0.4
        # This also shows that the disparities have stayed.
        restored "$height $roll $zoom $keystone" 37
        restored "$height $roll $zoom $keystone, chroma" 37 u
    done <<END
3   0    0  0
-17 0    0  0
0   1    0  0
0   0    -3 0
0   0    0  5
-6  -2.5 4  -3
END
}

test_colour() {
    pair seed=1
    align "lutyuv=y=16+200*pow((clipval-16)/219\,1.15):u=val+6:v=128+(val-128)*0.85"
    for plane in y u v; do
        above "$plane was spoilt" 40 "$(quality in:1 truth:1 null $plane)"
        restored "$plane" 44 $plane
    done
    align lutyuv=y=val-10
    near brightness -10 0.5
    near colour 0 0.5
    near max_rows 0 0.3
}

test_formats() {
    for format in yuv420p10 yuv422p yuv444p10 gray; do
        pair "" "format=$format"
        align "format=yuv444p,$(moved 4 0.8 1 0),lutyuv=y=val*0.9,format=$format"
        restored $format 35
    done
    # With wide pixels, a roll moves rows more and columns less.
    pair s=768x256:dmax=48 scale=384:256,setsar=2,format=yuv420p
    align "scale=768:256,rotate=0.02,scale=384:256,setsar=2"
    near roll 1.146 0.05
    restored "wide pixels" 35
    for size in 2x2 31x33 67x45; do
        pair "" "scale=$size,format=yuv420p"
        align lutyuv=y=val+9
    done
}

test_untouched() {
    pair d=0.8
    align null
    same "an aligned pair" "$(sums out:1)" "$(sums truth:1)"
    align "$(moved 5 0 0 0),lutyuv=y=val+8" correct=none
    same "only measuring" "$(sums out:1)" "$(sums in:1)"
    near height 5 0.15
    align "$(moved 5 0 0 0)" correct=colour
    same "only colour" "$(sums out:1)" "$(sums in:1)"
    align lutyuv=y=val+8 correct=geometry
    same "only geometry" "$(sums out:1)" "$(sums in:1)"
    align "$(moved 6 0 0 0)"
    save out "[0:0]null[l];[0:1]setfield=tff[r];[l][r]stereoalign" -i in.nut
    same "interlaced" "$(sums out:1)" "$(sums in:1)"

    ff -v info -i in.nut -filter_complex "[0:0][0:1]stereoalign" -f null - 2>log
    says "frames:20 measured:20 changed:20 lag:0 height:[56]\."
}

test_borders() {
    pair
    align "$(moved 8 0 0 0)" border=black
    same "black rows" "$(values out:1 crop=iw:6:0:250)" 16
    above "the rows above them" "$(quality out:1 truth:1 crop=iw:8:0:238)" 30
    align "$(moved 8 0 0 0)"
    same "repeated rows" "$(values out:1 "crop=iw:2:0:254,split[a][b];[b]vflip[c];[a][c]blend=all_mode=difference")" 0
    above "which are not black" "$(values out:1 crop=iw:2:0:254 | wc -w)" 10
}

# Noise in the left view must not shake the correction of a still right view.
test_steady() {
    pair d=2:speed=0
    save still "[0:0]noise=c0s=12:c0f=t;[0:1]$(moved 4 0.7 1 0),lutyuv=y=val-9" -i truth.nut
    save out "[0:0][0:1]stereoalign" -i still.nut
    same "different right views" "$(sums out:1 | tr ' ' '\n' | sort -u | wc -l)" 1
    restored "under noise" 35
}

test_shots() {
    shot=mvdtestsrc=s=384x256:d=0.4:dmin=2:dmax=24:depths=0
    black=color=s=384x256:d=0.12:r=25,format=yuv420p
    save truth "${shot}[a0][b0];$shot:seed=1[a1][b1];$black,split[a2][b2];$shot:seed=2[a3][b3];
                [a0][a1][a2][a3]concat=4,$UNTAG,format=yuv420p;[b0][b1][b2][b3]concat=4,$UNTAG,format=yuv420p"
    align "$(moved 6 1 0 0):enable=lt(n\,10),$(moved -5 0 2 0):enable=gte(n\,23)"
    restored "the first shot" 36 y trim=end_frame=10
    same "an aligned shot, and black" "$(sums out:1 trim=start_frame=10:end_frame=23)" \
        "$(sums truth:1 trim=start_frame=10:end_frame=23)"
    restored "the first frame after black" 36 y trim=start_frame=23:end_frame=24

    # A knock is followed within two measurements and a glide.
    pair d=2.4
    align "$(moved 4 0 0 0):enable=gte(n\,12)"
    restored "after a knock" 36 y trim=start_frame=44

    pair "" format=yuv420p,lutyuv=y=16+val/10
    align "$(moved 5 0 0 0)"
    near height 5 0.3

    pair
    align "geq='random(0)*255'"
    same "a view of something else" "$(sums out:1)" "$(sums in:1)"
}

test_lag() {
    shake="crop=iw-16:ih-16:8:'8+7*sin(n*n)':exact=1,format=yuv420p"
    pair d=1.6:s=208x144 "$shake"
    for job in 3:0:3 0:2:-2 0:0:; do
        late=${job#*:}
        save out "[0:0]trim=start_frame=${job%%:*},setpts=N/25/TB,trim=end_frame=36[a];
                  [0:1]trim=start_frame=${late%:*},setpts=N/25/TB,trim=end_frame=36[b];
                  [a][b]stereoalign=none[l][r];[l]null;[r]metadata=print:file=found.txt" -i truth.nut
        same "$job" "lag $(found lag | sort -u)" "lag ${job##*:}"
    done
}

test_exact() {
    pair d=0.8
    align "$(moved 5 -1 2 4),lutyuv=y=val*0.9:u=val+5"
    for flags in "-cpuflags 0" "-filter_complex_threads 1" "-filter_complex_threads 5"; do
        # shellcheck disable=SC2086 # a list of words
        save again "[0:0][0:1]stereoalign" $flags -i in.nut
        same "$flags" "$(sums again:1)" "$(sums out:1)"
    done
    refused "smaller than the full size" "[0:1]scale=iw/2:ih/2[r];[0:0][r]stereoalign" -i in.nut
}

"test_$3"
