#!/bin/sh
# The packing, the camera and the projection: in each container, and through filters. Prints nothing if the test passes.
# shellcheck source=tests/mvd/spatial/common.sh
. "$(dirname "$0")/common.sh"

SBS="side by side" TAB="top and bottom"
CAMERA="hero[02] cams{blin[00004b28]} cmfy{dadj[ffffff38]}" FOV="hfov{0000f7a8}"
MESH="mshp[01020304 'raw ' mesh{'a mesh of the lens'}]"
POSE="prhd[005a0000 fff60000 00050000]"
FRONT="equi[00000000 00000000 40000000 40000000]"

# plain.mp4: 128x64 without tags, dark on the left and bright on the right
plain() {
    ff -f lavfi -i 'color=0x303030:s=128x64:r=10:d=1,drawbox=64:0:64:64:0xc0c0c0:fill' -c:v libx264 -preset ultrafast plain.mp4
}
# BOXES [OUTPUT]
tag() { python3 "$here/add_boxes.py" plain.mp4 "${2:-in.mp4}" entry "$1"; }
sphere() { echo "sv3d{svhd['x' 00] proj{$1}}"; }
# NAME=VALUE...
xml() {
    for field; do printf '<GSpherical:%s>\n %s\n</GSpherical:%s>' "${field%=*}" "${field#*=}" "${field%=*}"; done
}
add_xml() { python3 "$here/add_boxes.py" "$1" in.mp4 track "uuid{ffcc8263f8554a938814587a02521fdd '$2'}"; }

# FILE ENTRIES: the values of the side data of the first video stream, or "-"
first() { ffprobe -v error -select_streams v:0 -show_entries "stream_side_data=$2" -of flat "$1" |
    sed -n 's/^streams[^=]*=//p' | xargs | grep . || echo -; }
packing()    { first "$1" type,inverted; }
camera()     { first "$1" primary_eye,baseline,horizontal_disparity_adjustment,horizontal_field_of_view; }
projection() { first "$1" projection,bound_left,bound_top,bound_right,bound_bottom,yaw,pitch,roll; }
KNOWN="right 19240 -200/10000 63400/1000"

code() { mvd encode -preset ultrafast "$@" 2>log; }
# FILE: the luma of the left eye of spatial video made from it, to the nearest 50
left_luma() { code -i "$1" -scheme spatial eyes.mov; echo $((($(first_luma eyes.mov :vpos:left) + 25) / 50 * 50)); }

test_read() {
    plain
    while IFS='|' read -r boxes wanted; do
        tag "$boxes"
        same "$boxes" "$(packing in.mp4), $(projection in.mp4)" "$wanted"
    done <<EOF
st3d[04]|$SBS 1, -
st3d[01] st3d[01]|$TAB 0, -
st3d[09] vexu{}|-, -
st3d[02] vexu{eyes{stri[03]}}|$SBS 0, -
vexu{eyes{stri[03]}} st3d[01]|$TAB 0, -
$FOV st3d[04]|$SBS 1, -
st3d[00] vexu{pack{pkin['over']} eyes{stri[0b]}}|$TAB 1, -
vexu{must['pack'] free{} eyes{must[] stri[03 00] cams{free{} blin[00000001]}} pack{must[] pkin['side']} 0000}|$SBS 0, -
vexu{eyes{00000003 'stri'} pack{pkin{00}}} hfov{00} sv3d{}|-, -
vexu{proj{prji['prim'] free{}}}|-, parametric immersive 0 0 0
vexu{proj{prji['wxyz']}}|-, unknown 0 0 0
$(sphere "$POSE ytmp[00]")|-, unknown 90 -10 5
$(sphere "$POSE cbmp[00000001 00000000]")|-, unknown 90 -10 5
$(sphere "$POSE equi[ffffffff ffffffff 00000000 00000000]")|-, unknown 90 -10 5
sv3d{proj{free{} $MESH $POSE} svhd[00]} vexu{proj{prji['rect']}}|-, mesh 90 -10 5
vexu{proj{prji['hequ']}} $(sphere "$POSE $FRONT")|-, half equirectangular 90 -10 5
$(sphere "$POSE equi[00000000 00000000 00000000 00000000]") vexu{proj{prji['hequ']}}|-, half equirectangular 90 -10 5
EOF

    add_xml plain.mp4 "$(xml Spherical=false Stitched=true ProjectionType=equirectangular StereoMode=top-bottom)"
    same "a flat film" "$(packing in.mp4), $(projection in.mp4)" "$TAB 0, -"
    text=$(xml Spherical=true StereoMode=left-right InitialViewHeadingDegrees=270 InitialViewPitchDegrees=10 \
        FullPanoWidthPixels=512 CroppedAreaImageWidthPixels=128 CroppedAreaLeftPixels=128)
    add_xml plain.mp4 "$text"
    same "XML" "$(packing in.mp4), $(projection in.mp4)" "$SBS 0, tiled equirectangular 128 0 255 0 -90 10 0"
    ff -i plain.mp4 -c copy -metadata:s:v "spherical-video=$text" in.mkv
    same "XML in Matroska" "$(packing in.mkv), $(projection in.mkv)" "$(packing in.mp4), $(projection in.mp4)"
    tag "st3d[01]" both.mp4
    add_xml both.mp4 "$text"
    same "version 2 over version 1" "$(packing in.mp4)" "$TAB 0"
}

test_copy() {
    plain
    for boxes in "st3d[04] $(sphere "$POSE $MESH") vexu{eyes{stri[03] $CAMERA}} $FOV" \
                 "vexu{eyes{stri[0b] $CAMERA} pack{pkin['over']} proj{prji['prim']} lnsc{lens{'a mesh of the lens'}}} $FOV" \
                 "st3d[01] $(sphere "$POSE equi[10000000 20000000 30000000 08000000]")" \
                 "$(sphere "$POSE cbmp[00000000 00000004]")"; do
        tag "$boxes"
        for ending in mov mp4 mkv nut ts; do
            ff -i in.mp4 -c copy between.$ending
            ff -i between.$ending -c copy out.mp4
            same "$boxes, $ending" "$(packing out.mp4), $(camera out.mp4), $(projection out.mp4)" \
                                   "$(packing in.mp4), $(camera in.mp4), $(projection in.mp4)"
            [ $ending = ts ] ||
                same "$boxes, $ending, the data" "$(grep -ac 'of the lens' out.mp4)" "$(grep -ac 'of the lens' in.mp4)"
        done
    done

    tag "st3d[03] $(sphere "$POSE $MESH")"
    ff -i in.mp4 -c copy out.mp4
    read_boxes out.mp4
    same "a layout that only the mesh knows" "$(box st3d)" 3
    ffmpeg -nostdin -i in.mp4 -c copy out.ts 2>log
    says "mesh projection is lost"

    # What other programs look for
    while read -r mode wanted; do
        ff -i plain.mp4 -c copy -metadata:s:v "stereo_mode=$mode" out.mp4
        read_boxes out.mp4
        same "$mode" "$(stereo_boxes | grep . || echo -)" "$wanted"
        ff -i out.mp4 -c copy out.mkv
        same "$mode, read back" "$(probe out.mkv v stream_tags=stereo_mode)" "$mode"
    done <<EOF
left_right st3d 2,vexu/eyes/stri 3,vexu/pack/pkin side
right_left st3d 4,vexu/eyes/stri 11,vexu/pack/pkin side
top_bottom st3d 1,vexu/eyes/stri 3,vexu/pack/pkin over
bottom_top vexu/eyes/stri 11,vexu/pack/pkin over
row_interleaved_rl -
EOF
}

test_asf() {
    plain
    ff -i plain.mp4 -metadata Stereoscopic=1 -metadata StereoscopicLayout=OverUnderRT -metadata StereoscopicHalfHeight=1 \
        -c:v wmv2 in.wmv
    same "read" "$(packing in.wmv) $(probe in.wmv v stream=sample_aspect_ratio)" "$TAB 1 1:2"
    ff -i in.wmv -vf stereo3d=abr:sbsl -c:v wmv2 out.wmv
    same "packed anew" "$(probe out.wmv v format_tags=StereoscopicLayout,StereoscopicHalfHeight)" SideBySideLF
    ff -i in.wmv -vf stereo3d=abr:ml -c:v wmv2 out.wmv
    same "one eye" "$(packing out.wmv)" -
}

test_filters() {
    plain
    tag "st3d[04] $(sphere "$POSE $FRONT") vexu{eyes{stri[03] $CAMERA}} $FOV"
    ff -i in.mp4 -c:v libx264 -preset ultrafast -x264-params frame-packing=3 in.mkv
    split="split[a][b];[a]crop=64:64:0:0[first];[b]crop=64:64:64:0[second]"
    half="tiled equirectangular"
    while IFS='|' read -r filter wanted; do
        ff -i in.mkv -vf "$filter" -c:v ffv1 out.mkv
        same "$filter" "$(packing out.mkv), $(first out.mkv projection,yaw,pitch,roll)" "$wanted"
    done <<EOF
scale=64:64|$SBS 1, $half 90 -10 5
stereo3d=sbsr:sbs2l|$SBS 0, $half 90 -10 5
stereo3d=sbsr:ab2r|$TAB 1, $half 90 -10 5
stereo3d=sbsr:irr|interleaved lines 1, $half 90 -10 5
stereo3d=sbsr:icl|interleaved columns 0, $half 90 -10 5
stereo3d=sbsr:chr|checkerboard 1, $half 90 -10 5
stereo3d=sbsr:al,stereo3d=al:abl|$TAB 0, $half 90 -10 5
stereo3d=sbsr:al,stereo3d=al:mr|-, $half 90 -10 5
stereo3d=sbsr:arcd|-, $half 90 -10 5
crop=64:64:64:0|-, $half 90 -10 5
crop=128:32|$SBS 1, $half 90 -10 5
crop=96:64:0:0|-, unknown 90 -10 5
$split;[second][first]vstack|$TAB 0, $half 90 -10 5
$split;[first][second]hstack|$SBS 1, $half 90 -10 5
$split;[second][first]framepack|$SBS 0, $half 90 -10 5
hflip|$SBS 1, $half -90 -10 -5
stereo3d=sbsr:abl,hflip|$TAB 1, $half -90 -10 -5
stereo3d=sbsr:abl,vflip|$TAB 1, $half 90 10 -5
transpose=clock|$TAB 1, unknown 90 -10 5
transpose=cclock|$TAB 0, unknown 90 -10 5
v360=he:e:in_stereo=sbs:out_stereo=tb|$TAB 1, equirectangular 90 -10 5
v360=he:fisheye:in_stereo=sbs:yaw=10|-, fisheye 0 0 0
v360=he:flat:in_stereo=sbs:out_stereo=sbs|$SBS 1, -
crop=64:64:0:0,pad=128:64:32:0|-, equirectangular 90 -10 5
EOF

    ff -i in.mkv -vf "$split;[second][first]vstack" -c:v libx264 -preset ultrafast out.mov
    same "the camera" "$(camera out.mov)" "$KNOWN"
    same "the left eye" "$(left_luma out.mov)" 200
    ff -i in.mkv -vf crop=32:32:64:0 -c:v ffv1 out.mkv
    same "a part of the sphere" "$(projection out.mkv)" "$half 32 0 63 31 90 -10 5"

    # A rotation tag turns each eye, and leaves it that eye.
    ff -display_rotation 180 -i in.mp4 -c copy turned.mp4
    ff -i turned.mp4 -c:v ffv1 out.mkv
    same "turned upright" "$(packing out.mkv) $(left_luma out.mkv)" "$SBS 0 $(left_luma turned.mp4)"

    # MPEG-2 tells of its packing beside the container.
    ff -i in.mkv -vf stereo3d=sbsr:sbsl -r 25 -c:v mpeg2video both.mkv
    ff -i both.mkv -vf stereo3d=sbsl:abr -c:v ffv1 out.mkv
    same "two tags" "$(packing out.mkv)" "$TAB 1"

    # x264 tags keyframes only, and its message holds for the frames between them.
    ff -i plain.mp4 -c:v libx264 -x264-params frame-packing=4 in.h264
    ff -i plain.mp4 -c:v libx264 flat.h264
    cat flat.h264 >>in.h264
    same "tagged frames" "$(ffprobe -v error -threads 2 -show_frames in.h264 | grep -c 'Stereo 3D')" 10
}

test_streaming() {
    plain
    tag "st3d[02] $(sphere "$POSE $FRONT")"
    set -- -c:v libx265 -preset ultrafast -b:v 100k -x265-params log-level=error
    hls="-hls_segment_type fmp4 -master_pl_name all.m3u8 stream.m3u8"
    # shellcheck disable=SC2086 # a list of words
    ff -i in.mp4 -vf stereo3d=sbsl:al "$@" -multiview 1 $hls
    cp all.m3u8 log
    says '^#EXT-X-VERSION:12$'
    says 'CODECS="hvc1.1.6.L[0-9]*.90",REQ-VIDEO-LAYOUT="CH-STEREO/PROJ-HEQU"'
    # shellcheck disable=SC2086
    ff -i plain.mp4 "$@" -pix_fmt yuv420p10 -tag:v hvc1 $hls
    cp all.m3u8 log
    says '^#EXT-X-VERSION:7$'
    says 'CODECS="hvc1.2.4.L[0-9]*.90"$'

    ff -i plain.mp4 -vf stereo3d=sbsl:al "$@" -multiview 1 pair.mp4
    ff -i pair.mp4 -c copy -metadata:s:v stereo_mode=block_rl pair.mkv
    ff -i pair.mkv -c copy -hls_playlist 1 all.mpd
    cat all.mpd master.m3u8 >log
    says 'codecs="hvc1.1.6.L[0-9]*.90"'
    says '^#EXT-X-VERSION:12$'
    says 'REQ-VIDEO-LAYOUT="CH-STEREO"'
    read_boxes init-stream0.m4s
    same "layers are never reversed" "$(stereo_boxes)" "vexu/eyes/stri 3"
}

test_pairs() {
    plain
    tag "st3d[04] vexu{eyes{stri[03] $CAMERA}} $FOV"
    code -i in.mp4 -scheme spatial spatial.mov
    for job in sbs:libx264:mov tab:libx265:mp4 sbs:libx265:ts tab:libx264:mkv sbs:ffv1:nut tab:prores:mov; do
        file=pair.${job##*:} codec=${job#*:}
        mvd decode -i spatial.mov -layout "${job%%:*}" -c "${codec%:*}" "$file"
        same "$job, the left eye" "$(left_luma "$file")" 200
        same "$job" "$(camera eyes.mov), $(projection eyes.mov)" "$KNOWN, rectilinear 0 0 0"
    done
}

test_rigs() {
    plain
    tag "st3d[02] $(sphere "$POSE $MESH") vexu{eyes{stri[03] $CAMERA}} $FOV"
    for ending in mkv mp4 mov ts; do
        code -i in.mp4 -scheme mixed -ratio 1 -depth none coded.$ending
        if [ $ending = ts ]; then says "no place for the mesh"; else empty "$ending" "$(grep -i projection log)"; fi
        mvd decode -i coded.$ending -layout spatial -preset ultrafast out.mov 2>log
        same "$ending" "$(camera out.mov), $(projection out.mov)" "$KNOWN, mesh 90 -10 5"
        if [ $ending = ts ]; then says "cannot be kept"; else grep -q 'a mesh of the lens' out.mov; fi
    done
    read_boxes coded.mp4
    empty "one view is not stereo to other players" "$(grep '^vexu\|^st3d' boxes)"

    tag "st3d[03] $(sphere "$POSE $MESH")"
    code -i in.mp4 -in-layout sbs -scheme spatial -baseline 60 -fov 100 out.mp4
    says "cannot be kept"
    same "a mesh of both eyes" "$(projection out.mp4)" "unknown 0 0 0"
}

"test_$3"
