# shellcheck shell=sh
# Long enough for two segments. Both eyes must come back from them as they are in the master.
ff -stream_loop 7 -i stereo.mkv -an -vf setpts=N/25/TB -c:v ffv1 longer.mkv
mv longer.mkv stereo.mkv
cat >>examples.sh <<'END'
[ "$(grep -c '^#EXTINF' stream.m3u8)" = 2 ] && grep -q '^#EXTINF:2.000' stream.m3u8 || exit
ffmvd decode -i master.mp4 master%d.y4m
sum() { ffmpeg -i "$1" -f md5 -; }
[ "$(sum hls_left.y4m) $(sum hls_right.y4m)" = "$(sum master0.y4m) $(sum master1.y4m)" ] || exit

# Each rung is announced as stereo, has both eyes, and starts its second segment afresh.
[ "$(grep -c 'CODECS="hvc1\.1\.6\.L[0-9]*\.90".*REQ-VIDEO-LAYOUT="CH-STEREO' ladder.m3u8)" = 3 ] || exit
ffmpeg -i stereo.mkv -vf stereo3d=sbsl:ml left.y4m -vf stereo3d=sbsl:mr right.y4m
for rung in 0 1 2; do
    for eye in left right; do
        ffmpeg -i rung$rung.m3u8 -i $eye.y4m -filter_complex "[0:v:vpos:$eye]scale=160:96[a];[a][1]psnr" -f null - 2>&1 |
            grep -q 'PSNR y:\(2[6-9]\|[3-9][0-9]\)\.' || exit
    done
    cat init_$rung.mp4 rung${rung}1.m4s >alone.mp4
    [ "$(ffmpeg -xerror -i alone.mp4 -map 0:v:view:all -fps_mode passthrough -f framecrc - | grep -c '^0')" = 44 ] || exit
done
END
