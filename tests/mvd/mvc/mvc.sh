#!/bin/sh
# H.264 MVC, on streams whose pictures are known.
# Usage: mvc.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
maker=$(cd "$(dirname "$0")" && pwd)/make_mvc.py
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../ffmvd/common.sh"

FRAME=$((96 * 64 * 3 / 2))

make_mvc() { python3 "$maker" "$@"; }

# FILE SPECIFIER [INPUT OPTIONS...]: out.yuv
view() {
    file=$1 specifier=$2
    shift 2
    ffmpeg -nostdin -v warning -y "$@" -i "$file" -map "0:v$specifier" -fps_mode passthrough -f rawvideo out.yuv 2>log ||
        fail "$file$specifier: $(cat log)"
}

# NAME VIEW [FIRST FRAME [FILE]]
is_view() { tail -c +$((${3:-0} * FRAME + 1)) "view$2.yuv" | cmp -s - "${4:-out.yuv}" || fail "$1: not the pictures of view $2"; }

# FILE [INPUT OPTIONS...]
has_views() {
    name=$1
    shift
    for n in 0 1; do
        view "$name" ":vidx:$n" "$@"
        is_view "$name $*" $n
        empty "messages for $name" "$(cat log)"
    done
}

test_pictures() {
    for structure in frames fields mbaff; do
        make_mvc --structure $structure disc.264 disc.mkv
        has_views disc.264 -threads 1
        has_views disc.264 -threads 4
        has_views disc.mkv -threads 1
        has_views disc.mkv -threads 3
        make_mvc --structure $structure --sets-apart plain.264
        has_views plain.264 -threads 2
    done
}

# It stands apart since ThreadSanitizer finds races in FFmpeg's slice threads, for any H.264.
test_slices() {
    for structure in frames fields mbaff; do
        make_mvc --structure $structure disc.mkv
        has_views disc.mkv -threads 3 -thread_type slice
    done
}

test_choice() {
    make_mvc --base-eye right in.mkv in.m2ts in.264
    view in.mkv ""
    is_view "by default" 0
    view in.mkv :view:5
    is_view "by its ID" 1
    for name in in.mkv in.m2ts; do
        view $name :vpos:left
        is_view "the left eye of $name" 1
        view $name :vpos:right
        is_view "the right eye of $name" 0
    done
    ffmpeg -nostdin -i in.mkv -map 0:v:view:all -frames 2 -vf showinfo -f null - 2>log
    same "side data" "$(sed -n 's/.*view id: //p; s/.*3D: type - \(.*\), view - \([a-z]*\).*/\1 \2/p' log | head -n 4 | xargs)" \
        "0 unspecified right 5 unspecified left"
    for threads in 1 3; do
        ff -threads $threads -i in.264 -filter_complex '[0:v:view:all]split[a][b];[a]select=not(mod(n\,2))[base];
            [b]select=mod(n\,2)[second]' \
            -map '[base]' -fps_mode passthrough a.yuv -map '[second]' -fps_mode passthrough b.yuv
        is_view "the first of each pair" 0 0 a.yuv
        is_view "the second of each pair" 1 0 b.yuv
    done
    same "disposition" "$(probe in.m2ts v stream_disposition=multilayer | cut -c 1)" 1
    ffprobe -v error -view_ids 3 -count_frames in.mkv 2>log
    says "no view with the ID 3"

    make_mvc --views 3 three.mkv
    view three.mkv ""
    is_view "the base of three" 0
    ! ff -i three.mkv -map 0:v:view:all -f null - 2>log || fail "three views are taken"
    says "has 3 views"
    refused 1 "has 3 views" encode -i three.mkv out.mkv
}

test_containers() {
    for structure in frames fields; do
        make_mvc --structure $structure in.m2ts in.ssif
        has_views in.m2ts
        has_views in.ssif
        same "streams" "$(probe in.ssif v stream=index | tr -d '0 ')." .
    done
    make_mvc --base-eye left disc.m2ts
    make_mvc --sets-apart private.mkv plain.264
    make_mvc --sets-apart --mapping mapping.mkv
    cp plain.264 unnamed
    has_views unnamed
    has_views private.mkv
    has_views mapping.mkv

    # These have their parameter sets only in the header, so each copy must carry the mvcC on.
    ff -i mapping.mkv -c copy copy.mp4
    grep -q mvcC copy.mp4 || fail "no mvcC in MP4"
    ff -i copy.mp4 -c copy copy.mkv -c copy copy.ts -c copy copy.264
    for name in copy.mp4 copy.mkv copy.ts copy.264; do has_views $name; done
    ff -i copy.ts -c copy again.mp4 -c copy again.mkv
    has_views again.mp4
    has_views again.mkv
    ff -i disc.m2ts -c copy disc.mkv -c copy disc.mp4
    has_views disc.mp4
    view disc.mkv :vpos:right
    is_view "the right eye of a copy" 1

    make_mvc --second-only second.m2ts
    ! ff -i second.m2ts -f null - 2>log || fail "a second view alone is taken"
    says "only the second view"
}

test_damage() {
    for how in lose cut garble; do
        make_mvc --damage $how in.264 in.mkv in.m2ts
        for name in in.264 in.mkv in.m2ts; do
            for threads in 1 3; do
                ff -v quiet -threads $threads -i $name -map 0:v:vidx:0 -fps_mode passthrough out.yuv \
                    -map 0:v:vidx:1 -fps_mode passthrough second.yuv
                is_view "$name, $how" 0
                tail -c $((16 * FRAME)) second.yuv >out.yuv
                is_view "$name, $how, from the next IDR picture" 1 24
            done
        done
        exits 3 mvd decode -i in.mkv "out%d.y4m"
    done
}

# NAME LEFT_VIEW [FIRST FRAME]: of out0.y4m and out1.y4m
has_eyes() {
    for n in 0 1; do
        ff -i out$n.y4m -f rawvideo out.yuv
        is_view "$1, eye $n" $(((n + $2) % 2)) "${3:-0}"
    done
}

test_ffmvd() {
    make_mvc --frames 100 --base-eye right in.mkv in.m2ts in.ssif in.264
    ff -i in.mkv -c copy in.mp4
    for name in in.mkv in.m2ts in.ssif in.mp4; do
        mvd decode -i $name "out%d.y4m"
        has_eyes $name 1
        for frame in 11 14 38 61; do
            mvd decode -ss $((frame * 40))ms -i $name "out%d.y4m"
            has_eyes "$name from $frame" 1 $frame
        done
    done
    mvd decode -i in.264 "out%d.y4m"
    has_eyes "a bare stream" 0
    exits 0 ffmvd encode -i in.264 -in-layout sbs -c "$codec" -scheme uniform -ratio 1 -preset ultrafast -crf 0 bare.mkv
    says "does not apply"
    mvd decode -i bare.mkv "out%d.y4m"
    has_eyes "a bare stream, coded" 0

    ffmvd info -i in.ssif >log
    says "2 of 96x64"
    says "scheme  *mvc"
    mvd render -i in.mkv -frames 3 -position 0.5 middle.y4m
    same "rendered" "$(shape middle.y4m)" "96 64 3"

    ff -i in.mkv -f lavfi -i sine=d=4 -c:v copy -c:a flac sound.mkv
    for name in sound.mkv in.ssif; do
        mvd encode -i $name -ss 1.52 -c "$codec" -scheme uniform -ratio 1 -preset ultrafast -crf 0 coded.mkv
        mvd decode -i coded.mkv "out%d.y4m"
        has_eyes "$name, coded" 1 38
        [ $name != sound.mkv ] || same "sound" "$(probe coded.mkv a stream=codec_name)" flac
    done
}

test_chunks() {
    make_mvc --frames 100 --base-eye left in.ssif
    ffmvd-chunks -n 30 coded.mkv -v error -i in.ssif -c "$codec" -scheme uniform -ratio 1 -preset ultrafast -crf 0
    mvd decode -i coded.mkv "out%d.y4m"
    has_eyes "chunks" 0
}

"test_$3"
