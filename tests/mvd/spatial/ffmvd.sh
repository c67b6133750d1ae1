#!/bin/sh
# Spatial video through the commands of ffmvd. Prints nothing if the test passes.
chunks=$(cd "$(dirname "$0")/../../../tools" && pwd)/ffmvd-chunks
# shellcheck source=tests/mvd/spatial/common.sh
. "$(dirname "$0")/common.sh"

code() { ffmvd encode -y -scheme spatial -preset veryfast -crf 16 "$@" 2>log || fail "$(cat log)"; }
code_pair() { code -view in0.mkv -view in1.mkv "$@"; }
code_rig() { code_pair -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 "$@"; }
camera_of() { read_boxes "$1"; stereo_boxes; }
tracks() { probe "$1" "${2:-v}" stream=index | wc -w; }

# FILE: ffmvd, and the command that it prints, give the pictures in NAME0.y4m and NAME1.y4m
decodes_to() {
    mvd decode -i "$1" ours%d.y4m 2>log
    empty "messages" "$(cat log)"
    rm -f view?.y4m
    sh -c "$(mvd info -i "$1" -graph)" </dev/null 2>log || fail "$(cat log)"
    for view in 0 1; do
        same_pictures ours$view.y4m "$2$view.y4m"
        same_pictures view$view.y4m "$2$view.y4m"
    done
}

test_ffmvd_encode() {
    pair
    for file in out.mov out.mp4; do
        code_pair -g 6 -fusion 0 -recon recon%d.y4m $file
        says "plain stereo, .* lacks the baseline (-baseline) and the field of view (-fov)"
        has_stereo_track $file
        has_eyes $file
        same "the tracks" "$(tracks $file)" 1
        same "the camera" "$(stereo_boxes)" "vexu/eyes/stri 3"
        same "the timing" "$(probe $file v:0 stream=avg_frame_rate,duration)" "25/1 0.640000"
        same_pictures left.nut recon0.y4m
        same_pictures right.nut recon1.y4m
        decodes_to $file recon
    done

    code_pair -fov 60 out.mov
    says "lacks the baseline (-baseline)\.$"
    same "with -fov" "$(camera_of out.mov)" "vexu/eyes/stri 3,hfov 60000"
    code_pair -baseline 63 -fov 180 out.mov
    says "plain stereo: its field of view is too wide"
    code_pair -baseline 19.24 -fov 63.5 out.mov
    says "is spatial video: baseline 19.24 mm, field of view 63.5 degrees, disparity adjustment 0\.$"
    same "with both" "$(camera_of out.mov)" \
        "vexu/proj/prji rect,vexu/eyes/stri 3,vexu/eyes/cams/blin 19240,vexu/eyes/cmfy/dadj 0,hfov 63500"
    code_pair -baseline 63 -fov 60 -disparity-adjustment 0.02 out.mov
    read_boxes out.mov
    same "the adjustment" "$(box vexu/eyes/cmfy/dadj)" 200

    mvd info -i out.mov >log
    says "^scheme  *spatial$"
    says "^kind  *spatial video: baseline 63 mm"
    says "^0  *view  0,1  *hevc .* 16 "
    mvd info -i out.mov -json >log
    says '"disparity_adjustment": 0.02,'
}

test_ffmvd_inputs() {
    pair
    ff -i in0.mkv -i in1.mkv -f lavfi -i sine=d=0.64 -filter_complex '[0][1]hstack,format=yuv444p' -c:v ffv1 -c:a aac sbs.mkv
    code -i sbs.mkv -in-layout sbs out.mov
    says "4:2:0"
    has_eyes out.mov
    same "sound" "$(tracks out.mov a)" 1

    for view in 0 1; do
        ff -i in$view.mkv -vf format=yuv420p10,setparams=color_trc=arib-std-b67:color_primaries=bt2020 -c:v ffv1 hdr$view.mkv
    done
    code -view hdr0.mkv -view hdr1.mkv out.mov
    same "HLG" "$(probe out.mov v:0 stream=pix_fmt,color_transfer,color_primaries)" "yuv420p10le arib-std-b67 bt2020"
    has_eyes out.mov

    # The flat left eye is 60 and the right one 180.
    for hero in left:60 right:180; do
        from_camera in.mov "${hero%:*}"
        code -i in.mov -fusion 0 -recon recon%d.y4m out.mov
        same "the camera" "$(camera_of out.mov)" "$(camera_of in.mov)"
        same "the eyes" "$(first_luma out.mov :vpos:left) $(first_luma out.mov :vpos:right)" "60 180"
        same "the base layer" "$(first_luma out.mov '')" "${hero#*:}"
        same "the reconstruction" "$(first_luma recon0.y4m '') $(first_luma recon1.y4m '')" "60 180"
        decodes_to out.mov recon

        # Without our SEI, as other programs write it
        ff -i out.mov -c copy -bsf:v mvd_metadata=strip=1 bare.mov
        decodes_to bare.mov recon
        mvd decode -i bare.mov eye%d.mov
        empty "one eye" "$(camera_of eye0.mov)"

        ffmvd encode -y -i in.mov -scheme mixed -depth none tracks.mkv 2>log
        mvd decode -i tracks.mkv -layout spatial back.mov
        same "through several tracks" "$(camera_of back.mov)" "$(camera_of in.mov)"

        code -i in.mov -swap out.mov
        same "swapped" "$(first_luma out.mov :vpos:left) $(first_luma out.mov '')" "180 ${hero#*:}"
    done
}

test_ffmvd_depth() {
    scene 4 views=2
    ff -filter_complex mvdtestsrc=s=160x96:d=0.64:dmin=1:dmax=9:views=1:depths=0:position=0.5 -pix_fmt yuv420p middle.y4m
    code_rig -crf 30 -g 6 -recon recon%d.y4m out.mov
    same "the tracks" "$(tracks out.mov)" 3
    same "keyframes" "$(probe out.mov v:1 packet=flags)" "$(probe out.mov v:0 packet=flags)"
    decodes_to out.mov recon

    # The weights of both layers are stored, and improve on what other players show.
    split_eyes out.mov
    above "the left eye"  "$(psnr recon0.y4m in0.mkv)" "$(psnr left.nut in0.mkv)"
    above "the right eye" "$(psnr recon1.y4m in1.mkv)" "$(psnr right.nut in1.mkv)"
    mvd render -i out.mov -position 0.5 between.y4m
    above "the middle view" "$(psnr between.y4m middle.y4m)" "$(psnr in0.mkv middle.y4m) + 5"

    # Without depth it is estimated, whoever wrote the file.
    code_pair -crf 12 ours.mov
    ff -i in0.mkv -i in1.mkv -filter_complex framepack=frameseq -c:v libx265 -multiview 1 -crf 12 \
       -x265-params log-level=error plain.mov
    for input in ours.mov plain.mov "ours.mov -dmin 0 -dmax 10"; do
        # shellcheck disable=SC2086 # a list of words
        mvd render -i $input -position 0.5 between.y4m
        above "the middle view of $input" "$(psnr between.y4m middle.y4m)" "$(psnr in0.mkv middle.y4m) + 5"
    done

    code -i out.mov again.mov
    says "has depth tracks, which are not read"

    ff -i out.mov -map 0 -c copy -f segment -segment_frames 6 part%d.mp4
    mvd decode -i part1.mp4 view%d.y4m
    same_pictures view1.y4m recon1.y4m null trim=start_frame=6
}

test_ffmvd_layout() {
    scene 4 views=2
    set -- -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 -baseline 60 -fov 50
    mvd encode "$@" -scheme mixed -ratio 1 -crf 12 coded.mkv
    camera="vexu/proj/prji rect,vexu/eyes/stri 3,vexu/eyes/cams/blin 60000,vexu/eyes/cmfy/dadj 0,hfov 50000"
    for job in "decode -i coded.mkv" "render -i coded.mkv" "render $*"; do
        # shellcheck disable=SC2086 # a list of words
        mvd $job -layout spatial -crf 12 out.mov
        has_stereo_track out.mov
        has_eyes out.mov
        same "$job" "$(stereo_boxes)" "$camera"
    done
    mvd render -i coded.mkv -layout spatial -spread 0.5 -fov 70 out.mov
    read_boxes out.mov
    same "half the spread" "$(box vexu/eyes/cams/blin) $(box hfov)" "30000 70000"

    # One picture and its depth, of an odd size
    scene 2 views=1:s=161x97:d=0.04
    set -- render -view in0.mkv -depth in1.mkv -dmin 1 -dmax 9
    mvd "$@" -layout spatial -crf 8 out.mov 2>log
    says "becomes 160x96"
    same "the camera" "$(camera_of out.mov)" "vexu/eyes/stri 3"
    split_eyes out.mov
    for eye in left:-0.5 right:0.5; do
        mvd "$@" -position "${eye#*:}" eye.y4m
        above "the ${eye%:*} eye" "$(psnr eye.y4m "${eye%:*}.nut" crop=160:96:0:0:exact=1)" 40
    done
}

# Damage to the second layer leaves the base view as it was.
test_ffmvd_damage() {
    pair d=0.72
    code_pair -crf 10 -g 6 -fusion 0 -recon recon%d.y4m out.mov
    ff -i out.mov -c copy -bsf:v "noise=drop='eq(n,7)'" lost.mov
    exits 3 mvd decode -i lost.mov view%d.y4m
    says damaged
    same_pictures view1.y4m recon1.y4m trim=start_frame=12 trim=start_frame=12

    ffprobe -v error -show_entries packet=size,pos -of csv=p=0 out.mov | sed -n 7p | tr , ' ' >packet
    read -r size position <packet
    cp out.mov bad.mov
    printf 'wrong data' | dd of=bad.mov bs=1 seek=$((position + size - 40)) conv=notrunc 2>/dev/null
    exits 3 mvd decode -i bad.mov view%d.y4m
    says "lacks view 1 at 0.240 s"
    says "^6 frames of"
    same_pictures view0.y4m recon0.y4m
    same "the other GOPs" "$(pictures view1.y4m | sed 7,12d)" "$(pictures recon1.y4m | sed 7,12d)"
}

test_ffmvd_plans() {
    pair d=1
    mvd encode -view in0.mkv -view in1.mkv -scheme spatial -plan-out plan
    grep -qx scheme=spatial plan || fail "the plan: $(cat plan)"
    mvd encode -view in0.mkv -view in1.mkv -plan plan -preset veryfast -crf 16 out.mov
    has_eyes out.mov
    printf 'ffmvd_plan=1\nscheme=mixed\nratio=1/2\ninterview=warp\nside_offset=3\n' >other
    code_pair -plan other out.mov
    has_eyes out.mov

    set -- -view in0.mkv -view in1.mkv -scheme spatial -preset veryfast -crf 16 -baseline 63 -fov 60 -v warning
    export PARALLEL_HOME="$PWD"
    sh "$chunks" -n 8 joined.mov "$@"
    has_stereo_track joined.mov
    has_eyes joined.mov
    same "the baseline" "$(box vexu/eyes/cams/blin)" 63000
    sh "$chunks" -n 8 joined.mkv "$@"
    has_eyes joined.mkv

    mvd compare -view in0.mkv -view in1.mkv -scheme spatial -preset veryfast -tune psnr -json results.json >log
    above "the saving on simulcast" -10 "$(sed -n 's/.*"simulcast": {"coded": \([-0-9.]*\)}.*/\1/p' results.json)"
}

test_ffmvd_refusals() {
    pair d=0.08
    set -- encode -view in0.mkv -view in1.mkv
    refused "exactly two views" mvd "$@" -view in1.mkv -scheme spatial out.mov
    refused "exactly two views" mvd encode -view in0.mkv -scheme spatial out.mov
    refused "Leave -c out" mvd "$@" -scheme spatial -c libx264 out.mov
    refused "needs -scheme spatial" mvd "$@" -c libx264 -disparity-adjustment 0 out.mov
    for option in "-ratio 1/2" "-ratio auto" "-interview interleave" "-layers 2" "-side-offset 3"; do
        # shellcheck disable=SC2086 # a list of words
        refused "Leave the ratio, interview, layers and the side offset out" mvd "$@" -scheme spatial $option out.mov
    done
    code_pair in.mov
    refused "Write .mov" mvd "$@" -scheme spatial out.y4m
    refused "Write .mov" mvd decode -i in.mov -layout spatial out.y4m
    refused "share a track" mvd extract -i in.mov -layers 0 out.mov
    refused "need -layout spatial" mvd decode -i in.mov -fov 60 -layout sbs out.mov
    refused "Without depth" mvd render -view in0.mkv -position 1 out.mov
    empty "left behind" "$(find . -name 'out*' -o -name '*.part')"
}

"test_$3"
