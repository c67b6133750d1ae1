#!/bin/sh
# Build the libFuzzer targets with ASan and UBSan in $BUILD/fuzz, and run each for TIME seconds.
# Usage: fuzz.sh [TARGET...]
set -eu
. build-aux/common.sh

: "${TIME:=600}"
ALL="boxes cameras filters headers mvc options photos sei stats"
main=$BUILD
export BUILD="$main/fuzz"

build-aux/packages.sh fuzz
have ccache && compiler="ccache clang" || compiler=clang
[ -f "$BUILD/configured" ] ||
    ./configure --ffmpeg-src="$main/upstream" --cc="$compiler" --enable-debug --optflags=-O2 --disable-stripping \
        --extra-cflags="-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all" \
        --extra-ldflags=-fsanitize=fuzzer-no-link,address,undefined --libfuzzer=-fsanitize=fuzzer --assert-level=2 \
        --disable-all --disable-autodetect --disable-libx264 --disable-libx265 --disable-libdav1d --disable-libxml2 \
        --enable-avcodec --enable-avfilter --enable-avformat --enable-swscale --enable-mvd --enable-ffmvd \
        --enable-decoder=h264 --enable-parser=h264 --enable-demuxer=h264,matroska,mov,mpegts --enable-protocol=file \
        --enable-bsf=mvd_metadata --enable-filter="$(BUILD=$main our_filters | paste -sd, -)"
build-aux/overlay.sh
make -s -C "$BUILD/obj" -j"$(getconf _NPROCESSORS_ONLN)" mvd-fuzzers >"$BUILD/make.log" 2>&1 ||
    die "the fuzz targets do not build" "See $BUILD/make.log."

export ASAN_OPTIONS=malloc_context_size=4:quarantine_size_mb=32

# The filters have so many edges that weighing inputs by their rarity (-entropic) would take a fifth of the time.
run() {
    mkdir -p "$BUILD/corpus/$1"
    [ "$1" = mvc ] && longest=32768 || longest=4096
    "$BUILD/obj/tools/mvdfuzz/$1" -max_total_time="$TIME" -timeout=20 -max_len="$longest" -entropic=0 \
        -artifact_prefix="$BUILD/$1-" "$BUILD/corpus/$1" "$main/obj/tests/data/mvd-fuzz/$1" 2>"$BUILD/$1.log" ||
        die "the $1 target found a fault" "See the end of $BUILD/$1.log."
    echo "$1: $(tail -n 1 "$BUILD/$1.log")"
}

# shellcheck disable=SC2086 # a list of words
[ $# -gt 0 ] || set -- $ALL
for target; do
    [ -x "$BUILD/obj/tools/mvdfuzz/$target" ] || die "there is no fuzz target $target" "Use some of these: $ALL"
done

# As many at a time as there are processors
status=0
while [ $# -gt 0 ]; do
    jobs=
    for _ in $(seq "$(getconf _NPROCESSORS_ONLN)"); do
        [ $# -eq 0 ] || { run "$1" & jobs="$jobs $!"; shift; }
    done
    for job in $jobs; do wait "$job" || status=1; done
done
exit $status
