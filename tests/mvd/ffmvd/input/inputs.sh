#!/bin/sh
# Usage: inputs.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# Prints nothing if the test passes.
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$here/common.sh"

test_packed() {
    rig
    pack hstack -metadata:s:v stereo_mode=left_right sbs.mkv
    pack "[1][0]vstack" -metadata:s:v stereo_mode=bottom_top tab.mkv
    pack hstack -c:v libx264 -qp 0 -x264-params frame-packing=3 sei.mp4
    for file in sbs.mkv tab.mkv sei.mp4; do
        views -i $file -depth none
        gives_eyes
        same "$file" "$(probe view1.mkv v stream=sample_aspect_ratio:stream_tags=stereo_mode)" 1:1
    done
    views -i sbs.mkv -swap -depth none
    gives_eyes in1.mkv in0.mkv

    pack hstack plain.mkv
    refuses "not tagged as stereo" -i plain.mkv
    views -i plain.mkv -in-layout hsbs -depth none
    gives_eyes
    same "half width" "$(probe view1.mkv v stream=sample_aspect_ratio)" 2:1
    pack vstack plain.mkv
    views -i plain.mkv -in-layout htab -depth none
    same "half height" "$(probe view1.mkv v stream=sample_aspect_ratio)" 1:2

    pack hstack,scale=1280:720,setsar=1 -frames 1 -metadata:s:v stereo_mode=left_right hd.mkv
    keep -i hd.mkv -depth none
    same "an HD raster" "$(probe coded.mkv v:0 stream=width,display_aspect_ratio)" "640 16:9"
}

test_spatial() {
    rig
    pack "framepack=frameseq,sidedata=delete" -frames 6 -c:v libx265 \
        -x265-params log-level=error:info=0:keyint=1:wpp=0:log2-max-poc-lsb=8 turns.hevc
    ff -i turns.hevc -vf "select='not(mod(n,2))'" -fps_mode passthrough -c:v ffv1 layer0.mkv \
        -vf "select='mod(n,2)'" -fps_mode passthrough -c:v ffv1 layer1.mkv
    for left in 0 1 ""; do
        printf %b "$(od -An -v -t u1 turns.hevc | awk -v width=160 -v height=96 -v left=$left -f "$here/mvhevc.awk")" \
            >spatial.hevc
        ff -r 25 -i spatial.hevc -c copy spatial.mkv
        views -i spatial.mkv -depth none -baseline 19.2 -fov 63.5
        gives_eyes "layer${left:-0}.mkv" "layer$((1 - ${left:-0})).mkv"
    done
    says "does not say which layer is left"
    same "the lens" "$(fact baseline) $(fact field_of_view)" "19200 63.5"
    views -i spatial.mkv -depth none -ss 0.08
    gives_eyes layer0.mkv layer1.mkv trim=start_frame=2
}

test_rotation() {
    rig 0.04
    for turn in "90" "180" "270" "0 -display_hflip" "90 -display_vflip"; do
        for i in 0 2; do
            # shellcheck disable=SC2086 # a list of words
            ff -display_rotation $turn -i in$i.mkv -c copy turned$i.mov
        done
        maps -view turned0.mov -depth turned2.mov
        same_pictures view0.y4m turned0.mov
        above "depth turned by $turn" "$(map_psnr map0.mkv turned2.mov)" 50
    done
}

test_pictures() {
    rig
    ff -i in0.mkv -start_number 150 left%04d.png -map 0 -start_number 150 -vf format=yuvj420p left%d.jpg
    ff -i in2.mkv -start_number 0 depth%d.png
    maps -view left%04d.png -depth depth%d.png -r 30000/1001
    silent
    same "a sequence" "$(shape view0.y4m) $(probe coded.mkv v:0 stream=avg_frame_rate)" "160 96 4 30000/1001"
    mvd decode -i coded.mkv -frames 1 first%d.png
    above "RGB" "$(psnr first0.png left0150.png format=yuv444p)" 40

    # Pictures keep step with a video.
    ff -r 10 -i in2.mkv -c:v ffv1 slow.mkv
    keep -view left%d.jpg -depth slow.mkv -ss 0.1
    silent
    same "with a video" "$(probe coded.mkv v:0 stream=avg_frame_rate,nb_read_frames)" "10/1 3"

    rm left0152.png
    gives=3
    keep -view left%04d.png -depth none
    warns_of "lacks number 152"
}

# FILE FILTERS CODEC ARGUMENTS...: the depth, converted so, is read as it was.
form() {
    file=$1 filters=$2 encoder=$3
    shift 3
    ff -i in2.mkv -vf "$filters" -c:v "$encoder" -update 1 "$file"
    maps -view in0.mkv -depth "$file" -depth-bits 8 "$@"
    silent
    above "depth as $filters" "$(map_psnr map0.mkv in2.mkv)" 45
}

test_forms() {
    rig 0.04
    z=znear=1:zfar=4 range="-znear 1 -zfar 4"
    form d.mkv scale=out_range=tv,format=yuv420p ffv1
    form d.png format=rgb24 png
    form d.png format=gray16be png
    form d.png scale=480:96:flags=neighbor png
    form d.png negate png -depth-opts near=dark
    form d.pfm depthconv=out=px:dmin=1:dmax=9 pfm -dmin 1 -dmax 9
    # shellcheck disable=SC2086 # a list of words
    {
        form d.png depthconv=out=linear:$z png -depth-opts in=linear $range
        form d.png depthconv=out=log:$z png -depth-opts in=log:$z
        form d.exr depthconv=out=m:$z exr $range
        form d.png depthconv=out=mm:$z png $range
        keep -view in0.mkv -depth d.png $range -v info
    }
    says "Reading 'd.png' as in=mm (guessed"
    says "Assuming -baseline 63 and -fov 60"

    # Record3D
    ff -i in0.mkv -i in2.mkv -lavfi "[1]depthconv=out=hue:znear=0.5:zfar=2.5[z];[0]format=gbrp[v];[z][v]hstack" \
        -c:v ffv1 rgbd.mkv
    maps -i rgbd.mkv -depth-side left -depth-opts in=hue -znear 0.5 -zfar 2.5
    above "hue" "$(map_psnr map0.mkv in2.mkv)" 45
    ff -i in0.mkv -i in2.mkv -lavfi "[1]scale=out_range=tv,format=yuv420p[z];[0][z]vstack" -c:v ffv1 -color_range tv rgbd.mkv
    maps -i rgbd.mkv -depth-side bottom
    same_pictures view0.y4m in0.mkv
    above "depth below" "$(map_psnr map0.mkv in2.mkv)" 45
}

test_metric() {
    rig 0.04
    ff -i in2.mkv -vf "depthconv=out=mm:znear=1:zfar=4,geq='if(between(X,2,5),65535,p(X,Y))':i=n" mm.png
    ff -i in2.mkv -vf depthconv=out=mm:znear=1:zfar=4 true.png
    keep -view in0.mkv -depth mm.png
    mvd decode -i coded.mkv -depth-opts out=mm -depth-out back%d.png view%d.y4m
    # 75 dB is an error of 12 mm.
    above "millimetres" "$(psnr back0.png true.png)" 75

    # From 1 m to 4 m, 3023 mm is 27.47 of 255 and 110.2 of 1023.
    ff -f lavfi -i nullsrc=s=16x16,format=gray16,geq=3023 -frames 1 flat.png
    for case in 8:3036 10:3024; do
        keep -view in0.mkv -depth flat.png -znear 1 -zfar 4 -depth-bits "${case%:*}"
        mvd decode -i coded.mkv -depth-opts out=mm -depth-out back%d.mkv view%d.y4m
        found=$(ff -i back0.mkv -vf crop=1:1 -f rawvideo - | od -An -t u2)
        above "${case%:*} bits give $found mm" 3 "($found - ${case#*:}) ^ 2 / 2"
    done
    ! mvd decode -i coded.mkv -depth-opts out=m -depth-out m%d.mkv view%d.y4m 2>log || fail "clipped metres"
    says "floating point"

    # A header's scale does not change the pixels of a PFM file.
    ff -i in2.mkv -vf depthconv=out=px:dmin=1:dmax=9 one.pfm
    { printf 'Pf\n160 96\n-0.003922\n'; tail -c $((160 * 96 * 4)) one.pfm; } >other.pfm
    keep -view in0.mkv -depth one.pfm
    wanted="$(fact dmin) $(fact dmax)"
    keep -view in0.mkv -depth other.pfm
    same "the range of a PFM file" "$(fact dmin) $(fact dmax)" "$wanted"
}

# The last frames hold something much nearer.
test_range() {
    rig 0.32
    for form in mm:"depthconv=out=mm:znear=1:zfar=4,geq='if(gt(N,5)*lt(X,20),500,p(X,Y))':i=n" \
                relative:"format=gray16,geq='if(gt(N,5)*lt(X,20),60000,p(X,Y)/4)':i=n"; do
        ff -i in2.mkv -vf "${form#*:}" -c:v ffv1 depth.mkv
        maps -view in0.mkv -depth depth.mkv -depth-opts "in=${form%%:*}" -depth-bits 8 -plan-out plan
        silent
        mv map0.mkv whole.mkv
        wanted="$(fact dmin) $(fact dmax)"

        # The first frames by themselves get the codes that they have in the whole clip only from its plan.
        ff -i depth.mkv -frames 4 -c copy early.mkv
        maps -view in0.mkv -depth early.mkv -depth-opts "in=${form%%:*}" -frames 4 -plan plan
        same_pictures map0.mkv whole.mkv null trim=end_frame=4
        same "the planned range" "$(fact dmin) $(fact dmax)" "$wanted"
        maps -view in0.mkv -depth early.mkv -depth-opts "in=${form%%:*}" -frames 4
        [ "$(pictures map0.mkv)" != "$(pictures whole.mkv trim=end_frame=4)" ] || fail "the last frames did not count"
    done
}

test_warnings() {
    rig 0.04
    set -- -dmin 1 -dmax 9
    keep -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv "$@"
    silent
    keep -view in1.mkv -view in0.mkv -depth in3.mkv -depth in2.mkv "$@"
    warns_of "eyes swapped"
    keep -view in0.mkv -view in1.mkv -depth in2.mkv -depth-opts near=dark "$@"
    warns_of "far better inverted"
    ff -i in2.mkv -vf format=yuv444p,pseudocolor=p=turbo colour.png -vf format=gray16be deep.png
    keep -view in0.mkv -depth colour.png
    warns_of "has colour"
    keep -view in0.mkv -depth deep.png
    warns_of "'deep.png' is reduced from 16 bits to 8"

    refuses "no key 'nearest'" -view in0.mkv -depth in2.mkv -depth-opts nearest=dark
    refuses "needs a geometry" -view in0.mkv -view in1.mkv -depth in2.mkv
    refuses "either -i or -view" -i in0.mkv -view in1.mkv
    refuses "past the end" -view in0.mkv -ss 1
}

# The view at a position is better than the nearest camera's.
renders() {
    mvd render -i coded.mkv -position "$1" new.y4m
    above "position $1" "$(psnr new.y4m "$2")" "$(psnr in0.mkv "$2") + $3"
}

test_derived() {
    scene 1 views=1:depths=0:position=0.5:d=0.16
    mv in0.mkv middle.mkv
    rig
    keep -view in0.mkv -depth in2.mkv -dmin 1 -dmax 9
    renders 1 in1.mkv 4
    keep -view in0.mkv -depth in2.mkv -strength 5 -convergence 0.25
    same "-strength" "$(fact dmin) $(fact dmax)" "-2 6"

    keep -view in0.mkv -view in1.mkv -depth in2.mkv -dmin 1 -dmax 9
    renders 0.5 middle.mkv 6
    maps -view in0.mkv -view in1.mkv -depth none -depth in3.mkv -dmin 1 -dmax 9
    silent
    above "the right map" "$(map_psnr map1.mkv in3.mkv)" 45
    renders 0.5 middle.mkv 6
}

test_estimated() {
    scene 1 views=1:depths=0:position=0.5:d=0.16
    mv in0.mkv middle.mkv
    rig
    views -view in0.mkv -view in1.mkv
    silent
    gives_eyes
    renders 0.5 middle.mkv 5
    above "the range" "$(fact dmax)" 7
    views -view in0.mkv -view middle.mkv -view in1.mkv -depth-bits 10
    same_pictures view1.mkv middle.mkv
    same "tracks" "$(probe coded.mkv v stream=pix_fmt | sed 's/yuvj*//g')" "420p 420p 420p 420p10le 420p10le"
}

# FILTERS WARNING FRAMES: the second view, changed so, is paired as these frames of the original.
paired() {
    ff -i numbered.mkv -vf "$1" -fps_mode passthrough -enc_time_base 1/1000 -c:v ffv1 other.mkv
    views -view first.mkv -view other.mkv -depth none
    says "$2"
    same "$1" "$(ff -i view1.mkv -vf crop=2:2 -fps_mode passthrough -f rawvideo - | od -An -v -t u1 -w6 |
        awk '{ print $1 }' | xargs)" "$3"
}

test_time() {
    ff -f lavfi -i "nullsrc=s=32x32:d=0.64,format=yuv420p,geq=N:128" -c:v ffv1 numbered.mkv
    ff -i numbered.mkv -frames 8 -c copy first.mkv
    gives=3
    paired trim=end_frame=5                     "view 'other.mkv' ends at 0.200"  "0 1 2 3 4 4 4 4"
    paired trim=end_frame=10                    "view 'first.mkv' ends at 0.320"  "0 1 2 3 4 5 6 7 8 9"
    paired "select='lt(n,8)-between(n,3,5)'"    "'other.mkv' has fewer frames"     "0 1 2 2 2 6 6 7"
    paired trim=start_frame=2:end_frame=8       "'other.mkv' starts 0.080 s after" "2 2 2 3 4 5 6 7"
    gives=0
    paired "settb=1/100,setpts=2*N,fps=50"      "'other.mkv' has 50 frames"        "0 2 4 6 8 10 12 14"
    keep -view first.mkv -depth numbered.mkv
    warns_of "depth 'numbered.mkv' goes on"
    same "longer depth" "$(probe coded.mkv v stream=nb_read_frames)" "8 8"
}

# FILE N: counted from the first
time_of_frame() {
    probe "$1" v:0 frame=pts_time | awk -v n="$2" '{ print $(n + 1) - $1 }'
}

test_start() {
    scene 2 views=1:s=64x64:d=1.6
    ff -i in0.mkv -c:v libx264 -x264-params keyint=8:open-gop=1:b-adapt=0:bframes=2 open.mp4 \
        -c:v libx265 -x265-params log-level=error:keyint=8:b-adapt=0:bframes=2 open.ts \
        -vf "select='mod(n,5)'" -fps_mode passthrough -c:v libx264 -g 6 variable.mkv
    ff -ss 0.12 -i open.mp4 -c copy edited.mp4
    for file in open.mp4 open.ts variable.mkv edited.mp4; do
        pictures $file >all.crc
        for start in 7 16 29; do
            keep -view $file -ss "$(time_of_frame $file $start)" -frames 3
            same "$file from $start" "$(pictures coded.mkv | xargs)" "$(sed -n "$((start + 1)),$((start + 3))p" all.crc | xargs)"
        done
    done
    maps -view open.mp4 -depth in1.mkv -ss 1.04 -frames 99
    same "times" "$(probe coded.mkv v stream=start_time,nb_read_frames)" "0.000000 14 0.000000 14"
    same_pictures map0.mkv in1.mkv depthconv=bits=8 trim=start_frame=26
}

test_sound() {
    scene 2 views=1:s=64x64:d=1.2
    printf '%s\n' 1 '00:00:00,100 --> 00:00:00,300' one '' 2 '00:00:00,500 --> 00:00:00,900' two >text.srt
    printf '%s\n' ';FFMETADATA1' '[CHAPTER]' TIMEBASE=1/10 START=0 END=4 title=A \
        '[CHAPTER]' TIMEBASE=1/10 START=4 END=12 title=B >chapters.txt
    ff -i in0.mkv -f lavfi -i sine=d=1.2 -i text.srt -i chapters.txt -map 0 -map 1 -map 2 -map_chapters 3 \
        -c:v copy -c:a flac -c:s srt -metadata:s:s language=fin film.mkv
    chapters() { ffprobe -v error -show_entries chapter=start_time,end_time:chapter_tags=title -of csv=p=0 "$1" | xargs; }
    text() { ff -i "$1" -map 0:s -f srt - | xargs; }

    views -view film.mkv -depth in1.mkv
    for file in coded.mkv view0.mkv; do
        same "sound" "$(ff -i $file -map 0:a -f md5 -)" "$(ff -i film.mkv -map 0:a -f md5 -)"
        same "subtitles" "$(text $file) $(probe $file s stream_tags=language)" "$(text film.mkv) fin"
        same "chapters" "$(chapters $file)" "$(chapters film.mkv)"
    done
    mvd decode -i coded.mkv -an view%d.mp4 2>log
    same "subtitles in MP4" "$(text view0.mp4)" "$(text film.mkv)"
    keep -view film.mkv -depth in1.mkv -sn
    empty "-sn" "$(probe coded.mkv s stream=index)"

    for start in 0 15; do
        keep -view film.mkv -depth in1.mkv -ss $((start * 40))ms -frames 15
        mv coded.mkv part$start.mkv
        echo "file part$start.mkv"
    done >parts.txt
    same "chapters of a part" "$(chapters part15.mkv)" 0.000000,0.600000,B
    same "subtitles of a part" "$(text part15.mkv)" "1 00:00:00,000 --> 00:00:00,300 two"
    ff -f concat -i parts.txt -map 0 -c copy joined.mkv
    same "joined sound" "$(ff -i joined.mkv -map 0:a -f md5 -)" "$(ff -i film.mkv -map 0:a -f md5 -)"
    mvd decode -i joined.mkv view%d.y4m
    same_pictures view0.y4m in0.mkv
}

test_hdr() {
    rig
    pack "hstack,format=yuv420p10,setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc" \
        -c:v libx265 -x265-params "log-level=error:max-cll=1000,400:master-display=G(1,2)B(3,4)R(5,6)WP(7,8)L(10000000,1)" \
        hdr.mp4
    mvd encode -i hdr.mp4 -in-layout sbs -c libx265 -scheme mixed -preset ultrafast coded.mkv
    mvd decode -i coded.mkv -c ffv1 view%d.mkv
    same "tags" "$(probe view1.mkv v stream=pix_fmt,color_space,color_transfer,color_primaries)" \
        "yuv420p10le bt2020nc smpte2084 bt2020"
    probe view1.mkv v frame_side_data=max_content,max_luminance >log
    says '\<1000\>'
    says 10000000/10000\\\|1000/1
}

test_pipes() {
    rig
    pack hstack -c:v wrapped_avframe -f yuv4mpegpipe - |
        mvd encode -i - -in-layout sbs -depth-range clip -scheme mixed -crf 0 -preset ultrafast -f matroska - 2>log |
        mvd decode -i - view%d.y4m
    warns_of "A pipe cannot be read twice"
    same_pictures view0.y4m in0.mkv

    # The input never ends.
    ff -f lavfi -i testsrc2=s=64x64 -f lavfi -i sine -c:v ffv1 -c:a flac -f matroska - 2>/dev/null |
        keep -view - -ss 1.2 -frames 2
    same "part of a pipe" "$(shape coded.mkv)" "64 64 2"
}

# Its keyframes are no whole pictures.
test_refresh() {
    ff -f lavfi -i testsrc2=s=256x32:d=4 -c:v libx264 -x264-params keyint=25:intra-refresh=1 in.ts
    ff -i in.ts -c copy in.mp4
    for file in in.ts in.mp4; do
        keep -view $file -ss 3.08 -t 0.2
        same_pictures coded.mkv $file null trim=start_frame=77:end_frame=82
    done
}

test_colours() {
    rig
    ff -i in0.mkv -vf scale=out_range=pc -color_range pc -c:v libx264 -qp 0 full.ts
    views -view full.ts
    same "the range of FFV1" "$(probe view0.mkv v stream=color_range)" pc
    same "its samples" "$(ff -i view0.mkv -f md5 -)" "$(ff -i full.ts -f md5 -)"

    ff -i in0.mkv -color_range tv -c:v libx264 -qp 0 limited.ts
    cat limited.ts full.ts >joined.ts
    views -view joined.ts
    above "after a change of the range" "$(psnr view0.mkv in0.mkv trim=start_frame=4)" 45

    ff -i in0.mkv -frames 1 -vf 'split[a][b];[a]palettegen[p];[b][p]paletteuse' palette.png
    ff -i palette.png -pix_fmt rgb24 rgb.png
    keep -view rgb.png
    mv coded.mkv rgb.mkv
    keep -view palette.png
    same_pictures coded.mkv rgb.mkv

    ff -display_rotation 30 -i limited.ts -c copy askew.mp4
    keep -view askew.mp4
    says "only right angles"
}

"test_$3"
