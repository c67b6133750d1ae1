#!/bin/sh
# Text as people type it.
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/../input/common.sh"

test_plan() {
    rig 0.04
    printf '%s\r\n' '# mine' 'FFMVD_Plan = 1 # the version' 'Scheme =MIXED# fast' '	RATIO	= 3/4' 'side-offset= 3' >typed
    mvd encode -view in0.mkv -view in1.mkv -depth none -plan typed -plan-out plan 2>log
    same "the plan" "$(grep -e ^scheme -e ^ratio -e ^side_offset plan | xargs)" "scheme=mixed ratio=3/4 side_offset=3"
    echo "SCHEME=rows" >>typed
    refuses "twice" -view in0.mkv -plan typed
}

# The names are refused before the input is looked at.
test_names() {
    for encoder in libx264 libx265; do
        refuses "$encoder has no preset 'fsat'" -view absent.mkv -c $encoder -preset fsat
        refuses "$encoder has no tune 'pnsr'" -view absent.mkv -c $encoder -tune pnsr
    done
}

"test_$3"
