#!/bin/sh
# No parameter of x265 spoils the second view, breaks the standard or crashes.
# Usage: x265.sh PROGRAM_DIRECTORY WORK_DIRECTORY TEST
# shellcheck source=tests/mvd/spatial/common.sh
. "$(dirname "$0")/../spatial/common.sh"

pair d=0.64

# FILE PATTERN: how often a pattern of bytes in hex occurs
count_bytes() { od -An -v -t x1 "$1" | xargs | grep -o "$2" | wc -l; }
# FILE: the second layer's SPS, in hex
second_sps() { od -An -v -t x1 "$1" | xargs | sed 's/ 00 00 01 /\n/g' | grep -m 1 '^42 09'; }

test_colour() {
    spatial plain.hevc -preset ultrafast
    after=setparams=range=pc:color_primaries=bt2020:color_trc=arib-std-b67:colorspace=bt2020nc
    spatial hlg.hevc -preset ultrafast
    same "the second layer's SPS has no colour" "$(second_sps hlg.hevc)" "$(second_sps plain.hevc)"
    for view in 0 1; do
        same "view $view" "$(ffprobe -v error -view_ids $view -of default=nw=1:nk=1 -read_intervals %+#1 \
            -show_entries frame=pix_fmt,color_range,color_space,color_primaries,color_transfer hlg.hevc | xargs)" \
            "yuvj420p pc bt2020nc bt2020 arib-std-b67"
    done
}

# FILE: how many decoded pictures have the luma whose MD5 the encoder has stated
count_true() {
    od -An -v -t x1 "$1" | xargs | sed 's/00 00 03/00 00/g; s/ //g' >stream.hex
    ff -i "$1" -map 0:v:view:all -vf extractplanes=y -fps_mode passthrough -f framemd5 - |
        awk '!/^#/ { print $NF }' | while read -r sum; do grep -o -m 1 "$sum" stream.hex | head -n 1; done | wc -l
}

test_second_view() {
    for params in opt-ref-list-length-pps=1 opt-ref-list-length-pps=1:open-gop=0:frame-threads=3 opt-qp-pps=1 \
        pmode=1:pme=1:rd=5:rect=1:ref=4:ctu=32 slices=2:ctu=16 eos=1:open-gop=0 eob=1; do
        x265=hash=1:$params
        spatial out.hevc -preset veryfast -g 4
        same "$params" "$(count_true out.hevc)" 32
    done
}

# TEXT PARAMETERS: a 2D encode ends with a message, not with a signal
refuses() {
    status=0
    ff -i in0.mkv -c:v libx265 -g 8 -x265-params "log-level=error:$2" out.hevc 2>log || status=$?
    says "$1"
    case $status in 183 | 234) ;; *) fail "$2 gives the status $status" ;; esac
}

test_refusals() {
    refuses "keyint = 8" cra-nal=1
    refuses "Use -s" input-res=640x480
    refuses "Use -s" input-csp=i444
    refuses copy-pic copy-pic=0
    refuses ctu-info ctu-info=1
    refuses frame-dup frame-dup=1:hrd=1:vbv-maxrate=100:vbv-bufsize=100
    refuses system-id "video-signal-type-preset=$(printf %0200d 0)"
}

test_files() {
    # One model of film grain for each frame, with one interval of luma
    for _ in $(seq 16); do printf '\0\0\0\0\1\0\0\0\3\0\1\0\377\100\0\0\0'; done >grain
    x265=film-grain=grain
    spatial out.hevc -preset ultrafast 2>log
    empty "messages on the grain" "$(cat log)"
    same "the grain of the layers" "$(count_bytes out.hevc '01 4e 01 13') $(count_bytes out.hevc '01 4e 09 13')" "16 16"

    echo "not what it should be" >text
    for x265 in film-grain=text aom-film-grain=text aom-film-grain=in0.mkv nalu-file=text "hme-search=$(printf x%0200d 0)"; do
        spatial out.mov -preset ultrafast 2>log
        same "$x265" "$(shape out.mov)" "160 96 16"
    done
}

"test_$3"
