# shellcheck shell=sh
# What the tests of the filters on rigs share. A picture sequence is named FILE:TRACK, as in out:1.
# $0 is the test, one folder further down.
# shellcheck source=tests/mvd/common.sh
. "$(dirname "$0")/../../common.sh"

# shellcheck disable=SC2034 # for the scripts that source this one
SCENE=mvdtestsrc=s=192x128:d=0.08:dmin=2:dmax=14 RANGE=dmin=2:dmax=14 UNTAG=sidedata=delete

# save NAME GRAPH [OPTION...]: write each output of the graph as a raw track of NAME.nut, which keeps no side data.
save() {
    file=$1.nut graph=$2
    shift 2
    ffmpeg -nostdin -v warning -y "$@" -filter_complex "$graph" -fps_mode passthrough -c:v rawvideo "$file" 2>log ||
        fail "$graph: $(cat log)"
}

# refused MESSAGE GRAPH [OPTION...]
refused() {
    message=$1 graph=$2
    shift 2
    ! ff "$@" -filter_complex "$graph" -f null - 2>log || fail "$graph was accepted"
    says "$message"
}

# quality A B [FILTER [PLANE]]: the PSNR of A against B, both through the filter; 99 if they are equal.
quality() {
    ffmpeg -nostdin -i "${1%:*}.nut" -i "${2%:*}.nut" -filter_complex \
        "[0:${1#*:}]${3:-null},settb=1,setpts=N[a];[1:${2#*:}]${3:-null},settb=1,setpts=N[b];[a][b]psnr" \
        -f null - 2>&1 | sed -n "/PSNR/ { s/.* ${4:-y}:\([^ ]*\).*/\1/; s/inf/99/; p; }"
}

# sums A [FILTER]: a checksum for each picture, on one line.
sums() {
    ff -i "${1%:*}.nut" -filter_complex "[0:${1#*:}]${2:-null}" -fps_mode passthrough -f framecrc - |
        awk '!/^#/ { print $6 }' | xargs | grep . || echo "no pictures in $1"
}

# levels A [FILTER]: each luma value of the first picture, a line each with its count before it.
levels() {
    ff -i "${1%:*}.nut" -filter_complex "[0:${1#*:}]${2:-null},extractplanes=y" -frames 1 -f rawvideo - |
        od -An -v -tu1 -w1 | sort -n | uniq -c
}
values() { levels "$@" | awk '{ print $2 }' | xargs; }
commonest() { levels "$@" | sort -n | awk 'END { print $2 }'; }

sizes() { probe "$1.nut" v stream=width,height; }
lengths() { probe "$1.nut" v stream=nb_read_frames; }
silent() { empty "$1" "$(cat log)"; }
