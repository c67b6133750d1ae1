#!/bin/sh
# Try each way to get the fork, in a temporary directory: install it, and run the main job and the
# examples there. Usage: distcheck.sh [package] [tarball] [clone] [export]
set -eu
. build-aux/common.sh

root=$(pwd)
build=$(cd "$BUILD" && pwd)
bundles_x265 && x265=--x265-src=$build/x265/tarball || x265=--system-x265
work=$(mktemp -d)
trap 'if [ $? = 0 ]; then rm -rf "$work"; else say "The trial failed. Its files are in $work"; fi' EXIT
jobs=-j$(getconf _NPROCESSORS_ONLN)

# What ffmvd and the trial need, so that a build takes minutes.
filters=$(our_filters | paste -sd, -)
SMALL="--disable-everything --disable-autodetect --disable-network --disable-avdevice --disable-postproc
       --enable-filter=$filters --enable-protocol=file,pipe,fd --enable-parser=h264
       --enable-encoder=libx264,ffv1,pgm,rawvideo,wrapped_avframe --enable-decoder=h264,ffv1,pgm,rawvideo
       --enable-muxer=matroska,yuv4mpegpipe,image2,null,rawvideo --enable-demuxer=matroska,yuv4mpegpipe,image2"

use() {
    sh "$root/tests/mvd/install.sh" "$1/bin" "$work/job" "$1/lib" "$1/include" "$2" "$3" cc
}

use_prefix() { use "$1" "$1/share/man" "$1/share/ffmpeg/examples"; }

try_package() {
    dpkg-deb --extract "$(make -s -C "$root" BUILD="$build" deb | tail -n 1)" .
    gunzip usr/share/man/man1/*.gz
    use "$PWD/usr/lib/ffmpeg-mvd" "$PWD/usr/share/man" "$PWD/usr/share/doc/ffmpeg-mvd/examples"
}

# Build the project in source/, install it by way of DESTDIR and move the source away.
install_source() {
    # shellcheck disable=SC2086 # a list of words
    BUILD=build source/configure --ffmpeg-src="$build/upstream" --prefix="$PWD/prefix" $SMALL "$@"
    make -s -C source BUILD=build install DESTDIR=../stage >/dev/null
    mv "stage$PWD/prefix" prefix
    mv source moved
}

try_tarball() {
    mkdir source
    tar -C source --strip-components=1 -xf "$(make -s -C "$root" BUILD="$build" dist)"
    install_source --disable-libx265
    use_prefix "$PWD/prefix"
}

try_clone() {
    git clone -q "file://$root" source
    # This one builds x265 too.
    install_source --enable-shared --disable-static "$x265" --enable-encoder=libx265
    use_prefix "$PWD/prefix"
}

try_export() {
    series=$(make -s -C "$root" BUILD="$build" export | tail -n 1)
    prefix=$PWD/prefix
    cp -R "$build/upstream" source
    cd source
    set -- git -c user.name=distcheck -c user.email=root@localhost -c gc.auto=0
    "$@" init -q && "$@" add . && "$@" commit -q -m FFmpeg
    "$@" am -q --keep-cr "$series"/*.patch
    diff -r -x .git . "$build/src"

    have ccache && compiler="ccache cc" || compiler=cc
    # shellcheck disable=SC2086 # a list of words
    ./configure --cc="$compiler" --optflags=-O1 --disable-debug --enable-gpl --enable-libx264 --prefix="$prefix" \
        $SMALL >/dev/null
    make -s "$jobs" install >/dev/null
    cd ..
    mv source moved
    use_prefix "$prefix"
}

[ $# -gt 0 ] || set -- package tarball clone export
for way; do
    say "Trying the $way"
    mkdir "$work/$way"
    (cd "$work/$way"; "try_$way")
    say "The $way works"
done
