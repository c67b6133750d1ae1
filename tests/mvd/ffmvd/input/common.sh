# shellcheck shell=sh
# What the tests of ffmvd's inputs and outputs share. They take PROGRAM_DIRECTORY WORK_DIRECTORY TEST.
# shellcheck source=tests/mvd/common.sh
. "${0%/tests/mvd/*}/tests/mvd/common.sh"

rig() { scene 4 views=2:d="${1:-0.16}"; }
silent() { empty "messages" "$(cat log)"; }
warns_of() { same "warnings" "$(grep -c . log)" 1; says "$1"; }

# Encode without loss and at full size, so that the pictures that were read come out again.
# The status must be that in $gives, or else 0.
keep() {
    exits "${gives:-0}" mvd encode -scheme uniform -ratio 1 -depth-ratio 1 -interview none -vuo 0 -fit 0 -depth-maps all \
        -crf 0 -depth-offset 0 -preset ultrafast "$@" coded.mkv
    sed -i '/^Without depth/d' log
}
views() { keep "$@"; mvd decode -i coded.mkv -c ffv1 view%d.mkv; }
maps()  { keep "$@"; mvd decode -i coded.mkv -depth-out map%d.mkv view%d.y4m; }
gives_eyes() {
    same_pictures view0.mkv "${1:-in0.mkv}" null "${3:-null}"
    same_pictures view1.mkv "${2:-in1.mkv}" null "${3:-null}"
}
# TEXT ARGUMENTS...
refuses() {
    text=$1
    shift
    ! mvd encode "$@" refused.mkv 2>log || fail "took $*"
    says "$text"
}
# The value of an entry of the coded file's side data
fact() { probe coded.mkv v:0 "frame_side_data=$1" | cut -d ' ' -f 1; }
map_psnr() {
    ff -i "$1" -vf depthconv=in=inverse:bits=8 -c:v ffv1 grey.mkv
    psnr grey.mkv "$2" | sed 's/^$/99/'
}
pack() { graph=$1; shift; ff -i in0.mkv -i in1.mkv -lavfi "$graph" -c:v ffv1 "$@"; }
times_of() { ffprobe -v error -select_streams "$2" -show_entries packet=pts_time -of csv=p=0 "file:$1" | grep -o '^[-0-9.]\+' | sort -g | xargs; }
# The decoded sound
sound_of() { ff -i "file:$1" -map 0:a:0 -c:a pcm_s32le -f md5 -; }
near() { above "$1" "$4" "sqrt(($2 - $3) ^ 2)"; }
# FILE FORMAT X Y: the samples of a pixel in the first picture
pixel() { ff -i "$1" -frames:v 1 -vf "format=$2,crop=1:1:$3:$4:exact=1" -f rawvideo - | od -An -v -tu"${5:-1}" | xargs; }
