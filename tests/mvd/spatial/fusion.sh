#!/bin/sh
# Fusion in libx265 and in the HEVC decoder, and what else plain ffmpeg needs for spatial video.
# shellcheck source=tests/mvd/spatial/common.sh
. "$(dirname "$0")/common.sh"

# FILE OUTPUT [DECODER OPTIONS]: both eyes, side by side
both() {
    input=$1 output=$2
    shift 2
    ff "$@" -i "$input" -filter_complex '[0:v:vpos:left][0:v:vpos:right]hstack' -fps_mode passthrough -c:v rawvideo "$output"
}
truth() { ff -i in0.mkv -i in1.mkv -filter_complex hstack -c:v rawvideo truth.nut; }
bytes() { probe "$1" v packet=size | tr ' ' '\n' | awk '{ sum += $1 } END { print sum }'; }
decodes_as_ffmvd() {
    mvd decode -i "$1" -layout sbs -c rawvideo ffmvd.nut
    both "$@" fused.nut
    same_pictures fused.nut ffmvd.nut
}

# The GOPs are open, and the last has one pair.
test_fusion_gain() {
    pair s=320x192:d=1.64
    truth
    for after in null format=yuv420p10; do
        spatial fused.mp4 -preset veryfast -crf 30 -g 20 -fusion 1
        spatial plain.mp4 -preset veryfast -crf 30 -g 20
        both plain.mp4 plain.nut
        both fused.mp4 skipped.nut -fusion 0
        same_pictures skipped.nut plain.nut
        same "times" "$(probe fused.mp4 v packet=pts,dts,flags)" "$(probe plain.mp4 v packet=pts,dts,flags)"
        above "bytes of three keyframes" 1500 "$(bytes fused.mp4) - $(bytes plain.mp4)"
        decodes_as_ffmvd fused.mp4
        above "$after" "$(psnr fused.nut truth.nut format=yuv420p)" "$(psnr plain.nut truth.nut format=yuv420p) + 0.15"
    done
}

test_fusion_decoder() {
    pair s=324x188:d=1.6
    spatial coded.mp4 -preset veryfast -crf 30 -g 16 -fusion 1
    decodes_as_ffmvd coded.mp4
    both coded.mp4 plain.nut -fusion 0
    [ "$(pictures plain.nut)" != "$(pictures fused.nut)" ] || fail "nothing is fused"
    for threads in "-threads 1" "-threads 5 -thread_type frame" "-threads 3 -thread_type slice"; do
        # shellcheck disable=SC2086 # a list of words
        both coded.mp4 other.nut $threads
        same_pictures other.nut fused.nut
    done

    # A seek, and a flush between two rounds
    both coded.mp4 other.nut -ss 0.8
    same_pictures other.nut fused.nut null trim=start_frame=20
    both coded.mp4 other.nut -stream_loop 1
    same_pictures other.nut fused.nut trim=start_frame=40

    for filter in mvdrestore viewfuse=depths=0; do
        ff -i coded.mp4 -filter_complex "[0:v:vidx:0][0:v:vidx:1]$filter,hstack" -c:v rawvideo other.nut
        same_pictures other.nut fused.nut
    done

    # One eye is fused only on request.
    for eye in left:0 right:324; do
        ff -i coded.mp4 -map "0:v:vpos:${eye%:*}" -c:v rawvideo other.nut
        same_pictures other.nut plain.nut null "crop=324:188:${eye#*:}:0"
        ff -fusion 1 -i coded.mp4 -map "0:v:vpos:${eye%:*}" -c:v rawvideo other.nut
        same_pictures other.nut fused.nut null "crop=324:188:${eye#*:}:0"
    done
}

test_fusion_shapes() {
    # An odd size is padded.
    pair s=322x194:d=0.8
    for view in 0 1; do ff -i in$view.mkv -vf crop=321:193:0:0:exact=1 -c:v ffv1 odd$view.mkv; done
    mvd encode -view odd0.mkv -view odd1.mkv -preset veryfast -crf 30 odd.mov
    mvd decode -i odd.mov view%d.y4m
    mvd decode -i odd.mov -fusion 0 plain%d.y4m
    split_eyes odd.mov
    same_pictures right.nut view1.y4m crop=321:193:0:0:exact=1
    above "odd" "$(psnr view1.y4m odd1.mkv)" "$(psnr plain1.y4m odd1.mkv) + 0.05"

    # The right eye is the base layer.
    ff -i in0.mkv -i in1.mkv -filter_complex hstack -c:v ffv1 -write_crc32 0 \
        -metadata:s:v stereo_mode=left_right -metadata:s:v MVD_STEREX=primary=right: draft.mkv
    LC_ALL=C sed s/MVD_STEREX/MVD_STEREO/ draft.mkv >packed.mkv
    mvd encode -i packed.mkv -preset veryfast -crf 30 right.mov
    ff -i right.mov -c:v rawvideo base.nut
    above "the base layer" "$(psnr base.nut in1.mkv)" "$(psnr base.nut in0.mkv) + 3"
    decodes_as_ffmvd right.mov
    both right.mov plain.nut -fusion 0
    truth
    above "right first" "$(psnr fused.nut truth.nut)" "$(psnr plain.nut truth.nut) + 0.05"

    # A GOP that is longer than the fit waits for, and a last frame without a partner
    pair s=64x64:d=12.8
    after=trim=end_frame=639 spatial long.mp4 -preset ultrafast -crf 30 -g 1000 -fusion 1 2>log
    same "a long GOP" "$(shape long.mp4)" "64 64 320"
    decodes_as_ffmvd long.mp4

    refused "needs -multiview" ff -i in0.mkv -c:v libx265 -fusion 1 flat.mp4
}

# Through a stats file, as the other weights
test_fusion_tracks() {
    pair s=320x192:d=1.6
    ff -i in0.mkv -i in1.mkv -filter_complex mrsplit=depths=0:ratio=1 -c:v libx264 -preset veryfast -crf 30 -g 20 plain.mkv
    ff -i plain.mkv -i in0.mkv -i in1.mkv \
        -filter_complex '[0:v:0][0:v:1]mvdrestore[l][r];[l][r][1][2]viewfuse=depths=0:fit=1:stats_file=fusion.log' -f null -
    same "lines" "$(cut -d' ' -f1-3 fusion.log | xargs)" \
        "pts_time:0.000000 view:0 frames:20 pts_time:0.000000 view:1 frames:20 pts_time:0.800000 view:0 frames:20 pts_time:0.800000 view:1 frames:20"
    ff -i plain.mkv -map 0 -c copy -bsf:v mvd_metadata=fusion=fusion.log fused.mkv
    above "only keyframes grow" 1500 "$(bytes fused.mkv) - $(bytes plain.mkv)"
    mvd decode -i plain.mkv plain%d.y4m
    mvd decode -i fused.mkv view%d.y4m
    for view in 0 1; do
        above "view $view" "$(psnr view$view.y4m in$view.mkv)" "$(psnr plain$view.y4m in$view.mkv) + 0.15"
    done
    refused "fusion is missing" sh -c "echo pts_time:0 view:0 weights:none >wrong.log &&
        ffmpeg -i plain.mkv -c copy -bsf:v mvd_metadata=fusion=wrong.log -f null -"
}

test_stereo_metadata() {
    pair
    spatial camera.mov -preset ultrafast -fusion 1 -bsf:v stereo_metadata=baseline=63.5:fov=60
    read_boxes camera.mov
    same "the camera" "$(box vexu/eyes/cams/blin) $(box hfov) $(box vexu/eyes/cmfy/dadj) $(box vexu/proj/prji)" "63500 60000 0 rect"

    ff -i camera.mov -c copy -bsf:v stereo_metadata=projection=half_equirect:fov=180:disparity_adjustment=-0.02 half.mov
    read_boxes half.mov
    same "a copy" "$(box vexu/eyes/cams/blin) $(box hfov) $(box vexu/proj/prji)" "63500 180000 hequ"
    same "its pictures" "$(eye_checksums half.mov)" "$(eye_checksums camera.mov)"
    ffmvd info -i half.mov -json >log
    says '"disparity_adjustment": -0.02,'

    # They survive unpacking, scaling and coding.
    mvd decode -i half.mov -layout sbs packed.mp4
    ff -i packed.mp4 -vf stereo3d=sbsl:al,scale=80:48 -c:v libx265 -multiview 1 -x265-params log-level=error small.mov
    read_boxes small.mov
    same "coded again" "$(box vexu/eyes/cams/blin) $(box hfov) $(box vexu/proj/prji)" "63500 180000 hequ"

    printf 'file camera.mov\nfile camera.mov\n' >list
    ff -f concat -i list -map 0:v:view:all -c:v libx265 -multiview 1 -x265-params log-level=error twice.mov
    same "a concatenation" "$(probe twice.mov v stream=r_frame_rate,avg_frame_rate,nb_read_frames)" "25/1 25/1 32"
    refused "Only video" ff -f lavfi -i sine=d=0.1 -bsf:a stereo_metadata=fov=60 sound.mov
}

# The rate of so short a clip is met only in a second pass.
test_passes() {
    pair s=320x192:d=2
    meets() { holds "$1" "$(bytes "$1") * 8 / 2 / 300000 > 0.92 && $(bytes "$1") * 8 / 2 / 300000 < 1.06"; }
    for pass in 1 2; do spatial pass$pass.mp4 -preset veryfast -b:v 300k -pass $pass -passlogfile notes; done
    [ -s notes-0.log ] || fail "the first pass has left no file"
    meets pass2.mp4
    has_eyes pass2.mp4 28

    mkdir scratch
    for plan in "-scheme spatial" "-c libx264" "-c libx265 -scheme mixed -interview warp"; do
        # shellcheck disable=SC2086 # a list of words
        TMPDIR=scratch mvd encode -view in0.mkv -view in1.mkv $plan -preset veryfast -b 300k -passes 2 coded.mkv
        meets coded.mkv
        mvd decode -i coded.mkv view%d.y4m
        above "$plan" "$(psnr view1.y4m in1.mkv)" 28
    done
    empty "notes that are left" "$(ls scratch)"
    refused "Give -b" mvd encode -view in0.mkv -view in1.mkv -passes 2 coded.mkv
}

test_default() {
    scene 4 views=2
    tracks() { probe "$1" v stream=codec_name; }
    for name in coded.mov coded.mp4 coded.mkv coded.ts; do
        ffmvd encode -view in0.mkv -view in1.mkv -preset veryfast -crf 20 $name 2>log
        has_eyes $name
    done
    says "Apple's players need it as .mov"

    mvd render -i coded.mkv -position 0.5 middle.y4m
    mvd decode -i coded.mkv -depth-out depth%d.mkv view%d.y4m
    same "estimated depth" "$(shape depth1.mkv)" "160 96 16"
    # Its range is another than that of the true map, so they are compared by what grows with both.
    ff -i depth0.mkv -i in2.mkv -lavfi '[0]format=gray[a];[a][1]corr,metadata=print:file=corr.log' -f null -
    above "depth" "$(sed -n 's/.*corr_avg=//p' corr.log | head -n 1)" 0.8

    ff -i in0.mkv -pix_fmt yuv444p -c:v ffv1 full.mkv
    for options in "-c libx264" "-tune film" "-ratio 1/2" "-depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9"; do
        # shellcheck disable=SC2086 # a list of words
        ffmvd encode -y -view in0.mkv -view in1.mkv -frames 2 -preset veryfast $options tracks.mkv 2>log
        same "$options" "$(tracks tracks.mkv | cut -d' ' -f1-2)" "h264 h264"
        says "Only FFmpeg-MVD shows this file in 3D"
    done
    mvd encode -view full.mkv -view full.mkv -frames 2 -preset veryfast tracks.mkv
    same "4:4:4" "$(probe tracks.mkv v:0 stream=pix_fmt)" yuv444p

    mvd encode -view in1.mkv -view in0.mkv -preset ultrafast swapped.mov 2>log
    says "eyes may be swapped"
}

"test_$3"
