#!/bin/sh
# Cross-build for 64-bit ARM in $BUILD/aarch64, and run the tests that need no encoder under qemu-user.
set -eu
. build-aux/common.sh
. build-aux/components.sh

cross=$BUILD/aarch64

build-aux/packages.sh aarch64
have ccache && compiler="ccache aarch64-linux-gnu-gcc" || compiler=aarch64-linux-gnu-gcc
if [ ! -f "$cross/configured" ]; then
    enabled=$(components "libavfilter/tests tests/mvd/common.sh tests/mvd/format.sh tests/mvd/filters")
    upstream=$BUILD/upstream
    # shellcheck disable=SC2086 # a list of words
    BUILD=$cross ./configure --ffmpeg-src="$upstream" --arch=aarch64 --target-os=linux \
        --cross-prefix=aarch64-linux-gnu- --cc="$compiler" --target-exec=qemu-aarch64 --extra-ldflags=-static \
        --disable-autodetect --disable-network --disable-everything $enabled \
        --disable-libx264 --disable-libx265 --disable-libdav1d --disable-libxml2
fi
BUILD=$cross build-aux/overlay.sh
BUILD=$cross build-aux/check.sh make --no-print-directory -C "$cross/obj" -j"$(getconf _NPROCESSORS_ONLN)"
