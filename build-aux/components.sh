# shellcheck shell=sh
# For builds beside the main one in $BUILD.

# What the tests use without naming it
IMPLIED="aresample ass h264 hevc libx265 matroska mjpeg movtext pcm_s16le pcm_s24le pcm_s32le subrip srt dvbsub dvdsub pgssub sup asf wmav2 mp2 wrapped_avframe yuv4mpegpipe
         extract_extradata h264_mp4toannexb hevc_mp4toannexb aac_adtstoasc image2 image2pipe image_pgm_pipe image_png_pipe
         image_ppm_pipe fd ffmetadata file pipe dash hls mpegts tiff mpeg2vob mpegps mpegvideo"

# Only the components that some of our files name, which makes the build much shorter.
components() {
    # shellcheck disable=SC2046 # a list of words
    words=$({ echo "$IMPLIED"; our_filters; cat $(list_files "$1" | grep -v '\.mkv$\|\.png$'); } |
        tr -cs 'a-z0-9_' '\n' | sort -u)
    for kind in bsf decoder demuxer encoder filter indev muxer parser protocol; do
        names=$(tr '[:upper:]' '[:lower:]' <"$BUILD/obj/config_components.h" |
            sed -n "s/^#define config_\(.*\)_$kind 1$/\1/p" | grep -Fx "$words" | paste -sd, -)
        echo "--enable-$kind=$names"
    done
}
