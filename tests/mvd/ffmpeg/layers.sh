#!/bin/sh
# ffmpeg gives each layer of spatial video all its frames, however the layers are used.
# Usage: layers.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/spatial/common.sh
. "$(dirname "$0")/../spatial/common.sh"

pair d=2
spatial pair.mov -preset ultrafast
left='[0:v:vidx:0]' right='[0:v:vidx:1]'

# ARGUMENTS...: how many frames each stream of the output has
counts() {
    timeout -s KILL 30 ffmpeg -nostdin -v error -y "$@" -fps_mode passthrough -f framecrc out.crc ||
        fail "ffmpeg failed or hung: $*"
    grep -v '^#' out.crc | cut -d, -f1 | sort -n | uniq -c | awk '{ print $1 }' | xargs
}
graph() { counts -i pair.mov -filter_complex "$@"; }

test_ends() {
    same "all held back" "$(graph "$left${right}hstack,reverse")" 50
    same "the second alone held back" "$(graph "${left}null;${right}reverse")" "50 50"
    same "two graphs" "$(graph "${left}reverse" -filter_complex "${right}reverse")" "50 50"
    same "padded" "$(graph "${left}null;${right}tpad=stop=5")" "50 55"
    same "a new rate" "$(graph "${left}fps=50;${right}fps=50")" "100 100"
    same "one after the other" "$(graph "$left${right}concat")" 100
    same "looped" "$(counts -stream_loop 2 -i pair.mov -filter_complex "$left${right}hstack,reverse")" 150
    ff -i pair.mov -c copy pair.hevc
    same "a bare stream" "$(counts -i pair.hevc -filter_complex "$left${right}hstack")" 50
    same "a forced rate" "$(counts -r 50 -i pair.mov -filter_complex "$left${right}hstack,fps=25")" 25
    same "with other files" "$(counts -i pair.mov -i in0.mkv -i in1.mkv -filter_complex \
        "$left${right}hstack,settb=1,setpts=N[a];[1][2]hstack,settb=1,setpts=N[b];[a][b]vstack")" 50
}

test_trimmed() {
    same "the first trimmed" "$(graph "${left}trim=end_frame=3;${right}null")" "3 50"
    same "the second trimmed" "$(graph "${left}null;${right}trim=end_frame=3")" "50 3"
    same "in two graphs" "$(graph "${left}trim=end_frame=3" -filter_complex "${right}null")" "3 50"
    same "-frames on another output" "$(counts -i pair.mov -map 0:v:vidx:0 -frames:v 1 first.y4m -map 0:v:vidx:1)" 50
    same "-t on another output" "$(counts -i pair.mov -map 0:v:vidx:1 -t 0.1 first.y4m -map 0:v:vidx:0)" 50
    same "-t on the input" "$(counts -t 1 -i pair.mov -filter_complex "$left${right}hstack,reverse")" 25
    same "both trimmed in an endless loop" "$(counts -stream_loop -1 -i pair.mov -filter_complex \
        "${left}trim=end_frame=3;${right}trim=end_frame=70")" "3 70"
}

# One frame may be due to several view specifiers.
test_shared() {
    same "by index and by eye" "$(counts -i pair.mov -map 0:v:vidx:1 -map 0:v:vpos:right -map 0:v:view:1)" "50 50 50"
    same "all and one" "$(counts -i pair.mov -map 0:v:view:all -map 0:v:vidx:1)" "100 50"
    same "the default and an eye" "$(counts -i pair.mov -map 0:v -map 0:v:vpos:left)" "50 50"
}

"test_$3"
