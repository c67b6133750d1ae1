#!/bin/sh
# An installation, used from outside the build as a user would.
# Usage: install.sh PROGRAMS WORK LIBRARIES HEADERS MAN EXAMPLES COMPILER...
# All but WORK are installed directories, as absolute paths.
libraries=$3 headers=$4 man=$5 examples=$6
pages=$(cd "$(dirname "$0")/../../doc/mvd" && pwd)
# shellcheck source=common.sh
. "$(dirname "$0")/common.sh"
same "the program" "$(command -v ffmvd)" "$1/ffmvd"
shift 6
export LD_LIBRARY_PATH="$libraries" PKG_CONFIG_LIBDIR="$libraries/pkgconfig"

flags=$(pkg-config --define-variable=libdir="$libraries" --define-variable=includedir="$headers" \
    --cflags --libs libmvd libavformat libavfilter libavcodec libavutil)
for name in mvd_render mvd_encode mvd_decode; do
    # shellcheck disable=SC2086 # a list of words
    "$@" -Wall -Werror -o $name "$examples/$name.c" $flags
done

flags=$(pkg-config --define-variable=libdir="$libraries" --define-variable=includedir="$headers" \
    --cflags --libs libavformat libavcodec libavutil)
# shellcheck disable=SC2086 # a list of words
"$@" -Wall -Werror -o mvd_eyes "$examples/mvd_eyes.c" $flags

# libmvd exports what its header declares, and nothing else.
declared=$(sed -n 's/^[a-zM].*[ *]\(mvd_[a-z_]*\)(.*/\1/p' "$headers/libmvd/mvd.h" | sort | xargs)
for library in "$libraries"/libmvd.a "$libraries"/libmvd.so; do
    case $library in *.so) table=--dynamic ;; *) table=--extern-only ;; esac
    [ ! -e "$library" ] || same "the symbols of $library" \
        "$(nm --defined-only $table "$library" | awk 'NF == 3 && $2 != "A" { sub(/@.*/, "", $3); print $3 }' | sort | xargs)" "$declared"
done

scene 4 views=2
ff -filter_complex mvdtestsrc=s=160x96:dmin=1:dmax=9:views=1:depths=0:position=0.5,format=gray -frames:v 1 truth.pgm

for scheme in rows mixed; do
    mvd encode -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 \
        -scheme $scheme -interview none -crf 16 -preset veryfast coded.mkv
    mvd decode -i coded.mkv view%d.y4m
    same "the right view" "$(shape view1.y4m)" "160 96 16"
    above "the right view" "$(psnr view1.y4m in1.mkv)" 27

    ./mvd_render coded.mkv 0.5 >half.pgm 2>log
    ./mvd_render coded.mkv 0 >left.pgm 2>log
    says "track 1: view 1, [0-9]*x[0-9]* of 160x96"
    says "track 2: depth 0, 80x48 of 160x96"
    above "the view halfway" "$(psnr half.pgm truth.pgm)" "$(psnr left.pgm truth.pgm) + 4"
done

for view in 0 1; do ff -i in$view.mkv -f rawvideo in$view.yuv; done
./mvd_encode 160x96 in0.yuv in1.yuv linked.mkv 2>log
mvd decode -i linked.mkv view%d.y4m
above "the right view of the example" "$(psnr view1.y4m in1.mkv)" 30
./mvd_decode linked.mkv 1 >right.yuv
ff -i view1.y4m -f rawvideo - | cmp - right.yuv || fail "the example decodes other pictures than ffmvd"

# libavcodec alone gives the fused eyes.
spatial=$pages/../../tests/mvd/format2/fused-spatial.mov
for fusion in 0 1; do
    mvd decode -i "$spatial" -fusion $fusion eye%d.nut -c rawvideo
    ff -i eye0.nut -i eye1.nut -filter_complex framepack=frameseq -fps_mode passthrough -f rawvideo fusion$fusion.yuv
done
./mvd_eyes "$spatial" | cmp - fusion1.yuv || fail "libavcodec decodes other pictures than ffmvd"
! cmp -s fusion0.yuv fusion1.yuv || fail "the file has no fusion"

cp "$man/man1/ffmvd.1" log
says 'dmin'
for page in "$pages"/*.texi; do
    title=$(sed -n 's/^@section //p' "$page" | head -n 1)
    grep -qF ".IX Subsection \"$title\"" "$man/man1/ffmvd-filters.1" || fail "ffmvd-filters(1) lacks $title"
done
for name in ffmpeg-filters:viewsynth ffmpeg-bitstream-filters:mvd_metadata; do
    [ ! -f "$man/man1/ffmpeg.1" ] || grep -q "Subsection \"${name#*:}\"" "$man/man1/${name%:*}.1" || fail "no $name"
done
! grep -l 'POD ERRORS' "$man"/man1/ffmvd*.1 || fail "these man pages are malformed"
