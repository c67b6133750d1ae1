#!/bin/sh
# libx265 with -multiview 1. Prints nothing if the test passes.
# shellcheck source=tests/mvd/spatial/common.sh
. "$(dirname "$0")/common.sh"

packets() { ffprobe -v error -show_entries "packet=$2" -of csv=p=0 "$1" | sed 's/,$//' | grep .; }
keyframes() { packets "$1" pts_time,flags | awk -F, '/K/ { print $1 * 25 }' | xargs; }
frame_facts() {
    ffprobe -v error -view_ids "$2" -read_intervals %+#1 -show_frames -of default=nw=1 "$1" >log
}

test_boxes() {
    pair
    for file in out.mov out.mp4; do
        spatial $file -crf 18 2>log
        empty "messages" "$(cat log)"
        has_stereo_track $file
        same "what was made up" "$(stereo_boxes)" "vexu/eyes/stri 3"
        same "the layers of the samples" "$(box mdat | tr ' ' '\n' | awk -F/ '$1 < 32 { printf "%s", $2 }')" \
            01010101010101010101010101010101
        has_eyes $file
    done
    spatial tagged.mp4 -tag:v hev1
    read_boxes tagged.mp4
    same "a tag that was asked for" "$(box entry)" hev1
}

test_containers() {
    pair
    for file in out.mov out.mkv out.ts out.hevc; do
        spatial $file -crf 18
        has_eyes $file
        ffprobe -v error -show_streams $file >log
        says '^r_frame_rate=25/1$'
        says 'multilayer=1$'
    done
    for file in out.mov out.mkv; do
        same "$file, its packets" "$(packets $file pts_time,duration_time | sort -n | xargs)" \
            "$(seq 0 15 | awk '{ printf "%f,0.040000\n", $1 / 25 }' | xargs)"
        same "$file, its length" "$(probe $file v:0 stream=avg_frame_rate:format=duration)" "25/1 0.640000"
    done
    ffmpeg -nostdin -i out.mov -c copy -bsf:v trace_headers -frames:v 1 -f null - 2>log
    says 'vui_time_scale .* = 25$'
    says 'vui_num_units_in_tick .* = 1$'

    ff -i in0.mkv -i in1.mkv -filter_complex hstack -metadata:s:v stereo_mode=left_right -c:v ffv1 packed.mkv
    ff -i packed.mkv -vf stereo3d=sbsl:al -c:v libx265 -multiview 1 -crf 18 -x265-params log-level=error unpacked.mkv
    has_eyes unpacked.mkv
    ffprobe -v error -show_streams unpacked.mkv >log
    ! grep -i 'side by side\|stereo_mode' log || fail "the packing of the input is still claimed"
}

test_camera() {
    for hero in left:1:60 right:2:180; do
        for file in out.mov out.mp4; do
            from_camera $file "${hero%%:*}"
            has_stereo_track $file
            same "$file, the camera" "$(stereo_boxes)" "vexu/proj/prji rect,vexu/eyes/stri 3,vexu/eyes/hero $(
                echo $hero | cut -d: -f2),vexu/eyes/cams/blin 19240,vexu/eyes/cmfy/dadj 0,hfov 63500"
            same "$file, the eyes" "$(first_luma $file :vpos:left) $(first_luma $file :vpos:right)" "60 180"
            same "$file, the base layer" "$(first_luma $file '')" "${hero##*:}"
        done
        camera=$(stereo_boxes)

        # From its layers as they are decoded, and by way of filters
        set -- -c:v libx265 -multiview 1 -x265-params log-level=error:lossless=1
        ff -i out.mov -map 0:v:view:all "$@" layers.mov
        ff -i out.mov -filter_complex '[0:v:vpos:left][0:v:vpos:right]framepack=frameseq' "$@" packed.mov
        for file in layers.mov packed.mov; do
            read_boxes $file
            same "$file, the camera" "$(stereo_boxes)" "$camera"
            same "$file, the eyes" "$(eye_checksums $file)" "$(eye_checksums out.mov)"
            same "$file, its length" "$(probe $file v:0 stream=avg_frame_rate,duration)" "25/1 0.280000"
        done
        ff -i out.mov -filter_complex '[0:v:vpos:right][0:v:vpos:left]framepack=frameseq' "$@" swapped.mov
        same "eyes that were swapped" "$(first_luma swapped.mov :vpos:left)" 180
    done
}

# The second shot is darker, and starts too soon after a keyframe to be one.
test_cuts() {
    shot="mvdtestsrc=s=160x96:dmin=1:dmax=9:depths=0"
    ff -filter_complex "$shot:d=0.32[a][b];$shot:d=0.64:seed=7[c][d];[c]vflip,negate[e];[d]vflip,negate[f];
                        [a][b][e][f]concat=n=2:v=2[l][r]" -map '[l]' -c:v ffv1 in0.mkv -map '[r]' -c:v ffv1 in1.mkv
    x265=min-keyint=20
    spatial out.mov -crf 18
    same "the I pictures" "$(ffprobe -v error -show_entries frame=key_frame,pict_type -of csv=p=0 out.mov |
        grep . | grep -n I | cut -d, -f1 | xargs)" "1:1 9:0"
    has_eyes out.mov
}

test_keyframes() {
    pair
    x265=scenecut=0:min-keyint=1
    spatial out.mov -crf 18 -force_key_frames 0.2,0.44
    same "forced keyframes" "$(keyframes out.mov)" "0 5 11"
    has_eyes out.mov

    spatial out.mov -crf 18 -g 6 -flags +cgop
    same "keyframes by -g" "$(keyframes out.mov)" "0 6 12"
    read_boxes out.mov
    same "IDR pictures" "$(box mdat | tr ' ' '\n' | grep '^19/\|^20/' | cut -d/ -f2 | xargs)" "0 1 0 1 0 1"
    has_eyes out.mov

    # x265 repeats its headers in such a stream.
    spatial out.mov -crf 18 -g 1
    has_stereo_track out.mov
    has_eyes out.mov
}

test_odd() {
    pair
    x265=lossless=1
    for frames in 1 3 15; do
        after=trim=end_frame=$frames
        spatial out.mov -v warning 2>log
        says "has no partner for the right eye"
        same "pairs" "$(probe out.mov v:0 stream=nb_read_frames)" $((frames / 2 + 1))
    done
    split_eyes out.mov
    same_pictures left.nut in0.mkv null trim=end_frame=8
    same_pictures right.nut in0.mkv trim=start_frame=7 trim=start_frame=7:end_frame=8

    # A sequence that starts with a right frame stays in step.
    after=trim=start_frame=1
    spatial out.mov -v warning 2>log
    says "has no partner for the left eye"
    split_eyes out.mov
    same_pictures left.nut in0.mkv trim=start_frame=1 trim=start_frame=1
    same_pictures right.nut in1.mkv
}

test_unpack() {
    pair d=0.16
    ff -i in0.mkv -i in1.mkv -filter_complex hstack -c:v ffv1 plain.mkv
    ff -i plain.mkv -c copy -metadata:s:v stereo_mode=left_right tagged.mkv
    set -- -c:v libx265 -multiview 1 -x265-params log-level=error:lossless=1
    for filter in sbsl:al sbsl:ar sbsl:ar,stereo3d=ar:al sbsl:al,stereo3d=al:ar; do
        ff -i tagged.mkv -vf stereo3d=$filter "$@" out.mov
        has_eyes out.mov 90
    done

    # The cut falls between the eyes of the first pair.
    for order in al:left ar:right; do
        ff -v warning -i plain.mkv -vf "stereo3d=sbsl:${order%:*}" -ss 0.02 "$@" out.mov 2>log
        says "has no partner for the ${order#*:} eye"
        split_eyes out.mov
        same_pictures left.nut in0.mkv trim=start_frame=1 trim=start_frame=1
        same_pictures right.nut in1.mkv trim=start_frame=1 trim=start_frame=1
    done

    for mode in left_right top_bottom; do
        ff -i plain.mkv -c copy -metadata:s:v stereo_mode=$mode packed.mkv
        refused "Unpack them with the stereo3d filter" ff -i packed.mkv "$@" out.mov
    done

    # Other encoders take no notice of the tags.
    for order in al ar; do
        for encoder in libx264 png; do
            set -- -v warning -i plain.mkv -c:v $encoder -bitexact
            ff "$@" -vf stereo3d=sbsl:$order with.mkv 2>log
            # Without assembly, swscale says that it is slow.
            empty "messages of $encoder" "$(grep -v "No accelerated" log)"
            ff "$@" -vf stereo3d=sbsl:$order,sidedata=delete:STEREO3D without.mkv
            cmp with.mkv without.mkv || fail "$encoder records the tags of $order"
        done
    done
}

test_timing() {
    pair d=0.32
    for option in "-r 25" "-r 60" "-fpsmax 30" "-fps_mode cfr" "-fps_mode vfr"; do
        # shellcheck disable=SC2086
        refused "Put an fps filter before the packing" spatial out.mov $option
    done
    spatial out.mov -fps_mode passthrough
    set -- -c:v libx265 -multiview 1 -x265-params log-level=error

    # The last three pairs are closer together than the nominal rate allows.
    times="0.000000 0.040000 0.080000 0.120000 0.160000 0.400000 0.410000 0.420000"
    ff -i in0.mkv -i in1.mkv -filter_complex "hstack,settb=1/1000,setpts='if(lt(N,5),40*N,350+10*N)'" \
        -fps_mode passthrough -enc_time_base filter -c:v ffv1 uneven.mkv
    ff -i uneven.mkv -vf stereo3d=sbsl:al "$@" uneven.mov
    ff -i uneven.mov -map 0:v:view:all "$@" again.mov
    for file in uneven.mov again.mov; do
        same "$file, its times" "$(packets $file pts_time | sort -n | xargs)" "$times"
    done

    # Matroska rounds these times to milliseconds.
    for rate in 24000/1001 30/1; do
        pair d=0.5:r=$rate
        spatial packed.mov
        ff -i in0.mkv -i in1.mkv -filter_complex hstack,stereo3d=sbsl:al "$@" unpacked.mp4
        ff -i packed.mov -c copy layers.mkv
        ff -i layers.mkv -map 0:v:view:all "$@" layers.mp4
        for file in packed.mov unpacked.mp4 layers.mp4; do
            same "$file, its rate" "$(probe $file v:0 stream=r_frame_rate,avg_frame_rate)" "$rate $rate"
            same "$file, its steps" "$(packets $file pts | sort -n | awk 'NR > 1 { print $1 - last } { last = $1 }' |
                sort -u | grep -c .)" 1
        done
    done
}

test_hdr() {
    pair d=0.32
    for transfer in arib-std-b67 smpte2084; do
        after=format=yuv420p10,setparams=color_trc=$transfer:color_primaries=bt2020:colorspace=bt2020nc
        [ $transfer != smpte2084 ] ||
            x265='max-cll=1000,400:master-display=G(8500,39850)B(6550,2300)R(35400,14600)WP(15635,16450)L(10000000,50)'
        spatial out.mov -crf 16
        # The second time, the HDR data comes as side data.
        ff -i out.mov -map 0:v:view:all -c:v libx265 -multiview 1 -crf 16 -x265-params log-level=error again.mp4
        for file in out.mov again.mp4; do
            has_stereo_track $file
            has_eyes $file
            for view in 0 1; do
                frame_facts $file $view
                says '^pix_fmt=yuv420p10le$'
                says "^color_transfer=$transfer$"
                says '^color_primaries=bt2020$'
                [ $transfer != smpte2084 ] || { says '^max_content=1000$'; says '^max_luminance=10000000/10000$'; }
            done
        done
    done
    same "the boxes of HDR10" "$(grep -c '^mdcv\|^clli' boxes)" 2
}

# The eyes have nothing in common, so that the second layer costs as much as the first.
test_rate() {
    scene="mvdtestsrc=s=160x96:d=12:views=1:depths=0:speed=8"
    ff -filter_complex "${scene}[l];$scene:seed=3,vflip[r]" -map '[l]' -c:v ffv1 in0.mkv -map '[r]' -c:v ffv1 in1.mkv
    spatial average.hevc -preset veryfast -b:v 200k
    above "bytes for 200 kb/s" "$(wc -c <average.hevc)" "300000 * 0.85"
    above "bytes for 200 kb/s" "300000 * 1.15" "$(wc -c <average.hevc)"
    spatial capped.hevc -preset veryfast -crf 10 -maxrate 200k -bufsize 200k
    above "bytes for at most 200 kb/s" "$(wc -c <capped.hevc)" "300000 * 0.7"
    above "bytes for at most 200 kb/s" "300000 + 25000" "$(wc -c <capped.hevc)"
}

test_refusals() {
    pair d=0.16
    refused "Use -multiview, not num-views" ff -i in0.mkv -c:v libx265 -x265-params num-views=2 out.mov
    for x265 in num-views=1 format=1; do
        refused "Use -multiview, not num-views" spatial out.mov
    done
    x265=
    from_camera in.mov left
    refused "all tagged as the left eye" ff -i in.mov -c:v libx265 -multiview 1 out.mov

    after=format=yuv444p
    spatial out.mov
    same "4:4:4, which is converted" "$(probe out.mov v:0 stream=pix_fmt)" yuv420p
}

test_unpatched() {
    pair d=0.16
    refused "without --system-x265" spatial out.mov
}

# Each bit depth is a library of its own.
test_depths() {
    pair d=0.16
    for format in yuv420p yuv422p10le yuv444p12le gray12le; do
        ff -i in0.mkv -pix_fmt $format -c:v libx265 -x265-params log-level=error:lossless=1 out.mkv
        same "the format" "$(probe out.mkv v:0 stream=pix_fmt)" $format
        same_pictures out.mkv in0.mkv null format=$format
    done
}

test_sei() {
    set -- -c:v libx265 -multiview 1 -g 4 -x265-params log-level=error:info=0:scenecut=0
    ff -filter_complex mvdtestsrc=s=160x96:d=0.32:dmin=1:dmax=9:depths=0,framepack=frameseq "$@" out.mov
    read_boxes out.mov
    same "the first access unit" "$(box mdat | cut -d' ' -f1-4)" "39/0:5 20/0 39/1:5 20/1"
    same "messages" "$(box mdat | tr ' ' '\n' | grep -c :5)" 4

    # FILE VIEW_IDS FIELDS [THREADS]
    fields() {
        ffprobe -v error -threads "${4:-1}" -view_ids "$2" -show_frames -of default=nw=1 "$1" |
            awk -F= -v keys="^($3)$" '/^side_data_type=/ { ours = /Multiview/ } ours && $1 ~ keys { print $2 }' | xargs
    }
    ff -i out.mov -c copy out.ts
    for file in out.mov out.ts; do
        for threads in 1 3; do
            same "both layers" "$(fields $file -1 view $threads)" "0 1 0 1 0 1 0 1 0 1 0 1 0 1 0 1"
            same "the base layer" "$(fields $file 0 view $threads)" "0 0 0 0 0 0 0 0"
            same "the second layer" "$(fields $file 1 view $threads)" "1 1 1 1 1 1 1 1"
        done
        ffmpeg -nostdin -i $file -c copy -bsf:v mvd_metadata=print=1 -f null - 2>log
        same "lines printed" "$(grep -c 'pts_time:[^ ]* key:.*view:0' log) $(grep -c 'hevc_layer:1 .*view:1' log)" "8 8"

        ff -i $file -c copy -bsf:v mvd_metadata=dmax=12 "edited.${file#*.}"
        same "edited" "$(fields "edited.${file#*.}" -1 dmax | tr ' ' '\n' | uniq -c | xargs)" "16 12"
        ff -i $file -c copy -bsf:v mvd_metadata=strip=1 stripped.mov
        read_boxes stripped.mov
        same "messages left" "$(box mdat | grep -c :5)" 0
        same "the pictures" "$(eye_checksums stripped.mov)" "$(eye_checksums out.mov)"
    done

    echo 'pts_time:0.04 view:1 weights:vsqm/0/64,12,3/60,10,2' >fit.log
    ff -i out.mov -c copy -bsf:v mvd_metadata=weights=fit.log fitted.mov
    same "weights" "$(fields fitted.mov -1 'view|weights' | cut -d' ' -f1-8)" \
        "0 none 1 none 0 none 1 vsqm/0/64,12,3/60,10,2"

    # One layer's information is not the other's.
    ff -filter_complex "mvdtestsrc=s=160x96:d=0.08:depths=0[l][r];[r]sidedata=delete[bare];[l][bare]framepack=frameseq" \
        "$@" half.mov
    same "only the left has any" "$(fields half.mov -1 view)" "0 0"
    from_camera given.mov left
    same "given as packet side data" "$(fields given.mov -1 dmax)" "1 1 1 2 1 3 1 4 1 5 1 6 1 7"
}

"test_$3"
