#!/bin/sh
# The filters that work with encoders: viewpred, vuo, and fitted weights on their way through a file.
# Usage: coding.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST [ENCODER]
# shellcheck source=tests/mvd/filters/graphs.sh
. "$(dirname "$0")/../graphs.sh"

codec=${4:-libx264}
case $codec in
libx264) params="-x264-params scenecut=0:cpu-independent=1" ;;
libx265) params="-x265-params scenecut=0:open-gop=0:log-level=error" ;;
esac

# code FILE GRAPH [OPTION...]: each output of the graph as a track; $inputs holds the options for its inputs.
code() {
    file=$1 graph=$2
    shift 2
    # shellcheck disable=SC2086 # lists of words
    ff ${inputs:-} -filter_complex "$graph" -c:v "$codec" -preset veryfast $params "$@" "$file"
}
bytes() { probe "$1" "v:$2" packet=size | tr ' ' '\n' | awk '{ sum += $1 } END { print sum }'; }

test_viewpred() {
    while read -r views split options; do
        rig=views=$views:size=192x128
        small="$SCENE:views=$views,mrsplit=$rig:$split"
        save small "$small"
        save residual "$small,viewpred=$rig:$options"
        save out "$small,viewpred=$rig:$options,viewpred=$rig:mode=add"
        for track in $(seq 0 $((2 * views - 1))); do
            if [ "$track" -ge "$views" ] || [ "$track" = $((views / 3)) ]; then
                same "$split: track $track" "$(sums residual:"$track")" "$(sums small:"$track")"
                continue
            fi
            above "$split: view $track is predicted" 30 "$(quality residual:"$track" small:"$track")"
            above "$split: view $track is restored" "$(quality out:"$track" small:"$track")" 46
            above "$split: chroma $track is restored" "$(quality out:"$track" small:"$track" null v)" 46
        done
    done <<END
2 ratio=1/2                gain=-1
2 scheme=uniform:ratio=1   gain=1
2 scheme=uniform:ratio=3/4 gain=0.5:smoothing=2
3 ratio=1/4                gain=1
END

    # Black predicted from white, and white from black, are within the residual's range.
    for case in "0 255" "255 0"; do
        save rig "${SCENE}[l][r][y][z];[l]lutyuv=y=${case% *};[r]lutyuv=y=${case#* };[y]null;[z]null"
        save out "[0:0][0:1][0:2][0:3]viewpred=$RANGE:gain=1,viewpred=mode=add" -i rig.nut
        above "range, $case" "$(quality out:1 rig:1)" 36
    done

    odd="$SCENE:s=67x35[l][r][y][z];[l]format=yuv422p10[a];[a][r][y][z]mrsplit"
    save small "$odd"
    save out "$odd,viewpred=size=67x35:gain=1,viewpred=size=67x35:mode=add"
    above "10 bits, odd size" "$(quality out:1 small:1)" 58

    # Views that were not predicted pass.
    save small "$SCENE,mrsplit"
    save out "$SCENE,mrsplit,viewpred=mode=add"
    same "no residual" "$(sums out:1)" "$(sums small:1)"
}

# Prediction is used only where it helps, and a residual is never shown as a view.
test_switching() {
    SCENE=$SCENE:d=0.12:speed=0
    while read -r verdict depth; do
        rig="$SCENE,mrsplit=scheme=uniform:ratio=1[l][r][y][z];[y]${depth}[a];[z]${depth}[b];[l][r][a][b]"
        save plain "${rig}viewpred=mode=add"
        save out "${rig}viewpred"
        [ "$(sums out:1 trim=end_frame=1)" = "$(sums plain:1 trim=end_frame=1)" ] && choice=plain || choice=predicted
        same "still scene, depth through $depth" "$choice" "$verdict"
    done <<END
predicted null
plain     geq='clip(p(X,Y)+60*mod(N,2)-30,0,255)':128:128
END

    save out "$SCENE,viewpred=gain=1[l][r][y][z];[l][r]viewpred=mode=add:depths=0,vsqm=depths=0;[y]null;[z]null"
    says "left out"
    same "residual without depth" "$(sums out:1)" "$(sums plain:0)"
}

# The residual is cheaper than the view, and the file alone says how to undo it.
test_residual() {
    SCENE=$SCENE:d=0.16
    save truth "$SCENE"
    code plain.mkv "$SCENE,mrsplit=scheme=uniform:ratio=1" -qp 26
    inputs="-i plain.mkv -i truth.nut"
    code side.mkv "[0:0][1:1][0:2][0:3]viewpred=crf=26" -qp 26
    above "bytes" "0.85 * $(bytes plain.mkv 1)" "$(bytes side.mkv 1)"

    save plain "[0:1]null" -i plain.mkv
    save out "[0:0][1:1][0:2][0:3]viewpred=mode=add" -i plain.mkv -i side.mkv
    above "quality" "$(quality out:1 truth:1)" "$(quality plain:0 truth:1) - 1.5"
}

# vuo [OPTIONS [FILTER]]: the graph for rig.nut. The filter spoils the depth.
vuo() {
    echo "[0:0][0:1][0:2][0:3]mrsplit=${RANGE}[a][b][c][d];[c]${2:-null}[e];[d]${2:-null}[f];" \
         "[a][b][e][f][0:0][0:1]vuo=${1:-}"
}
measured() {
    save out "$(vuo "$2" "${3:-}")[l][r][y][z];[l]null;[r]null;[y]null;[z]metadata=print:file=metadata" -i rig.nut
    sed -n "s/^lavfi.vuo.$1=//p" metadata | head -n 1
}

test_vuo() {
    save rig "$SCENE"
    save small "[0:0][0:1][0:2][0:3]mrsplit=$RANGE" -i rig.nut

    # With the original as the only candidate, all pictures pass and depth has no error of its own.
    above "SSD of the original" 1e-6 "$(measured ssd candidates=0)"
    for track in 0 1 2 3; do
        same "track $track" "$(sums out:$track)" "$(sums small:$track)"
    done
    above "UVD of wrong depth" "$(measured uvd candidates=0 lutyuv=y=val+30)" "1.2 * $(measured uvd candidates=0)"

    # The distortion is the weighted mean of the three; a depth sample stands for 4 of the view.
    weights=alpha=5:beta=2:gamma=3 noise=noise=c0s=12:c0f=t
    expected="(5 * 4 * $(measured uvd $weights $noise) + 2 * $(measured ssd $weights $noise)"
    expected="$expected + 3 * $(measured vsd $weights $noise)) / 10"
    above "distortion" 0.01 "sqrt(($(measured distortion $weights $noise) - $expected)^2)"

    # The SSD is the mean squared change of the depth, rounded down to 32nds. On flat depth with mild noise no change saturates.
    mild=lutyuv=y=128,noise=c0s=6:c0f=t
    save sent "$(vuo candidates=0 $mild)" -i rig.nut
    ssd=$(measured ssd $weights $mild)
    change="255 ^ 2 / 10 ^ ($(quality out:3 sent:3 trim=end_frame=1) / 10)"
    above "SSD of shaped depth" "$ssd" 1
    above "its error" "1 / 32" "sqrt(($ssd - $change)^2)"

    # Depth that flickers in a still scene becomes cheaper.
    save rig "$SCENE:speed=0:d=0.2"
    inputs="-i rig.nut"
    code plain.mkv "$(vuo candidates=0:strength=0 $noise)" -qp 24
    code shaped.mkv "$(vuo strength=0 $noise)" -qp 24
    above "bytes of depth" "0.8 * $(bytes plain.mkv 3)" "$(bytes shaped.mkv 3)"

    refused "must be above 0" "vuo=alpha=0:beta=0:gamma=0"
    refused "rig that mrsplit puts out" "[0:2]scale=50x50[y];[0:0][0:1][y][0:3][0:0][0:1]vuo=$RANGE" -i rig.nut
    refused "then the original views" "[0:0][0:1][0:2]mrsplit=$RANGE:depths=1[l][r][y];[0:1]trim=start=9[none];
                                       [l][r][y][0:0][none]vuo=depths=1" -i rig.nut
}

# Depth is alike everywhere, but only the right half of the views has texture for it to move.
test_offsets() {
    half="drawbox=w=iw/2:c=gray:t=fill"
    save rig "$SCENE:s=256x128[l][r][y][z];[l]$half;[r]$half;[y]lut=128,noise=c0s=30;[z]lut=128,noise=c0s=30"
    save small "[0:0][0:1][0:2][0:3]mrsplit=$RANGE" -i rig.nut
    inputs="-i rig.nut"
    for strength in 0 1; do
        code coded.mkv "$(vuo candidates=0:strength=$strength)" -crf 24
        save out "[0:3]extractplanes=y" -i coded.mkv
        save sent "[0:3]extractplanes=y" -i small.nut
        lead="$(quality out:0 sent:0 crop=48:64:80:0) - $(quality out:0 sent:0 crop=48:64:0:0)"
        [ $strength = 1 ] || without=$lead
    done
    above "lead of the textured half, in dB" "$lead" "$without + 1.5"
}

# Fit on loopback decoders, insert the weights, and get the fitted pictures from any copy of the file.
test_loopback() {
    save rig "$SCENE:s=160x96:d=0.64"
    for job in mixed,vsqm rows,ddfu; do
        # shellcheck disable=SC2086 # a list of words
        ff -i rig.nut -filter_complex "[0:0][0:1][0:2][0:3]mrsplit=$RANGE:scheme=${job%,*}[l][r][y][z]" \
            -map '[l]' -map '[r]' -map '[y]' -map '[z]' -c:v "$codec" -preset veryfast $params -crf 20 -g 8 first.mkv \
            -dec 0:0 -dec 0:1 -dec 0:2 -dec 0:3 -i rig.nut \
            -filter_complex "[dec:0][dec:1][dec:2][dec:3]depthsr[a][b][c][d];
                [a][b][c][d][1:0][1:1]${job#*,}=fit=1:bit_cost=0.125:stats_file=fit.log[left][right]" \
            -map '[left]' -map '[right]' -c:v rawvideo fitted.nut
        probe first.mkv v:1 frame=pict_type | grep -q B || fail "$job: no B-frames"
        above "$job: tables" "$(sed -n 's/.*view:1.*weights://p' fit.log | sort -u | wc -l)" 2

        ffmpeg -nostdin -v warning -y -i first.mkv -map 0 -c copy -bsf:v mvd_metadata=weights=fit.log coded.mkv 2>log
        silent "$job: inserting"
        ff -i coded.mkv -map 0 -c copy -map_metadata -1 copy.mp4
        ff -i copy.mp4 -map 0:1 -map 0:0 -map 0:3 -map 0:2 -c copy copy.ts

        restore="[0:0][0:1][0:2][0:3]depthsr,${job#*,}"
        fitted="$(sums fitted:0) $(sums fitted:1)"
        for copy in coded.mkv copy.mp4 copy.ts; do
            save out "$restore" -i $copy
            same "$job from $copy" "$(sums out:0) $(sums out:1)" "$fitted"
        done
        save out "$restore" -ss 0.4 -i copy.mp4
        same "$job after a seek" "$(sums out:1)" "$(sums fitted:1 trim=start_frame=10)"
        save out "$restore" -i first.mkv
        above "$job: gain" "$(quality fitted:1 rig:1)" "$(quality out:1 rig:1) + 0.05"
    done
}

"test_$3"
