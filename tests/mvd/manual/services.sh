# shellcheck shell=sh
# Long enough for two segments. Both eyes must come back from them as they are in the master.
ff -stream_loop 7 -i stereo.mkv -an -vf setpts=N/25/TB -c:v ffv1 longer.mkv
mv longer.mkv stereo.mkv
cat >>examples.sh <<'END'
[ "$(grep -c '^#EXTINF' stream.m3u8)" = 2 ] && grep -q '^#EXTINF:2.000' stream.m3u8 || exit
ffmvd decode -i master.mp4 -fusion 0 master%d.y4m
sum() { ffmpeg -i "$1" -f md5 -; }
[ "$(sum hls_left.y4m) $(sum hls_right.y4m)" = "$(sum master0.y4m) $(sum master1.y4m)" ]
END
