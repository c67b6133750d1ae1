#!/bin/sh
# The fixes to FFmpeg's libx265 wrapper, with plain ffmpeg.
# Usage: libx265.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST own|system
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/common.sh"

# encode SIZE FRAMES X265_PARAMS OUTPUT...
encode() {
    size=$1 frames=$2 params=$3
    shift 3
    ff -filter_complex "mvdtestsrc=views=1:depths=0:s=$size,format=yuv420p" -frames:v "$frames" \
       -c:v libx265 -x265-params "log-level=error$params" "$@"
}

# x265 lists its settings in the stream.
cutree() { tr -c 'a-z-' '\n' <out.hevc | grep -x -e cutree -e no-cutree; }

# Only the system's x265 must do without cuTree.
test_narrow() {
    [ "$1" = own ] && expected=cutree || expected=no-cutree
    for size in 16x16 34x96 48x64; do
        encode $size 12 :cutree=1 out.hevc
        same "$size" "$(cutree)" "$expected"
        same "$size" "$(shape out.hevc)" "${size%x*} ${size#*x} 12"
    done
    encode 50x16 12 "" out.hevc
    same 50x16 "$(cutree)" cutree
}

# The dts and pts of each packet.
times_of() { encode 64x64 "$1" "" -f framecrc - | awk -F ', *' '!/^#/ { print $2, $3 }' | xargs; }

test_short() {
    # glibc then fills new memory with 0x55, which makes a wrong delay that ffmpeg does not mend by itself.
    export MALLOC_PERTURB_=170
    same "one frame"  "$(times_of 1)" "0 0"
    [ "$1" = own ] && expected="-1 0 0 1" || expected="0 0 1 1"
    same "two frames" "$(times_of 2)" "$expected"
    same "the delay of three frames" "$(times_of 3 | cut -d ' ' -f 1-2)" "-2 0"
}

"test_$3" "$4"
