# shellcheck shell=sh
# What the shell tests share. They take the directory of the programs and one to work in,
# which is removed if the test passes.
set -eu
set +f

PATH=$(cd "$1" && pwd):$PATH
work=$2
rm -rf "$work"
mkdir -p "$work"
cd "$work"
trap '[ $? != 0 ] || { cd "$OLDPWD" && rm -rf "$work"; }' EXIT

fail() { printf '%s\n' "$*" >&2; exit 1; }

# "set -e" does not see a command fail inside an argument, so these refuse what a failed measurement leaves there.
same() {
    case $2$3 in *[![:space:]]*) ;; *) fail "$1: nothing was measured" ;; esac
    [ "$2" = "$3" ] || fail "$1: '$2' is not '$3'"
}
empty() { [ -z "$2" ] || fail "$1: there should be nothing, but there is '$2'"; }

# NAME CONDITION, in awk's arithmetic. There a word would count as 0, and a lone "+" as a sign.
holds() {
    ! printf '%s\n' "$2" | sed -E 's/(sqrt|log)\(/(/g; s/[0-9]e[-+]?[0-9]/0/g' |
        grep -Eq '[A-Za-z]|(^|[-+*/^(<>=&|]) *[-+] ' || fail "$1: a number is missing from '$2'"
    awk "BEGIN { exit !($2) }" || fail "$1: $2 is false"
}
above() { holds "$1" "($2) > ($3)"; }
says() { grep -q -e "$1" log || fail "no '$1' in: $(cat log)"; }

# STATUS COMMAND...: its messages go to the file log.
exits() {
    expected_status=$1 exit_status=0
    shift
    "$@" 2>log || exit_status=$?
    [ "$exit_status" = "$expected_status" ] || fail "$*: status $exit_status, not $expected_status: $(cat log)"
}

ff() { ffmpeg -nostdin -v error -y "$@"; }
mvd() { verb=$1; shift; ffmvd "$verb" -v warning -y "$@"; }

# The values of some entries of one stream, on one line.
probe() {
    ffprobe -v error -select_streams "$2" -count_frames -show_entries "$3" -of default=nw=1:nk=1 "file:$1" | xargs
}
shape() { probe "$1" v:0 stream=width,height,nb_read_frames; }

# One checksum a picture.
pictures() {
    ff -i "file:$1" -map 0:v:0 -vf "${2:-null}" -fps_mode passthrough -f framecrc - | awk '!/^#/ { print $6 }' |
        grep . || fail "no pictures in $1"
}
same_pictures() {
    pictures "$1" "${3:-null}" >a.crc
    pictures "$2" "${4:-null}" >b.crc
    cmp -s a.crc b.crc || fail "$1 and $2 differ"
}
# A B [FILTER FOR A]: the PSNR of luma; 99 if they are equal, and "none" if it cannot be measured.
psnr() {
    ffmpeg -nostdin -i "$1" -i "$2" -lavfi "[0]${3:-null},settb=1,setpts=N[a];[1]settb=1,setpts=N[b];[a][b]psnr" \
        -f null - 2>&1 | sed -n 's/.*PSNR y:\([^ ]*\).*/\1/p' | sed s/inf/99/ | grep . || echo none
}

# Write in0.mkv, in1.mkv...: the COUNT outputs of mvdtestsrc with OPTIONS, which start with views=N.
scene() {
    count=$1 graph="mvdtestsrc=s=160x96:d=0.64:dmin=1:dmax=9:$2" views=${2#views=} tail=
    set --
    for i in $(seq 0 $((count - 1))); do
        [ "$i" -lt "${views%%:*}" ] && format=yuv420p || format=gray
        graph="${graph}[s$i]" tail="$tail;[s$i]format=${format}[o$i]"
        set -- "$@" -map "[o$i]" -c:v ffv1 "in$i.mkv"
    done
    ff -filter_complex "$graph$tail" "$@"
}
