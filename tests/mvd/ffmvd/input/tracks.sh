#!/bin/sh
# Which track of a file is read, and how its pictures are taken apart.
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/common.sh"

test_choice() {
    rig
    ff -i in2.mkv -i in1.mkv -i in0.mkv -map 0 -map 1 -map 2 -c copy -disposition:v 0 -disposition:v:2 default all.mkv
    maps -view all.mkv -view all.mkv -depth all.mkv -dmin 1 -dmax 9
    same_pictures view0.y4m in0.mkv
    same_pictures view1.y4m in1.mkv
    above "depth from the grey track" "$(map_psnr map0.mkv in2.mkv)" 45
    views -view:v:1 all.mkv -view:2 all.mkv -depth none
    gives_eyes in1.mkv in0.mkv
    refuses "no video track that matches 'v:3'" -view:v:3 all.mkv
    refuses "not a stream specifier" -view:left all.mkv
    refuses "has 3 video tracks.*-view:v:0" -i all.mkv

    ff -i in0.mkv -i in1.mkv -map 0 -map 1 -c copy two.mkv
    views -i two.mkv -depth none
    gives_eyes
    views -i two.mkv -swap -depth none
    gives_eyes in1.mkv in0.mkv
    ! mvd encode -i - refused.mkv <two.mkv 2>log || fail "two tracks of a pipe"
    says "cannot be read from a pipe"
    mv coded.mkv ours.mkv
    refuses "ffmvd decode" -i ours.mkv
}

test_playlists() {
    rig 0.64
    pack hstack -c:v libx264 -qp 0 -g 4 pair.mp4
    ff -i pair.mp4 -c copy -f hls -hls_time 0.16 -hls_list_size 0 pair.m3u8
    views -i pair.m3u8 -in-layout sbs -depth none
    gives_eyes
    ffmpeg -v quiet -demuxers | grep -qw dash || return 0
    ff -i pair.mp4 -filter:v:0 scale=iw/2:ih/2 -map 0 -map 0 -c:v:0 libx264 -g 4 -c:v:1 copy -seg_duration 0.16 pair.mpd
    views -i pair.mpd -in-layout sbs -depth none
    gives_eyes
}

# FILE OPTIONS...
aspect_from() { views -depth none -i "$@"; probe view1.mkv v stream=sample_aspect_ratio; }

test_shapes() {
    rig
    pack hstack,setsar=2 wide.mkv
    same "marked as half width" "$(aspect_from wide.mkv -in-layout hsbs)" 2:1
    pack vstack,setsar=1/2 high.mkv
    same "marked as half height" "$(aspect_from high.mkv -in-layout htab)" 1:2
    pack hstack,setsar=4/3 anamorphic.mkv
    same "anamorphic" "$(aspect_from anamorphic.mkv -in-layout hsbs)" 8:3

    # The muxer stores the display size of one eye, so these state that of the whole picture.
    pack vstack,setsar=1 -c:v libx264 -qp 0 plain.mkv
    ff -i plain.mkv -c copy -aspect 5:12 -metadata:s:v stereo_mode=top_bottom full.mkv
    same "full height" "$(aspect_from full.mkv)" 1:1
    pack hstack,scale=160:96,setsar=1 -c:v libx264 -qp 0 plain.mkv
    ff -i plain.mkv -c copy -aspect 10:3 -metadata:s:v stereo_mode=left_right half.mkv
    same "half width" "$(aspect_from half.mkv)" 2:1

    pack "[1][0]vstack" -metadata:s:v stereo_mode=bottom_top inverted.mkv
    views -i inverted.mkv -in-layout htab -depth none
    gives_eyes
    views -i inverted.mkv -in-layout tab -swap -depth none
    gives_eyes
}

test_bars() {
    rig
    pack "[0]pad=iw:ih+12:color=gray[top];[top][1]vstack" barred.mkv
    views -i barred.mkv -in-layout tab -depth none
    warns_of "bar of 12 pixels"
    gives_eyes
    views -i barred.mkv -in-layout tab -bar 0 -depth none
    same "with -bar 0" "$(shape view0.mkv)" "160 102 4"

    # Black at the inner edges is a floating window, and at all edges it is padding.
    pack "[0]pad=iw+8:ih[left];[left][1]hstack" black.mkv
    views -i black.mkv -in-layout sbs -depth none
    same "a black bar in stereo" "$(shape view0.mkv)" "164 96 4"
    views -i black.mkv -in-layout sbs -bar 8 -depth none
    gives_eyes
    pack "[0]pad=iw+8:ih:4:0:white[a];[1]pad=iw+8:ih:4:0:white[b];[a][b]hstack" padded.mkv
    views -i padded.mkv -in-layout sbs -depth none
    silent
}

test_orientation() {
    rig
    for angle in 90 -90; do
        ff -i in0.mkv -c:v libx264 -qp 0 plain.mp4
        ff -display_rotation $angle -i plain.mp4 -c copy turned.mp4
        ff -i in2.mkv -vf transpose="$([ $angle = 90 ] && echo cclock || echo clock)" -c:v ffv1 upright.mkv
        for map in in2.mkv upright.mkv; do
            maps -view turned.mp4 -depth $map
            silent
            above "$map at $angle degrees" "$(map_psnr map0.mkv upright.mkv)" 50
        done
    done
    keep -view in0.mkv -depth upright.mkv
    warns_of "on its side"
}

test_eyes() {
    scene 2 views=2:depths=0:d=0.16
    keep -view in0.mkv -view in1.mkv
    silent
    keep -view in1.mkv -view in0.mkv
    warns_of "eyes may be swapped"

    # A slice extension of scalable video is no second eye.
    ff -i in0.mkv -frames 1 -c:v libx264 scalable.h264
    printf '\0\0\1\24\300\0\103\200' >>scalable.h264
    refuses "not tagged as stereo" -i scalable.h264
}

"test_$3"
