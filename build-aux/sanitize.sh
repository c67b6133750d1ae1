#!/bin/sh
# Build with a sanitiser, in a directory of $BUILD with its name, and run tests there.
# Usage: sanitize.sh [address] [thread]
set -eu
. build-aux/common.sh
. build-aux/components.sh

main=$BUILD

export LSAN_OPTIONS="print_suppressions=0:suppressions=$PWD/tests/mvd/leaks.supp"
export TSAN_OPTIONS="suppressions=$PWD/tests/mvd/races.supp"
export UBSAN_OPTIONS="halt_on_error=1:suppressions=$PWD/tests/mvd/undefined.supp"

THREADED="fate-mvd-properties-chains fate-mvd-fuzz-filters fate-mvd-stereodepth-exact fate-mvd-stereoalign-exact
          fate-mvd-depthconv-threads
          fate-mvd-testsrc-geometry fate-mvd-hfcselect-dct fate-mvd-restore-sample fate-mvd-depthlayer-partial
          fate-mvd-viewfuse-exact fate-mvd-mvc-pictures fate-mvd-mvc-damage"
THREADED_SOURCES="libavfilter/tests tests/mvd/common.sh tests/mvd/fuzz-seeds.sh tests/mvd/mvc
                  $(printf 'tests/mvd/filters/%s.sh ' graphs stereo/stereodepth align/stereoalign depth/depthconv \
                                                     restore/restore layers/depthlayer fuse/viewfuse)"

[ $# -gt 0 ] || set -- address thread
for kind; do
    # A sanitiser cannot see into assembly. So these builds have none, and show that C gives the same checksums.
    case $kind in
    address) flags=-fsanitize=address,undefined goal=check sources="README.md doc fftools libmvd libmvdutil tests tools" ;;
    thread)  flags=-fsanitize=thread goal=$THREADED sources=$THREADED_SOURCES ;;
    *) die "unknown sanitiser '$kind'" "Use address or thread." ;;
    esac
    # x265 is not sanitised, so the main build's will do.
    mkdir -p "$main/$kind"
    bundles_x265 && x265= || x265=--system-x265
    [ -n "$x265" ] || ln -sfn ../x265 "$main/$kind/x265"
    # shellcheck disable=SC2046,SC2086 # lists of words
    [ -f "$main/$kind/configured" ] ||
        BUILD=$main/$kind ./configure --ffmpeg-src="$main/upstream" $x265 --disable-x86asm --enable-debug=1 \
            --optflags=-O2 --disable-stripping --extra-cflags="$flags" --extra-ldflags="$flags" --disable-autodetect \
            --enable-zlib --disable-network --disable-everything $(components "$sources")
    # shellcheck disable=SC2086 # a list of words
    make -s BUILD="$main/$kind" $goal
done
