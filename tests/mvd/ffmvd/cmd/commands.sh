#!/bin/sh
# Usage: commands.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST [ENCODER]
# Prints nothing if the test passes.
# shellcheck source=tests/mvd/ffmvd/common.sh
. "$(dirname "$0")/../common.sh"

# The decoder's pictures are those that the encoder fitted.
test_loop() {
    scene 4 views=2:s=320x192
    for scheme in mixed rows uniform; do
        encode -scheme $scheme -crf 20 -g 8 -recon fitted%d.y4m coded.mkv
        encode -scheme $scheme -crf 20 -g 8 -fit 0 -recon plain%d.y4m plain.mkv
        above "$scheme: fitted weights" "$(psnr fitted1.y4m in1.mkv)" "$(psnr plain1.y4m in1.mkv)"
        above "$scheme: quality" "$(psnr fitted1.y4m in1.mkv)" 27
        probe coded.mkv v:1 frame=pict_type | grep -q B || fail "$scheme: no B-frames"

        ff -i coded.mkv -map 0 -c copy -map_metadata -1 copy.mp4
        ff -i copy.mp4 -map 0:3 -map 0:1 -map 0:2 -map 0:0 -c copy copy.ts
        for file in coded.mkv copy.mp4 copy.ts; do
            mvd decode -i $file view%d.y4m
            same_pictures view0.y4m fitted0.y4m
            same_pictures view1.y4m fitted1.y4m
        done
        ff -ss 0.5 -i coded.mkv -map 0 -c copy seek.mkv
        mvd decode -i seek.mkv view%d.y4m
        same_pictures view0.y4m fitted0.y4m null trim=start_frame=8
        same_pictures view1.y4m fitted1.y4m null trim=start_frame=8
    done
}

test_tracks() {
    # A cut at frame 30 in the base view alone must give all tracks a keyframe.
    scene 4 views=2:d=1.6
    ff -i in0.mkv -f lavfi -i smptebars=s=160x96 -lavfi "overlay=enable='gte(n,30)':shortest=1" -c:v ffv1 cut.mkv
    mv cut.mkv in0.mkv
    for file in coded.mkv coded.mp4 coded.ts; do
        encode $file 2>log
        empty "messages" "$(cat log)"
        same "keyframes in $file" "$(keyframes $file 0 | wc -w)" 2
        for track in 1 2 3; do
            same "keyframes of track $track" "$(keyframes $file $track)" "$(keyframes $file 0)"
        done
        ! grep -a -q -e 'x264 - core' -e 'x265 (build' $file || fail "$file has a banner"
        mvd decode -i $file view%d.y4m
        same "$file" "$(shape view1.y4m) $(probe view1.y4m v stream=r_frame_rate)" "160 96 40 25/1"
    done
    for file in coded.mkv coded.mp4; do
        same "default tracks" "$(probe $file v stream_disposition=default)" "1 0 0 0"
    done
    same "sizes" "$(probe coded.mkv v stream=width)" "160 80 80 80"

    for options in "-crf 0 -g 8" "-g 1" "-g 2" "-g 3"; do
        # shellcheck disable=SC2086 # a list of words
        encode $options short.ts 2>log
        empty "messages" "$(cat log)"
        same "keyframes with $options" "$(keyframes short.ts 3)" "$(keyframes short.ts 0)"
    done

    scene 4 views=2:d=6
    encode -b 200k rate.mkv
    rate=$(probe rate.mkv v packet=size | awk '{ for (i = 1; i <= NF; i++) sum += $i; print sum * 8 / 6 }')
    above "-b" "$rate" 150000
    above "-b" 250000 "$rate"
}

# Clips that end before the encoder's delay does. glibc fills new memory as the variable says.
test_short() {
    for frames in 1 2 3; do
        scene 4 views=2:r=5:d=0.$((2 * frames))
        for fill in 1 128; do
            (export MALLOC_PERTURB_=$fill; encode coded.mp4)
            for track in 0 1 2 3; do
                same "times of track $track" "$(probe coded.mp4 v:$track frame=pts_time)" \
                    "$(echo 0.000000 0.200000 0.400000 | cut -d' ' -f1-$frames)"
            done
        done
    done
}

test_rigs() {
    scene 6 views=3
    for depths in "-depth in3.mkv -depth in4.mkv -depth in5.mkv" "-depth in3.mkv -depth in5.mkv" "-depth in4.mkv" \
                  "-depth none"; do
        # shellcheck disable=SC2086 # a list of words
        mvd encode -view in0.mkv -view in1.mkv -view in2.mkv $depths -dmin 1 -dmax 9 -crf 18 \
            -recon fitted%d.y4m coded.mkv
        above "the first track" "$(psnr coded.mkv in1.mkv)" 33
        mvd decode -i coded.mkv view%d.y4m
        for i in 0 1 2; do
            same_pictures view$i.y4m fitted$i.y4m
            above "view $i with $depths" "$(psnr view$i.y4m in$i.mkv)" 25
        done
    done

    scene 4 views=2:s=161x95
    for options in "-ratio 1/4" "-ratio 3/4" "-ratio 1" "-scheme rows" "-scheme uniform -interview none -vuo 0"; do
        # shellcheck disable=SC2086 # a list of words
        encode $options coded.mkv
        mvd decode -i coded.mkv -c ffv1 view%d.mkv
        same "$options" "$(shape view0.mkv) $(shape view1.mkv)" "161 95 16 161 95 16"
        same "$options" "$(probe view1.mkv v stream=sample_aspect_ratio)" 1:1
    done

    # Depth that ends early is held; RGB and grey stills are views too.
    stereo
    ff -i in3.mkv -frames 1 still.png
    mvd encode -view in0.mkv -view in1.mkv -depth in2.mkv -depth still.png -dmin 1 -dmax 9 -scheme mixed \
        coded.mkv 2>log
    says depth
    same "short depth" "$(probe coded.mkv v stream=nb_read_frames)" "16 16 16 16"
    for format in rgb24 gray; do
        ff -i in0.mkv -frames 1 -pix_fmt $format view.png
        mvd encode -view view.png -depth still.png -dmin 1 -dmax 9 -crf 10 coded.mkv
        mvd decode -i coded.mkv view%d.png
        ff -i view.png -pix_fmt yuv420p view.y4m
        above "$format" "$(psnr view0.png view.y4m format=yuv420p)" 35
    done
}

test_packing() {
    stereo
    encode -crf 18 coded.mkv
    mvd decode -i coded.mkv -depth-out depth%d.mkv view%d.y4m
    same "depth" "$(probe depth1.mkv v stream=codec_name,width,pix_fmt)" "ffv1 160 gray12le"
    above "depth" "$(psnr depth1.mkv in3.mkv format=gray)" "$(psnr in2.mkv in3.mkv) + 5"
    encode -crf 18 -depth-maps base one.mkv
    mvd decode -i one.mkv -depth-out depth%d.mkv -f null none%d
    above "derived depth" "$(psnr depth1.mkv in3.mkv format=gray)" "$(psnr in2.mkv in3.mkv) + 4"
    [ ! -e none0 ] || fail "-f null made a file"
    same "output of -f null" "$(mvd decode -i one.mkv -frames 1 -f null - 2>&1 && echo ok)" ok

    mvd decode -i coded.mkv -layout sbs -c ffv1 sbs.mkv
    same_pictures sbs.mkv view0.y4m crop=160:96:0:0
    same_pictures sbs.mkv view1.y4m crop=160:96:160:0
    same "tag" "$(probe sbs.mkv v stream_tags=stereo_mode)" left_right
    mvd decode -i coded.mkv -layout tab -c libx264 -crf 0 tab.mp4
    same_pictures tab.mp4 view1.y4m crop=160:96:0:96
    ffmpeg -nostdin -i tab.mp4 -vf showinfo -frames 1 -f null - 2>log
    says "top and bottom"
    mvd decode -i coded.mkv -layout anaglyph -frames 3 anaglyph.y4m
    same "anaglyph" "$(shape anaglyph.y4m)" "160 96 3"

    ffmvd decode -i - -layout sbs -f yuv4mpegpipe - <coded.mkv | cat >piped.y4m
    same_pictures piped.y4m sbs.mkv
}

test_render() {
    scene 1 views=1:depths=0:position=0.5
    mv in0.mkv middle.mkv
    stereo
    encode -crf 12 -ratio 1 coded.mkv
    mvd render -i coded.mkv -position 0.5 new.y4m
    above "the middle view" "$(psnr new.y4m middle.mkv)" "$(psnr in0.mkv middle.mkv) + 6"
    mvd render -i coded.mkv -position 'if(lt(t,9), 0.5, 0)' same.y4m
    same_pictures same.y4m new.y4m

    mvd render -i coded.mkv -layout sbs -position 0.25 -spread 0.5 sbs.y4m
    same_pictures sbs.y4m new.y4m crop=160:96:160:0
    mvd render -i coded.mkv -layout tab -position 0.25 -spread 0.5 tab.y4m
    same_pictures tab.y4m new.y4m crop=160:96:0:96
    mvd render -i coded.mkv -layout anaglyph -frames 1 anaglyph.png
    same "anaglyph" "$(shape anaglyph.png)" "160 96 1"
    mvd render -i coded.mkv -quilt 2x1 -quilt-size 81x48 -frames 1 odd.mp4 2>log
    says 4:4:4
    same "odd size" "$(probe odd.mp4 v stream=width,height,pix_fmt)" "81 48 yuv444p"
    mvd render -i coded.mkv -quilt 3x2 -quilt-size 240x96 -frames 2 quilt.y4m
    same "quilt" "$(shape quilt.y4m)" "240 96 2"
}

test_info() {
    stereo
    ffmvd encode -view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 -psnr -scheme mixed \
        -recon view%d.y4m coded.mkv 2>log
    says "^view  1 .* PSNR $(printf %.2f "$(psnr view1.y4m in1.mkv)") dB"
    ffmvd info -i coded.mkv >log
    says "^disparity  1 to 9 pixels"
    says "^3 *depth 1 *h264 *80x48 .* 16 "
    ffmvd info -i coded.mkv -json >log
    bytes=$(probe coded.mkv v:1 packet=size:stream=extradata_size | tr ' ' +)
    # shellcheck disable=SC2004 # it is a sum
    says "\"stream\": 1, \"role\": \"view\", \"views\": \[1], .*\"frames\": 16, \"bytes\": $(($bytes)),"

    scene 4 views=2:s=161x95
    for scheme in mixed rows uniform; do
        encode -scheme $scheme coded.mkv
        ff -i coded.mkv -map 0:2 -map 0:1 -map 0:0 -c copy part.ts
        for file in coded.mkv part.ts; do
            rm view?.y4m
            sh -c "$(mvd info -i $file -graph)" </dev/null 2>log || fail "$(cat log)"
            exits "$([ $file = part.ts ] && echo 3 || echo 0)" mvd decode -i $file ours%d.y4m
            same_pictures view0.y4m ours0.y4m
            same_pictures view1.y4m ours1.y4m
        done
    done
}

test_media() {
    stereo
    ff -i in1.mkv -f lavfi -i sine=d=1 -c:v copy -c:a flac sound.mkv
    mv sound.mkv in1.mkv
    encode coded.mkv
    mvd decode -i coded.mkv -layout sbs sbs.mkv
    for file in coded.mkv sbs.mkv; do
        same "sound" "$(ff -i $file -map 0:a -f md5 -)" "$(ff -i in1.mkv -map 0:a -f md5 -)"
    done
    for frames in 2 12; do
        mvd decode -i coded.mkv -frames $frames -c ffv1 view%d.mkv
        same "length of the sound" "$(probe view0.mkv a stream_tags=DURATION)" "$(probe view0.mkv v stream_tags=DURATION)"
    done
    encode coded.ts 2>log
    says "converted to aac"
    encode -an coded.ts

    for i in 0 1; do
        ff -i in$i.mkv -an -c:v libx265 -vf \
            format=yuv420p10,setsar=4/3,setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc \
            -x265-params "log-level=error:max-cll=1000,400:master-display=G(1,2)B(3,4)R(5,6)WP(7,8)L(10000000,1)" \
            hdr.mkv
        mv hdr.mkv in$i.mkv
    done
    codec=libx265
    encode -recon fitted%d.y4m coded.mkv
    mvd decode -i coded.mkv view%d.y4m
    same_pictures view1.y4m fitted1.y4m
    mvd decode -i coded.mkv -c ffv1 view%d.mkv
    for file in coded.mkv view0.mkv view1.mkv; do
        same "$file" "$(probe $file v:0 stream=sample_aspect_ratio,pix_fmt,color_space,color_transfer,color_primaries)" \
            "4:3 yuv420p10le bt2020nc smpte2084 bt2020"
        probe $file v:0 frame_side_data=max_content,max_luminance >log
        says '\<1000\>'
        says 10000000/10000\\\|1000/1
    done
}

test_damage() {
    stereo
    encode -g 4 -crf 18 -recon whole%d.y4m coded.mkv

    ff -i coded.mkv -map 0:0 -map 0:1 -c copy flat.mkv
    exits 3 mvd decode -i flat.mkv view%d.y4m
    says "lacks the depth of view 0"
    above "without depth" "$(psnr view1.y4m in1.mkv)" 25
    exits 3 mvd render -i flat.mkv -position 0.5 new.y4m
    same "rendered without depth" "$(shape new.y4m)" "$(shape in0.mkv)"
    ff -i coded.mkv -map 0:0 -c copy alone.mkv
    refused 1 "one view and no depth" render -i alone.mkv -position 0.5 none.y4m

    ff -i coded.mkv -map 0:0 -map 0:2 -c copy base.mkv
    exits 3 mvd decode -i base.mkv view%d.y4m
    says "lacks view 1"
    above "without the side view" "$(psnr view1.y4m in1.mkv)" "$(psnr in0.mkv in1.mkv) + 3"

    head -c $(($(wc -c <coded.mkv) * 4 / 5)) coded.mkv >cut.mkv
    exits 3 mvd decode -i cut.mkv view%d.y4m
    says .
    same_pictures view1.y4m whole1.y4m trim=end_frame=8 trim=end_frame=8

    # A gap of more packets than are read ahead, from one keyframe to another.
    scene 4 views=2:s=32x32:d=48
    encode -g 50 -recon whole%d.y4m coded.mkv
    for track in 1 3; do
        ff -i coded.mkv -map 0 -c copy -bsf:$track "noise=drop='between(n,50,1099)'" gap.mkv
        exits 3 mvd decode -i gap.mkv view%d.y4m
        says "lacks .* 1 at 2.000 s"
        same "a gap" "$(shape view1.y4m)" "32 32 1200"
        same_pictures view1.y4m whole1.y4m "select='not(between(n,50,1099))'" "select='not(between(n,50,1099))'"
    done
    ff -i coded.mkv -map 0 -c copy -bsf:2 "noise=drop='gte(n,50)'" -bsf:3 "noise=drop='gte(n,50)'" gap.mkv
    exits 3 mvd render -i gap.mkv -position 0.5 new.y4m
    same "depth that ends" "$(shape new.y4m)" "32 32 1200"
}

test_names() {
    stereo
    encode coded.mkv
    mvd decode -i coded.mkv view%d.y4m
    # shellcheck disable=SC2016 # it must stay text
    name='-a:b %s%d,[c];"d"\ $(touch hit)'"'e'"
    cp in0.mkv "./$name.in.mkv"
    printf '%s\n' 'cam0=[100 0 80; 0 100 48; 0 0 1]' 'cam1=[100 0 80; 0 100 48; 0 0 1]' \
        doffs=0 baseline=9 width=160 height=96 >"./$name.txt"
    mvd encode -view "$name.in.mkv" -view in1.mkv -depth in2.mkv -depth in3.mkv \
        -cameras "$name.txt" -znear 100 -zfar 900 -scheme mixed -- "$name.mkv"
    mvd decode -i "$name.mkv" -- "$name%d.y4m"
    cp "./${name}1.y4m" named.y4m
    above "cameras" "$(psnr named.y4m in1.mkv)" "$(psnr view1.y4m in1.mkv) - 0.5"

    rm view?.y4m
    sh -c "$(ffmvd info -i "$name.mkv" -graph)" </dev/null 2>log || fail "$(cat log)"
    same_pictures view1.y4m named.y4m
    [ ! -e hit ] || fail "a name was run as a command"

    odd=$(printf 'q"\\\t\377.mkv')
    cp "./$name.mkv" "$odd"
    ffmvd info -i "$odd" -json >log
    grep -q -F '"file": "q\"\\\u0009\ufffd.mkv",' log || fail "JSON: $(cat log)"
    says '"fx": 100,'
}

test_files() {
    stereo
    encode coded.mkv
    cp coded.mkv before.mkv
    ln -s in0.mkv link.mkv

    ! ffmvd encode -view in0.mkv coded.mkv 2>log || fail "overwrote without -y"
    says "Give -y"
    ! encode link.mkv 2>log || fail "overwrote an input"
    says "is an input too"
    ff -i in0.mkv -frames 1 -start_number 0 still%d.png
    refused 1 "is an input too" encode -y -view still%d.png -recon ./still%d.png out.mkv
    refused 1 "is an input too" encode -y -view in0.mkv -cameras 'a.yml|before.mkv' before.mkv
    ! mvd decode -i coded.mkv -depth-out ./v%d.mkv v%d.mkv 2>log || fail "wrote one file twice"
    says "Two outputs"
    ! encode -preset nonsense coded.mkv 2>log || fail "took an unknown preset"
    says "has no preset 'nonsense'"
    ! (ulimit -f 4 && encode coded.mkv) 2>log || fail "no error on a full disk"
    says "Cannot write"

    # The input never ends, so the signal finds the encoder at work.
    mkfifo endless.y4m
    ff -f lavfi -i testsrc2=s=160x96 endless.y4m 2>/dev/null &
    ffmvd encode -y -view endless.y4m coded.mkv 2>log &
    encoder=$!
    for i in $(seq 300); do
        [ -z "$(find . -name '*.part' -size +0)" ] || break
        sleep 0.1
    done
    kill $encoder
    status=0
    wait $encoder || status=$?
    wait
    same "status after SIGTERM" $status 143

    cmp coded.mkv before.mkv
    empty "left behind" "$(find . -name '*.part' -o -name 'v?.mkv')"
}

test_errors() {
    stereo
    encode coded.mkv
    ff -i in0.mkv -s 80x48 small.mkv
    ff -f lavfi -i sine=d=0.1 sound.wav
    ffmvd encode -h | grep -q -e -depth-offset || fail "no help"

    refused 2 "Unknown command" transcode
    refused 2 "Unknown option '-crff'" encode -crff 1
    refused 2 "does not take '-scheme'" decode -scheme rows
    refused 2 "-crf needs a value" encode -crf
    refused 2 "from 0 to 51" encode -crf 2x
    refused 2 "whole number" encode -g 1.5
    refused 2 "mixed|rows|uniform" encode -scheme row
    refused 2 "1|3/4|1/2|1/4" encode -ratio 1/3
    refused 2 "Give -view" encode out.mkv
    refused 2 "No output" encode -view in0.mkv
    refused 2 "Two outputs" encode -view in0.mkv in1.mkv out.mkv
    refused 1 "give -dmin and -dmax" encode -view in0.mkv -view in1.mkv -depth in2.mkv out.mkv
    refused 2 "Swap them" encode -view in0.mkv -dmin 2 -dmax 1 out.mkv
    refused 2 "either -crf or -b" encode -view in0.mkv -crf 20 -b 1M out.mkv
    refused 2 "Leave -ratio out" encode -view in0.mkv -view in1.mkv -scheme rows -ratio 1/2 out.mkv
    refused 2 "Put %d" decode -i coded.mkv out.y4m
    refused 2 "Give -position" render -i coded.mkv out.y4m
    refused 1 "Cannot read 'none.mkv'" encode -view none.mkv out.mkv
    refused 1 "holds no video" encode -view sound.wav out.mkv
    refused 1 "differ in size" encode -view in0.mkv -view small.mkv out.mkv
    refused 1 "libx264 or libx265" encode -view in0.mkv -c ffv1 out.mkv
    refused 1 "Write .mkv" encode -view in0.mkv out.y4m
    refused 1 "Cannot write 'none/out.mkv'" encode -view in0.mkv none/out.mkv
    refused 1 "no view with MVD information" info -i small.mkv
    empty "advice on options that info lacks" "$(grep -e -in-layout log)"
    refused 1 "give -f" decode -i coded.mkv out%d
    refused 1 "-crf does not apply" decode -i coded.mkv -crf 20 out%d.y4m
    refused 1 "-frames 1" decode -i coded.mkv out%d.png
    empty "left behind" "$(find . -name 'out*' -o -name '*.part')"
}

"test_$3"
