#!/bin/sh
# Build the libFuzzer targets with ASan and UBSan in $BUILD/fuzz, and run each for TIME seconds.
# Usage: fuzz.sh [cameras] [filters] [sei] [stats]
set -eu
. build-aux/common.sh

: "${TIME:=600}"
main=$BUILD
export BUILD="$main/fuzz"

build-aux/packages.sh fuzz
have ccache && compiler="ccache clang" || compiler=clang
[ -f "$BUILD/configured" ] ||
    ./configure --ffmpeg-src="$main/upstream" --cc="$compiler" --enable-debug --optflags=-O2 --disable-stripping \
        --extra-cflags="-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all" \
        --extra-ldflags=-fsanitize=fuzzer-no-link,address,undefined --libfuzzer=-fsanitize=fuzzer --assert-level=2 \
        --disable-all --disable-autodetect --disable-libx264 --disable-libx265 --disable-libdav1d --disable-libxml2 \
        --enable-avcodec --enable-avfilter --enable-swscale \
        --enable-bsf=mvd_metadata --enable-filter="$(BUILD=$main our_filters | paste -sd, -)"
build-aux/overlay.sh
make -s -C "$BUILD/obj" -j"$(getconf _NPROCESSORS_ONLN)" mvd-fuzzers >"$BUILD/make.log" 2>&1 ||
    die "the fuzz targets do not build" "See $BUILD/make.log."

[ $# -gt 0 ] || set -- cameras filters sei stats
for target; do
    [ -x "$BUILD/obj/tools/mvdfuzz/$target" ] || die "there is no fuzz target $target" "Use cameras, filters, sei or stats."
    mkdir -p "$BUILD/corpus/$target"
    "$BUILD/obj/tools/mvdfuzz/$target" -max_total_time="$TIME" -timeout=20 -max_len=4096 \
        -artifact_prefix="$BUILD/$target-" "$BUILD/corpus/$target" "$main/obj/tests/data/mvd-fuzz/$target" \
        2>"$BUILD/$target.log" || die "the $target target found a fault" "See the end of $BUILD/$target.log."
    echo "$target: $(tail -n 1 "$BUILD/$target.log")"
done
