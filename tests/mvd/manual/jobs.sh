# shellcheck shell=sh
mvd encode -i stereo.mkv -baseline 19 -fov 70 -preset ultrafast phone.mov
printf '1\n00:00:00,000 --> 00:00:00,200\nHello\n' >words.srt
ff -i stereo.mkv -i words.srt -map 0 -map 1 -vf scale=160:96,setsar=1,pad=iw:128:0:16,sidedata=delete -c:v ffv1 \
    -c:a dca -strict -2 -ar 48000 -metadata:s:a language=eng film.mkv
ff -i left.mkv -i right.mkv -filter_complex hstack vr180.mp4
cat >>examples.sh <<'END'
entries() { ffprobe -v error -select_streams v -show_entries "stream=$2" -of csv=p=0 "$1" | head -n 1; }
entries smaller.mov width,height | grep -q '^1200,720' || exit
ffmvd info -i tagged.mp4 -json | tr -d ' \n' | grep -q '"views":2,"width":160,"height":96,.*"packed".*"half_equirect"' || exit
entries film.mov width,height | grep -q '^80,96' || exit
entries joined.mov r_frame_rate,nb_frames | grep -q '^25/1,1[89]'
END
