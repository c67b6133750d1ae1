#!/bin/sh
# What the plan owes to each eye: the full size for the first, bits for both, and the same result each time.
# Usage: balance.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/../../common.sh"

# OPTIONS [FILTERS]: write the pair in.y4m
pair() { ff -filter_complex "mvdtestsrc=depths=0:$1,hstack,${2:-null},format=yuv420p" in.y4m; }
code() { mvd encode -in-layout sbs -preset veryfast "$@" coded.mp4; }

test_size() {
    pair s=32x20:d=0.04 scale=512:160
    for options in "-crf 23" "-crf 40" "-b 40k" "-interview warp" "-interview none -ratio 1/2" "-c libx265 -crf 38"; do
        # shellcheck disable=SC2086 # a list of words
        code -i in.y4m $options
        same "the first track with $options" "$(shape coded.mp4)" "256 160 1"
    done
    code -i in.y4m -compat any -crf 40
    above "the width with -compat any" 256 "$(probe coded.mp4 v:0 stream=width)"
}

# OPTIONS: the eyes are within 1.5 dB
is_even() {
    code "$@"
    mvd decode -i coded.mp4 view%d.y4m
    holds "the eyes with $*" "($(psnr view0.y4m left.y4m) - $(psnr view1.y4m right.y4m))^2 < 1.5^2"
}

# Prediction does not pay in this scene.
test_rate() {
    pair s=128x72:d=2
    ff -i in.y4m -vf crop=128:72:0:0 left.y4m -vf crop=128:72:128:0 right.y4m
    set -- -maxrate 80k -bufsize 40k
    is_even -i in.y4m "$@"
    is_even -i - "$@" <in.y4m
    is_even -i in.y4m -scheme mixed -ratio 1 -interview warp "$@"
    is_even -i in.y4m -scheme mixed -ratio 1 -interview warp -fallback 1 -side-offset 2 -b 80k
    is_even -i in.y4m -scheme mixed -ratio 1 -layers 2 -b 80k
    is_even -i in.y4m -b 90k
}

# COMMAND...: it writes the same coded.mp4 whatever the heap holds
repeats() {
    for fill in 0 85 170 255; do
        (export MALLOC_PERTURB_=$fill && "$@")
        ff -i coded.mp4 -map 0 -c copy -f md5 -
    done >sums
    same "runs and results of $*" "$(wc -l <sums) $(sort -u sums | wc -l)" "4 1"
}

test_repeat() {
    pair s=320x180:speed=0:d=0.8 scroll=h=0.002:v=0.004
    set -- -i in.y4m -depth none -fusion 0 -maxrate 200k -bufsize 100k
    repeats ff -i in.y4m -vf crop=320:180 -preset veryfast coded.mp4
    repeats code "$@" -scheme mixed -ratio 1
    repeats code "$@" -scheme mixed -ratio 1 -c libx265
    repeats code "$@" -scheme spatial
}

"test_$3"
