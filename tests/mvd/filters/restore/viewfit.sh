#!/bin/sh
# viewfit, against the filters that restore the views.
# Usage: viewfit.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/filters/graphs.sh
. "$(dirname "$0")/../graphs.sh"

# SCHEME [FILTER]: the start of a graph on truth.nut. The first view is spoilt, which leaves the weights much to
# gain, and the originals pass through the filter.
inputs() {
    echo "[0:0][0:1][0:2][0:3]mrsplit=$RANGE:scheme=$1[l][r][y][z];[l]noise=alls=30[n];" \
         "[0:0]${2:-null}[a];[0:1]${2:-null}[b];[n][r][y][z][a][b]"
}

# On a small picture the sample is all of it, so nothing may differ from fit=1.
test_whole() {
    save truth "$SCENE:d=0.16"
    for job in mixed,vsqm rows,ddfu; do
        save one "$(inputs "${job%,*}")${job#*,}=fit=1:stats_file=one.log" -i truth.nut
        save two "$(inputs "${job%,*}")viewfit=stats_file=two.log,${job#*,}" -i truth.nut
        grep -q 'weights:[a-z]*/' two.log || fail "$job: no weights"
        same "$job: weights" "$(sed 's/psnr.*weights//' two.log)" "$(sed 's/psnr.*weights//' one.log)"
        same "$job: first PSNR" "$(head -n 1 two.log)" "$(head -n 1 one.log)"
        same "$job: pictures" "$(sums two:0) $(sums two:1)" "$(sums one:0) $(sums one:1)"
    done

    save out "$(inputs mixed)viewfit" -i truth.nut
    save small "$(inputs mixed)vuo=candidates=0" -i truth.nut
    for track in 0 1 2 3; do
        same "track $track" "$(sums out:$track)" "$(sums small:$track)"
    done
}

test_large() {
    while read -r size format scheme restore; do
        view="scale=$size,format=$format" depth="scale=$size:flags=neighbor"
        save truth "$SCENE:s=320x200:dmin=0.5:dmax=3.5[l][r][y][z];[l]$view;[r]$view;[y]$depth;[z]$depth"
        save whole "$(inputs "$scheme")viewfit=size=$size:stats_file=whole.log,$restore=size=$size" \
            -filter_complex_threads 1 -cpuflags 0 -i truth.nut
        save out "$(inputs "$scheme" extractplanes=y)viewfit=size=$size:stats_file=sample.log" \
            -filter_complex_threads 5 -i truth.nut
        same "$size, $scheme: from luma alone" "$(cat sample.log)" "$(cat whole.log)"

        # The gain on the sample is about that on the whole picture.
        save builtin "$(inputs "$scheme")$restore=size=$size:fit=1:bit_cost=1e6" -i truth.nut
        gain="$(quality whole:1 truth:1) - $(quality builtin:1 truth:1)"
        told=$(awk -F '[ :]' '$6 == 1 { sum += $8 - $10; n++ } END { print sum / n }' sample.log)
        above "$size, $scheme: gain" "$gain" 0.1
        [ "$scheme" = rows ] || above "$size, $scheme: error of the gain, $told" 0.5 "sqrt(($gain - $told)^2)"
    done <<END
1280x800 yuv420p   mixed vsqm
1282x806 yuv420p10 rows  ddfu
1283x803 yuv444p   mixed vsqm
END
}

# Originals in another range are converted to that of the views, or else refused.
test_range() {
    save truth "$SCENE"
    full=scale=out_range=full,format=yuv420p:color_ranges=pc
    limited="setparams=range=tv[l];[0:1]setparams=range=tv[r];[l][r][0:2][0:3]mrsplit=${RANGE}[l][r][y][z]"
    for filter in viewfit=refit=frame vsqm=fit=1; do
        save out "[0:0]$limited;[0:0]${full}[a];[0:1]${full}[b];[l][r][y][z][a][b]$filter:stats_file=${filter%%=*}.log" \
            -i truth.nut
    done
    same "weights and PSNR" "$(head -n 2 viewfit.log)" "$(head -n 2 vsqm.log)"
    above "PSNR of the base view" "$(sed -n '1s/.* psnr:\([^ ]*\).*/\1/p' viewfit.log)" 50

    ff -i truth.nut -map 0:0 -c:v mjpeg jpeg.nut
    refused "another range" "[0:0]$limited;[l][r][y][z][1:0][1:0]viewfit" -i truth.nut -i jpeg.nut
}

test_errors() {
    save truth "$SCENE"
    refused "not the full size" "$(inputs mixed crop=iw:96)viewfit" -i truth.nut
    refused "Cannot write the stats file" "$(inputs mixed)viewfit=stats_file=no/such" -i truth.nut
}

"test_$3"
