#!/bin/sh
# No eye of an input is dropped, halved or mistaken.
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/common.sh"

test_whole() {
    rig
    mvd encode -view in0.mkv -view in1.mkv -scheme spatial -preset ultrafast spatial.mov 2>log
    views -i spatial.mov -depth none
    for i in 0 1; do mv view$i.mkv true$i.mkv; done
    views -i spatial.mov -in-layout htab -depth none
    warns_of "does not apply"
    gives_eyes true0.mkv true1.mkv
    views -view spatial.mov -view spatial.mov -depth none
    gives_eyes true0.mkv true1.mkv
    refuses "no depth beside it" -view spatial.mov -depth-side left

    ff -i in0.mkv -i in1.mkv -map 0 -map 1 -c copy two.mkv
    refuses "2 video tracks of one size" -i two.mkv -in-layout sbs
    refuses "2 video tracks of one size" -i two.mkv -depth-side top
    views -i:v:1 two.mkv -in-layout sbs -depth none
    same_pictures view0.mkv in1.mkv null crop=80:96:0:0

    ff -i two.mkv -f lavfi -i sine=d=0.16 -map 1 -map 0 -c:v copy -c:a pcm_s16le few.mkv
    # shellcheck disable=SC2046 # a list of words
    ff -i few.mkv $(seq 70 | sed 's/.*/-map 0:a/') -map 0:v -c copy many.mkv
    views -i many.mkv -an -depth none
    gives_eyes
}

# FILE OPTIONS...
code() {
    file=$1
    shift
    mvd encode -view in0.mkv -view in1.mkv -depth in2.mkv -dmin 1 -dmax 9 -preset ultrafast "$@" "$file" 2>log
}

test_coded() {
    rig
    code warp.mkv -scheme mixed -ratio 1 -interview warp
    refuses "holds only the difference" -view:v:0 warp.mkv -view:v:1 warp.mkv
    refuses "holds depth, not a view" -view:v:2 warp.mkv
    refuses "holds a view, not depth" -view in0.mkv -depth:v:0 warp.mkv
    refuses "ffmvd decode" -i warp.mkv -in-layout sbs
    refuses "ffmvd decode" -i warp.mkv -depth-side right
    ff -i warp.mkv -map 0:v:1 -c copy residual.mp4
    refuses "holds only the difference" -view residual.mp4
    views -view warp.mkv -depth:v:2 warp.mkv
    same_pictures view0.mkv warp.mkv

    code small.mkv -scheme mixed -ratio 1/2 -interview none
    refuses "holds a reduced view" -view:v:1 small.mkv
    code rows.mkv -scheme rows
    refuses "ffmvd decode" -view rows.mkv
    code layers.mkv -scheme mixed -ratio 1 -interview none -layers 2
    refuses "holds only a layer" -view:v:1 layers.mkv
}

test_woven() {
    rig
    for i in 0 1; do ff -i in$i.mkv -pix_fmt yuv444p -c:v ffv1 eye$i.mkv; done
    # MODE, the output of stereo3d, the shape of the pixels, and where eye E has its pixel X, Y
    for case in "row_interleaved_lr irl 1:2 X,2*Y+E" "col_interleaved_rl icr 2:1 2*X+1-E,Y" \
        "checkerboard_lr icl 2:1 2*X+mod(Y+E,2),Y"; do
        # shellcheck disable=SC2086 # four words
        set -- $case
        ff -i eye0.mkv -i eye1.mkv -lavfi "hstack,stereo3d=sbsl:$2,sidedata=delete,setsar=1" -c:v ffv1 plain.mkv
        ff -i plain.mkv -c copy -metadata:s:v stereo_mode="$1" woven.mkv
        views -i woven.mkv -depth none
        for eye in 0 1; do
            place=$(echo "$4" | sed "s/E/$eye/")
            same_pictures view$eye.mkv plain.mkv null "geq='p($place)':i=nearest,crop=160:96:0:0"
        done
        same "pixels of $1" "$(probe view1.mkv v stream=sample_aspect_ratio)" "$3"
    done
}

test_alternating() {
    rig 0.48
    pack hstack,stereo3d=sbsl:al,sidedata=delete plain.mkv
    ff -i plain.mkv -c copy -metadata:s:v stereo_mode=block_rl blocks.mkv
    views -i blocks.mkv -depth none
    gives_eyes in1.mkv in0.mkv
    same "times" "$(times_of view0.mkv v)" "$(times_of in0.mkv v)"
    ff -i in0.mkv -c copy -metadata:s:v stereo_mode=block_lr stale.mkv
    refuses "may be one eye of MVC" -i stale.mkv

    # Every other keyframe is of the right eye.
    ff -i plain.mkv -c:v libx264 -qp 0 -g 5 -x264-params frame-packing=5 sei.mp4
    views -i sei.mp4 -ss 0.32 -depth none
    gives_eyes in0.mkv in1.mkv trim=start_frame=8
    ff -i sei.mp4 -c copy -bsf:v 'noise=drop=lt(n\,5)' late.ts
    views -i late.ts -depth none
    gives_eyes in0.mkv in1.mkv trim=start_frame=3
}

test_packing() {
    scene 2 views=2:depths=0:d=0.04
    for mode in 1280:720:30 1920:1080:45; do
        eye="scale=${mode%:*},format=yuv444p"
        pack "[0]$eye,pad=iw:ih+${mode##*:}[top];[1]${eye}[bottom];[top][bottom]vstack" hdmi.mkv
        views -i hdmi.mkv -in-layout tab -depth none
        gives_eyes in0.mkv in1.mkv "$eye"
    done
}

# SIZE OPTIONS...
pixels_of() {
    pack "hstack,scale=$1,setsar=1" rgbd.mkv
    shift
    keep -i rgbd.mkv "$@"
    probe coded.mkv v:0 stream=sample_aspect_ratio
}

test_squeezed() {
    scene 2 views=1:d=0.04
    ff -i in1.mkv -pix_fmt yuv420p -c:v ffv1 map.mkv
    mv map.mkv in1.mkv
    same "16:9" "$(pixels_of 1280:720 -depth-side right)" 2:1
    same "16:9 at full size" "$(pixels_of 1280:720 -depth-side right -in-layout sbs)" 1:1
    same "top and bottom" "$(pixels_of 160:96 -depth-side bottom -in-layout htab)" 1:2
    same "upright halves" "$(pixels_of 1280:960 -depth-side right)" 1:1
    says "squeezed"
    refuses "contradicts" -i rgbd.mkv -depth-side top -in-layout hsbs
}

"test_$3"
