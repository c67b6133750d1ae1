#!/bin/sh
# What becomes of spatial video that is copied, or coded again in 2D. Prints nothing if the test passes.
# shellcheck source=tests/mvd/spatial/common.sh
. "$(dirname "$0")/common.sh"

original() {
    pair
    x265=scenecut=0
    spatial in.mov -g 8 -flags +cgop
    expected=$(eye_checksums in.mov)
}
# INPUT OUTPUT [OPTIONS]
copy() {
    input=$1 output=$2
    shift 2
    ff -i "$input" -c copy "$@" "$output"
}
intact() { same "$1" "$(eye_checksums "$1")" "$expected"; }

test_copy_containers() {
    original
    for type in mov mp4 mkv ts hevc flv; do
        copy in.mov there.$type
        intact there.$type
        for file in back.mov back.mp4; do
            copy there.$type $file
            has_stereo_track $file
            [ $type = hevc ] || intact $file
        done
    done

    # Here Matroska has parameter sets in its blocks too.
    copy there.ts second.mkv
    copy second.mkv back.mov
    has_stereo_track back.mov
    intact back.mov

    # A bare stream has no timestamps to reorder by. This one has no telling name either.
    spatial plain -bf 0 -f hevc
    expected=$(eye_checksums plain)
    copy plain back.mov
    has_stereo_track back.mov
    intact back.mov
}

# Parameter sets that differ from those of the sample entry must stay in the samples, and so must the next ones.
test_copy_joined() {
    pair d=0.16
    spatial a.hevc -bf 0
    x265=ctu=32:cbqpoffs=3
    spatial b.hevc -bf 0
    cat a.hevc b.hevc a.hevc >joined.hevc
    expected=$(eye_checksums joined.hevc)
    copy joined.hevc joined.mov
    intact joined.mov
}

# Apple's encoder writes an SEI of layer 0 between the layers. Make ours so: the NAL unit header 78 9 becomes 78 1.
test_copy_apple() {
    from_camera ours.mov left
    expected=$(eye_checksums ours.mov)
    printf %b "$(od -An -v -t u1 ours.mov | xargs | sed 's/ 78 9 5 / 78 1 5 /g' | xargs printf '\\0%o')" >in.mov
    read_boxes in.mov
    same "the first access unit" "$(box mdat | cut -d' ' -f1-4)" "39/0:5 20/0 39/0:5 20/1"
    copy in.mov out.ts
    same "packets" "$(ffprobe -v error -show_packets out.ts | grep -c '^size=')" 7
    intact out.ts
}

test_copy_segments() {
    original
    copy in.mov in.mkv
    for file in in.mov in.mkv; do
        copy $file fmp4.m3u8 -hls_segment_type fmp4 -hls_time 0.3
        has_stereo_track init.mp4
        intact fmp4.m3u8

        copy $file ts.m3u8 -hls_time 0.3
        intact ts.m3u8

        copy $file dash.mpd -seg_duration 0.3
        cat init-stream0.m4s chunk-stream0-00001.m4s chunk-stream0-00002.m4s >dash.mp4
        has_stereo_track dash.mp4
        intact dash.mp4
        grep -q 'codecs="hvc1' dash.mpd || fail "the manifest names another codec"

        copy $file part%d.mp4 -f segment -segment_time 0.3
        has_stereo_track part1.mp4
        printf 'file part%d.mp4\n' 0 1 >parts.txt
        ff -f concat -i parts.txt -c copy parts.mov
        intact parts.mov
    done
}

test_copy_filters() {
    original
    for filter in hevc_metadata hevc_metadata=aud=insert:level=auto:colour_primaries=1 filter_units=remove_types=35; do
        copy in.mov out.mov -bsf:v $filter
        has_stereo_track out.mov
        intact out.mov
    done

    copy in.mov in.ts
    for option in crop_left=16 crop_right=16 crop_top=16 crop_bottom=16 width=144 height=80; do
        for file in in.mov in.ts; do
            refused "only the base layer would change" copy $file out.mov -bsf:v hevc_metadata=$option
        done
    done
    ff -i in0.mkv -frames:v 1 -c:v libx265 -x265-params log-level=error flat.mov
    copy flat.mov out.mov -bsf:v hevc_metadata=crop_right=16
    same "one layer, cropped" "$(shape out.mov)" "144 96 1"

    # A picture is discarded in both layers or in neither.
    for discard in nonref bidir nonintra nonkey; do
        copy in.mov out.mov -bsf:v filter_units=discard=$discard
        read_boxes out.mov
        layers=$(box mdat | tr ' ' '\n' | awk -F/ '$1 < 32 { printf "%s", $2 }')
        empty "what $discard leaves unpaired" "$(echo "$layers" | sed 's/01//g')"
        above "what $discard leaves" 32 ${#layers}
        above "what $discard leaves" ${#layers} 3
    done
}

test_copy_camera() {
    from_camera in.mov right
    read_boxes in.mov
    camera=$(stereo_boxes)
    same "the disparity adjustment" "$(box vexu/eyes/cmfy/dadj)" 0
    copy in.mov a.mp4
    copy a.mp4 b.mov
    copy b.mov c.mp4 -bsf:v hevc_metadata
    copy c.mp4 d.m3u8 -hls_segment_type fmp4
    for file in a.mp4 b.mov c.mp4 init.mp4; do
        has_stereo_track $file
        same "$file, the camera" "$(stereo_boxes)" "$camera"
    done

    copy in.mov e.mkv
    copy e.mkv f.mov
    same "the eyes, by way of Matroska" "$(first_luma f.mov :vpos:left) $(first_luma f.mov '')" "60 180"
}

test_flat() {
    from_camera in.mov left
    for encoder in libx264 libx265; do
        set -- -c:v $encoder -mvd_sei 0 -x265-params log-level=error
        [ $encoder = libx265 ] || set -- -c:v $encoder -mvd_sei 0
        ff -i in.mov "$@" base.mov "$@" -strict unofficial base.mp4 "$@" base.mkv
        ff -i in.mov -map 0:v:vpos:left "$@" left.mov -map 0:v:vpos:right "$@" right.mov
        for file in base.mov base.mp4 base.mkv left.mov right.mov; do
            ffprobe -v error -show_streams -show_frames $file >log
            says 'multilayer=0'
            ! grep -i 'stereo\|spherical\|View ID' log || fail "$file from $encoder is not plain 2D"
            [ $file != base.mkv ] || continue
            read_boxes $file
            empty "$file from $encoder" "$(stereo_boxes)$(grep '^lhvC' boxes)"
        done
    done

    # A true frame sequence is still called one.
    ff -i in.mov -filter_complex '[0:v:vpos:left][0:v:vpos:right]framepack=frameseq' -c:v libx264 turns.h264
    ffmpeg -nostdin -i turns.h264 -vf showinfo -f null - 2>log
    says 'frame alternate'
}

"test_$3"
