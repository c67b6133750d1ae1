#!/bin/sh
# viewsynth and general cameras, against the views that mvdtestsrc takes from the same place.
# Usage: viewsynth.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/filters/graphs.sh
. "$(dirname "$0")/../graphs.sh"

truth() { save truth "$SCENE:views=1:depths=0:position=$1"; }
INSIDE=crop=144:96

test_positions() {
    while read -r least position rig; do
        truth "$position"
        save out "$SCENE:$rig,viewsynth=$rig:position=$position"
        above "$rig at $position" "$(quality out:0 truth:0 $INSIDE)" "$least"
        above "$rig at $position, chroma" "$(quality out:0 truth:0 $INSIDE u)" "$least"
    done <<END
98 0     views=2
98 1     views=2
98 2     views=3
31 0.25  views=2
29 0.5   views=2
30 1.6   views=3
27 0.5   views=2:depths=1
27 0.5   views=3:depths=2
29 -0.3  views=2
29 2.3   views=3
27 0.4   views=1
END

    # By default, the middle of the rig.
    save out "$SCENE:views=3,viewsynth=views=3"
    truth 1
    same "default position" "$(sums out:0)" "$(sums truth:0)"

    save still "$SCENE:speed=0:depths=0"
    for expression in n 25*t; do
        save out "$SCENE:speed=0,viewsynth=position=$expression"
        same "position=$expression" "$(sums out:0)" \
             "$(sums still:0 trim=end_frame=1) $(sums still:1 trim=end_frame=1)"
    done

    # The nearer view has the greater share.
    flat="nullsrc=s=64x32:d=0.04,format=gray,geq"
    save out "$flat=40[l];$flat=200[r];$flat=0,split[y][z];[l][r][y][z]viewsynth=dmin=0:dmax=8:position=0.25"
    same "blend" "$(values out:0)" 80
}

# A bright square, 8 pixels of disparity in front of a dark wall, moves 8 pixels and uncovers only wall.
# A blurred map renders nearly as well as the exact one, which is left alone.
test_soft() {
    view="$SCENE:views=1:d=0.48[v][z];[v]${UNTAG}[view];[z]$UNTAG"
    save truth "$SCENE:views=1:depths=0:position=0.6:d=0.48"
    for job in exact:null soft:gblur=sigma=3 small:gblur=sigma=3,scale=iw/2:ih/2; do
        for snap in 0 1; do
            save "${job%%:*}$snap" "$view,${job#*:}[map];[view][map]viewsynth=views=1:$RANGE:position=0.6:snap=$snap"
        done
    done
    same "an exact map" "$(sums exact1:0)" "$(sums exact0:0)"
    for map in soft small; do
        above "$map" "$(quality ${map}1:0 truth:0 $INSIDE)" "$(quality ${map}0:0 truth:0 $INSIDE) + 0.4"
    done
    above "against the exact map" "$(quality soft1:0 truth:0 $INSIDE)" "$(quality exact1:0 truth:0 $INSIDE) - 1.5"

    # Noise that changes how soft a still map seems must not change how it is treated.
    save out "$SCENE:views=1:d=1:speed=0[v][z];[v]${UNTAG}[view];[z]$UNTAG,gblur=sigma=3,noise=c0s=2:c0f=t[map];
              [view][map]viewsynth=views=1:$RANGE:position=0.6,split[a][b];[a]trim=end_frame=24;
              [b]trim=start_frame=1,setpts=PTS-STARTPTS"
    above "from frame to frame" "$(quality out:0 out:1)" 36
}

test_holes() {
    square() { echo "nullsrc=s=96x48:d=0.04,format=gray,geq='if(between(X,$1,$1+23)*between(Y,12,35),$2,$3)'"; }
    for case in "1 32 56" "-1 48 40"; do
        # shellcheck disable=SC2086 # three words
        set -- $case
        render=viewsynth=views=1:dmin=0:dmax=8:position=$1:mask=1 hole="between(X,$3-3,$3+10)*between(Y,11,36)"
        save out "$(square 40 220 50)[v];$(square 40 255 0)[z];[v][z]$render"
        same "square" "$(values out:0 "crop=22:22:$2+1:13")" 220
        same "wall on the left" "$(values out:0 "crop=$2-1:48:0:0")" 50
        same "wall on the right" "$(values out:0 "crop=96-$2-25:48:$2+25:0")" 50
        same "mask in the hole" "$(values out:1 "crop=4:24:$3+2+2*$1:12")" 255
        same "mask elsewhere" "$(values out:1 "geq='p(X,Y)*not($hole)'")" 0

        # An outline a pixel beyond the depth's edge moves with the square, and leaves no ghost.
        save out "$(square 40 220 50),dilation[v];$(square 40 255 0)[z];[v][z]$render"
        same "behind a wide outline" "$(values out:0 "crop=3:48:$3+2+2*$1:0")" 50
    done

    # Two views see nearly everything between them, and filling does not flicker.
    save out "$SCENE,viewsynth=mask=1"
    above "pixels that two views see" "$(levels out:1 | awk '$2 == 0 { print $1 }')" "0.99 * 192 * 128"
    save out "$SCENE:views=1:speed=0,viewsynth=views=1:position=1"
    same "still scene" "$(sums out:0 | xargs -n 1 | uniq | wc -l)" 1
}

# A wall with a PATTERN, behind a bar that moves by 16 pixels to uncover it from x = 44 on. The wall alone is in wall.nut.
uncover() {
    canvas=nullsrc=s=128x96:d=0.04,format=gray,geq bar='between(X,36,59)'
    save wall "$canvas='$1'"
    save out "$canvas='if($bar,250,$1)'[v];$canvas='255*$bar'[z];[v][z]viewsynth=views=1:dmin=0:dmax=16:position=1${2:-}"
}
HOLE=crop=14:48:47:24

test_structure() {
    # Noise is not drawn out into streaks: away from the hole's edge, one row is much like the next.
    uncover '60+80*random(0)'
    ff -i out.nut -filter_complex "split[a][b];[a]crop=6:48:47:24[c];[b]crop=6:48:47:25[d]" -map '[c]' -map '[d]' \
       -c:v rawvideo rows.nut
    above "likeness of neighbouring rows" "$(quality rows:0 rows:1)" 42

    # An edge runs on through the hole, level or slanting, and more truly than along the rows.
    uncover '50+100*gt(Y,48)'
    above "level edge" "$(quality out:0 wall:0 $HOLE)" 27
    for slope in 0.5 -0.5; do
        edge="50+100*clip((Y-48-($slope)*(X-54))/3,0,1)"
        uncover "$edge" :fill=rows
        plain=$(quality out:0 wall:0 $HOLE)
        uncover "$edge"
        above "edge of slope $slope" "$(quality out:0 wall:0 $HOLE)" "$plain + 3"
    done

    # The bar leaves no halo, though the mean of a column passes its ends.
    uncover 50
    same "beside the bar" "$(values out:0 crop=14:96:47:0)" 50

    save one "$SCENE:views=1,viewsynth=views=1:position=2" -cpuflags 0 -filter_complex_threads 1
    save out "$SCENE:views=1,viewsynth=views=1:position=2" -filter_complex_threads 5
    same "with threads and SIMD" "$(sums out:0)" "$(sums one:0)"
}

# A command takes effect at once, and a wrong one changes nothing.
test_commands() {
    scene=mvdtestsrc=s=96x64:d=0.2:dmin=1:dmax=7
    cat >commands <<END
0.04 viewsynth position 1.5;
0.08 viewsynth spread 0.5;
0.12 viewsynth position 'nonsense', viewsynth spread 99, viewsynth columns 3;
0.16 viewsynth position -n/4;
END
    ffmpeg -nostdin -y -filter_complex "${scene}[a][b][c][d];[a]sendcmd=f=commands[e];[e][b][c][d]viewsynth=output=pair" \
           -c:v rawvideo out.nut 2>log
    says "position must be a number"
    frame=0
    for options in spread=1 position=1.5 position=1.5:spread=0.5 position=1.5:spread=0.5 position=-1:spread=0.5; do
        save fixed "$scene,viewsynth=output=pair:$options"
        same "frame $frame" "$(sums out:0 "select=eq(n\,$frame)")" "$(sums fixed:0 "select=eq(n\,$frame)")"
        frame=$((frame + 1))
    done
}

test_layouts() {
    save pair "$SCENE,viewsynth=output=pair:position=0.5:spread=0.5"
    for eye in 0 1; do
        save out "$SCENE,viewsynth=position=0.25+$eye/2"
        same "eye $eye" "$(sums pair:0 crop=192:128:$eye*192:0)" "$(sums out:0)"
    done
    ffmpeg -nostdin -filter_complex "$SCENE,viewsynth=output=pair,showinfo" -f null - 2>log
    says "side by side"

    # The same eyes, with the times and tags that framepack gives them.
    eyes="$SCENE,viewsynth=output=pair,split[a][b];[a]crop=192:128:0:0[l];[b]crop=192:128:192:0[r];[l][r]framepack=frameseq"
    for graph in "$SCENE,viewsynth=output=frameseq" "$eyes"; do
        ffmpeg -nostdin -filter_complex "$graph,showinfo" -f null - 2>&1 |
            grep -oE 'frame_rate: [0-9/]*|pts_time:[^ ]*| checksum:[^ ]*|frame alternate.*view - [a-z]*' | xargs
    done >sequences
    same "the sequence" "$(head -n 1 sequences)" "$(tail -n 1 sequences)"
    grep -q '50/1.*pts_time:0.06.*view - right' sequences || fail "$(cat sequences)"

    # The leftmost view is at the bottom left, the rightmost at the top right.
    quilt=viewsynth=output=quilt:columns=3:rows=2:spread=1.25
    save quilt "$SCENE,$quilt:quilt_size=576x256"
    for tile in 0 1 2 3 4 5; do
        save out "$SCENE,viewsynth=position=$tile/4-0.125"
        same "tile $tile" "$(sums quilt:0 "crop=192:128:$((tile % 3 * 192)):$((tile < 3 ? 128 : 0))")" "$(sums out:0)"
    done

    # Smaller tiles are the same pictures, scaled.
    save small "$SCENE,$quilt:quilt_size=288x128"
    save scaled "[0]scale=288x128:flags=lanczos" -i quilt.nut
    above "small tiles" "$(quality small:0 scaled:0)" 29
}

# One picture and its depth: strength is the range of disparity, and the depth at convergence stays in place.
test_uncalibrated() {
    save rig "$SCENE:views=1:dmin=-3:dmax=9"
    save out "[0:0][0:1]viewsynth=views=1:strength=6.25:convergence=0.25:output=pair" -i rig.nut
    silent "uncalibrated"
    save truth "$SCENE:dmin=-3:dmax=9:depths=0:position=-0.5,hstack"
    for eye in 0 1; do
        above "eye $eye" "$(quality out:0 truth:0 "$INSIDE:24+$eye*192")" 26
    done

    for case in "0 0" "255 1" "51 0.2"; do
        save out "[0:1]lut=${case% *}[z];[0:0][z]viewsynth=views=1:strength=5:convergence=${case#* }:position=1" \
            -i rig.nut
        same "convergence at ${case#* }" "$(sums out:0)" "$(sums rig:0)"
    done

    # As people have them: an RGB picture, and a 16-bit map of another size.
    ff -i rig.nut -map 0:0 -frames 1 -update 1 view.ppm -map 0:1 -frames 1 -s 100x70 -pix_fmt gray16be -update 1 z.pgm
    save out "viewsynth=views=1:strength=6.25:convergence=0.25:output=pair,format=yuv420p" -i view.ppm -i z.pgm
    above "from pictures" "$(quality out:0 truth:0 trim=end_frame=1,$INSIDE:24)" 26
}

# camera NAME CX CY MATRIX: an entry of a VSRS or MSR file, with a focal length of 280.
camera() {
    printf '%s\n280 0 %s\n0 280 %s\n0 0 1\n0 0\n' "$1" "$2" "$3"
    echo "$4" | xargs -n 4
}

# With cameras a unit apart, the scene's disparities of 2 to 14 are this range.
DEPTHS=znear=20:zfar=140

# general FILE VIEW0 VIEW1 [OPTIONS]: the scene as these cameras see it, through a filter for each view's pictures.
general() {
    save truth "$SCENE"
    save rig "[0:0]$2;[0:1]$3;[0:2]$(nearest "$2");[0:3]$(nearest "$3")" -i truth.nut
    rig="[0:0][0:1][0:2][0:3]" cameras="cameras=$1:$DEPTHS"
}
nearest() { echo "$1" | sed 's/bilinear/nearest/; s/nearest=1/bilinear=0/'; }

# restores MIXED ROWS: each restoring filter gains so much on upscaling, with the cameras in the side data alone.
restores() {
    for job in "mixed dbsr" "mixed vsqm" "rows ddfu"; do
        save plain "[0:0][0:1]mrsplit=${job% *}:depths=0,${job#* }=depths=0" -i rig.nut
        save out "${rig}mrsplit=${job% *}:$cameras,depthsr,${job#* }" -i rig.nut
        [ "${job% *}" = mixed ] && least=$1 || least=$2
        above "$job" "$(quality out:1 rig:1 crop=96:96)" "$(quality plain:1 rig:1 crop=96:96) + $least"
    done
}

test_rectified() {
    { camera left 96 64 "1 0 0 0 0 1 0 0 0 0 1 0" && camera right 96 64 "1 0 0 1 0 1 0 0 0 0 1 0"; } >cameras.txt
    general cameras.txt null null
    save out "${rig}viewsynth=$cameras" -i rig.nut
    save plain "$SCENE,viewsynth"
    above "cameras against dmin and dmax" "$(quality out:0 plain:0)" 60

    # A camera without a picture is a place to render.
    save out "[0:1][0:3]viewsynth=views=1:$cameras:camera_names=right|left:position=1" -i rig.nut
    above "second camera" "$(quality out:0 truth:0 $INSIDE)" 24
    refused "Name a second" "[0:0][0:2]viewsynth=views=1:$cameras:camera_names=left" -i rig.nut
}

# One camera above the other: the scene with rows and columns swapped.
test_vertical() {
    { camera top 64 96 "1 0 0 0 0 1 0 0 0 0 1 0" && camera bottom 64 96 "1 0 0 0 0 1 0 1 0 0 1 0"; } >cameras.txt
    general cameras.txt transpose transpose
    restores 2 0.5
    save out "${rig}viewsynth=$cameras,transpose" -i rig.nut
    truth 0.5
    above "halfway" "$(quality out:0 truth:0 $INSIDE)" 28
}

# Cameras that are rolled about their axes, by 0.1 either way.
test_rolled() {
    { camera left 95.5 63.5 "0.995004 -0.099833 0 0 0.099833 0.995004 0 0 0 0 1 0" &&
      camera right 95.5 63.5 "0.995004 0.099833 0 1 -0.099833 0.995004 0 0 0 0 1 0"; } >cameras.txt
    general cameras.txt rotate=0.1:bilinear=1 rotate=-0.1:bilinear=1
    restores 1 0.2
    save out "${rig}viewsynth=$cameras" -i rig.nut
    truth 0.5
    above "halfway" "$(quality out:0 truth:0 $INSIDE)" 28

    # The cameras travel in the SEI.
    ff -i rig.nut -filter_complex "${rig}mrsplit=$cameras" -c:v libx264 -qp 0 -preset ultrafast coded.mkv
    save direct "${rig}mrsplit=$cameras,vsqm=keep_depth=1,viewsynth" -i rig.nut
    save out "${rig}vsqm=keep_depth=1,viewsynth" -i coded.mkv
    same "from the file" "$(sums out:0)" "$(sums direct:0)"
}

# Cameras that are turned 0.05 towards each other, in an MSR file, whose depth is the world's Z and so does not change.
test_converging() {
    { camera 0 95.5 63.5 "0.998750 0 -0.049979 0 0 1 0 0 0.049979 0 0.998750 0" &&
      camera 1 95.5 63.5 "0.998750 0 0.049979 -0.998750 0 1 0 0 -0.049979 0 0.998750 0.049979"; } >cameras.txt
    turn() {
        u="(X-95.5)/280" w="(cos($1)-sin($1)*$u)"
        echo "extractplanes=y,geq='p(95.5+280*(cos($1)*$u+sin($1))/$w,63.5+(Y-63.5)/$w)':i=bilinear"
    }
    general cameras.txt "$(turn 0.05)" "$(turn -0.05)"
    restores 1 0.2
    save out "${rig}viewsynth=$cameras" -i rig.nut
    truth 0.5
    above "halfway" "$(quality out:0 truth:0 extractplanes=y,$INSIDE)" 28
}

"test_$3"
