#!/bin/sh
# What finishes a job in ffmvd: cropping, scaling, sound, tags, packing, reports and playing.
# shellcheck source=tests/mvd/spatial/common.sh
. "$(dirname "$0")/common.sh"

code() { mvd encode -preset veryfast -crf 16 "$@"; }
code_pair() { code -view in0.mkv -view in1.mkv "$@"; }
# FILE FILTERS: its eyes are those of the inputs after the filters
edited_as() {
    split_eyes "$1"
    above "$1, left"  "$(psnr in0.mkv left.nut "$2")"  32
    above "$1, right" "$(psnr in1.mkv right.nut "$2")" 32
}
json() { python3 -c "import json, sys; r = json.load(open(sys.argv[1])); print($2)" "$1"; }

test_edit() {
    pair s=320x192
    code_pair -baseline 63 -fov 90 -crop 160:96:40:20 -s 80x48 -vf negate edited.mov
    edited_as edited.mov crop=160:96:40:20,scale=80:48,negate
    read_boxes edited.mov
    same "half of the width at 90 degrees" "$(box hfov)" 53130

    code_pair -crop 200:100 -s -1x50 middle.mov
    edited_as middle.mov crop=200:100,scale=100:50
    code_pair -vf 'split[a][b];[a]hflip[c];[c][b]hstack,fps=12.5,colorlevels=rimin=0.1' graph.mov
    same "a graph" "$(probe graph.mov v stream=width,pix_fmt,r_frame_rate,nb_read_frames)" "640 yuv420p 25/2 8"

    code_pair whole.mov
    mvd decode -i whole.mov -crop 160:96:40:20 -s 80x48 -vf negate view%d.y4m
    above "decode" "$(psnr in1.mkv view1.y4m crop=160:96:40:20,scale=80:48,negate)" 35

    mkdir chunks
    for step in "-split 8" "-chunk 0" "-chunk 1" -join; do
        # shellcheck disable=SC2086 # a list of words
        code_pair -s 160x96 -chunk-dir chunks $step joined.mov
    done
    edited_as joined.mov scale=160:96

    refused "reaches beyond" code_pair -crop 320:192:2:0 no.mov
    refused "takes W:H:X:Y" code_pair -crop 'iw:ih,negate' no.mov
    refused "size of one eye" code_pair -s -1x-1 no.mov
    refused "take one picture and give one" code_pair -vf split no.mov
    refused "take one picture and give one" code_pair -vf 'null[view0];[view1]null' no.mov
}

# The first frames are black, and the eyes have their content at different places.
test_bars() {
    pair s=160x96:d=1.6
    ff -i in0.mkv -i in1.mkv -filter_complex \
        '[0]pad=200:128:10:16[l];[1]pad=200:128:20:16[r];[l][r]hstack,fade=in:20:1' -c:v ffv1 film.mkv
    code -i film.mkv -in-layout sbs -bar 0 -crop auto cut.mov
    same "encode" "$(shape cut.mov)" "170 96 40"
    code -i film.mkv -in-layout sbs -bar 0 -crf 8 whole.mov
    mvd decode -i whole.mov -crop auto view%d.y4m
    same "decode" "$(shape view1.y4m)" "170 96 40"
    code_pair -crop auto none.mov
    same "no bars" "$(shape none.mov)" "160 96 40"
    refused "a pipe cannot" code -i - -in-layout sbs -crop auto no.mov <film.mkv
}

test_edit_depth() {
    scene 2 views=1:s=320x192:d=0.08:position=0.5:dmin=2:dmax=18
    mv in0.mkv middle.mkv
    scene 4 views=2:s=320x192:d=0.08:dmin=2:dmax=18
    edit="-crop 240:160:48:16 -s 120x80" filters=crop=240:160:48:16,scale=120:80
    rig="-view in0.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv"
    for n in 0 1; do
        printf 'c%d\n160 0 100\n0 160 90\n0 0 1\n0 0\n1 0 0 %d\n0 1 0 0\n0 0 1 0\n' $n $n
    done >cameras.txt

    for geometry in "-dmin 2 -dmax 18" "-cameras cameras.txt -znear 8.8889 -zfar 80"; do
        # shellcheck disable=SC2086 # lists of words
        {
            code $rig $geometry -scheme mixed -ratio 1 -depth-ratio 1 $edit small.mkv
            code $rig $geometry -scheme mixed -ratio 1 -depth-ratio 1 whole.mkv
            mvd render -i small.mkv -position 0.5 first.y4m
            mvd render -i whole.mkv $edit -position 0.5 second.y4m
            mvd render $rig $geometry $edit -position 0.5 direct.y4m
        }
        for name in first second direct; do
            above "$name, $geometry" "$(psnr middle.mkv $name.y4m $filters)" 29
        done
    done

    # shellcheck disable=SC2086 # lists of words
    {
        code $rig -dmin 2 -dmax 18 -scheme mixed $edit -vf hue=s=0 small.mkv
        refused "hflip in -vf may move pixels" code $rig -dmin 2 -dmax 18 -vf hue,hflip no.mkv
    }
    ffmvd info -i small.mkv >log
    says "disparity  1 to 9 pixels"
    refused "may move pixels" mvd render -i small.mkv -vf hflip -position 0.5 no.y4m
    mvd decode -i small.mkv -s 60x40 -depth-out depth%d.mkv view%d.y4m
    same "decoded depth" "$(shape depth0.mkv)" "60 40 2"
}

test_sound() {
    pair
    printf '1\n00:00:00,000 --> 00:00:00,400\nHello\n' >words.srt
    ff -i in0.mkv -i in1.mkv -f lavfi -i sine=r=48000:d=0.64 -i words.srt -filter_complex '[0][1]hstack[v]' \
        -map '[v]' -map 2 -map 2 -map 2 -map 3 -c:v ffv1 -ac 6 -strict -2 -c:a:0 dca -c:a:1 truehd -c:a:2 ac3 \
        -metadata:s:a:0 language=eng -metadata:s:a:1 language=jpn -metadata:s:a:2 language=fra film.mkv
    film() { code -i film.mkv -in-layout sbs -preset ultrafast "$@"; }
    sound() { probe "$1" a stream=codec_name,channels:stream_tags=language; }

    film -json report.json all.mov 2>log
    says "Apple's players do not decode dts sound\|cannot hold dts sound"
    same "for a headset" "$(sound all.mov)" "aac 6 eng alac 6 jpn ac3 6 fra"
    same "the report" "$(json report.json '*(s.get("to", s["outcome"]) for s in r["other_streams"])')" "aac alac copied mov_text"
    same "its sizes" "$(json report.json 'r["frames"], r["bytes"], r["complete"], len(r["warnings"])')" "16 $(wc -c <all.mov) True 2"
    ffmvd info -i all.mov -json >info.json
    same "info" "$(json info.json 'r["sound"][1]["language"], r["subtitles"][0]["codec"], r["projection"]')" "jpn mov_text flat"

    film all.mkv
    same "Matroska" "$(sound all.mkv)" "dts 6 eng truehd 6 jpn ac3 6 fra"
    film -map a:2 -map 0:a:m:language:eng -map 's:3?' order.mkv
    same "an order" "$(sound order.mkv) $(probe order.mkv s stream=codec_name)" "ac3 6 fra dts 6 eng "
    film -map -a:0 -map -a:1 -c:a eac3 -b:a 192k rest.mp4
    same "the rest" "$(probe rest.mp4 a stream=codec_name,bit_rate) $(probe rest.mp4 s stream=codec_name)" "eac3 192000 mov_text"
    mvd decode -i all.mkv -layout sbs -map a:1 -c:a flac one.mkv
    same "decode" "$(sound one.mkv)" "flac 6 jpn"

    refused "matches no stream" film -map a:3 no.mov
    refused "cannot hold the truehd sound" film -c:a copy no.mov
    refused "an encoder of sound" film -c:a libx264 no.mov
    refused "no rate to set" film -c:a flac -b:a 100k no.mkv
}

test_tag() {
    pair
    ff -i in0.mkv -f lavfi -i sine=r=48000:d=0.64 -c:v copy -c:a flac -metadata title=Holiday left.mkv
    code -view left.mkv -view in1.mkv -baseline 63 -fov 60 -c:a copy before.mp4
    mvd tag -i before.mp4 -baseline 19 after.mp4
    read_boxes after.mp4
    same "the camera" "$(box vexu/eyes/cams/blin) $(box hfov)" "19000 60000"
    same "the pictures" "$(eye_checksums after.mp4)" "$(eye_checksums before.mp4)"
    same "the rest" "$(probe after.mp4 a stream=codec_name:format_tags=title)" "flac Holiday"
    mvd decode -i after.mp4 -layout spatial -an again.mov
    read_boxes again.mov
    same "the SEI" "$(box vexu/eyes/cams/blin)" 19000

    ff -i in0.mkv -i in1.mkv -filter_complex hstack untagged.mp4
    mvd tag -i untagged.mp4 -in-layout sbs -projection half_equirect tagged.mp4
    same_pictures tagged.mp4 untagged.mp4
    code -i tagged.mp4 from_tags.mov
    code -i untagged.mp4 -in-layout sbs -projection half_equirect from_option.mov
    for name in from_tags from_option; do
        read_boxes $name.mov
        same $name "$(box vexu/proj/prji)" hequ
    done
    refused "to say what to set" mvd tag -i before.mp4 no.mp4
}

test_half() {
    for size in 160x96 1280x720; do
        pair "s=$size:d=0.08"
        code_pair -preset ultrafast coded.mov
        wanted=$(probe coded.mov v stream=display_aspect_ratio)
        for job in hsbs:half.mp4 htab:half.mp4 hsbs:half.mkv htab:half.mkv; do
            mvd decode -i coded.mov -layout "${job%:*}" -preset ultrafast "${job#*:}"
            same "$job" "$(probe "${job#*:}" v stream=width,height)" "${size%x*} ${size#*x}"
            code -i "${job#*:}" -preset ultrafast back.mov
            same "$job of $size comes back" "$(probe back.mov v stream=display_aspect_ratio)" "$wanted"
        done
    done
    same "for a television" "$(probe half.mp4 v stream=sample_aspect_ratio)" 1:1
    split_eyes back.mov
    above "the right eye" "$(psnr in1.mkv right.nut scale=1280:360)" 32
}

# A flat wall in the middle of the range of depth stays in place, and a near one moves by half of the parallax.
test_quilt() {
    ff -f lavfi -i 'testsrc2=s=400x240:d=0.04' -c:v ffv1 view.mkv
    for job in 128:0 255:48; do
        ff -f lavfi -i "nullsrc=s=400x240:d=0.04,format=gray,geq=${job%:*}" -c:v ffv1 depth.mkv
        mvd render -view view.mkv -depth depth.mkv -dmin 4 -dmax 20 -quilt 2x1 wall_qs.y4m
        same "the tiles" "$(shape wall_qs2x1a1.667.y4m)" "800 240 1"
        ff -i wall_qs2x1a1.667.y4m -vf crop=200:240:500:0 right.y4m
        above "a wall at ${job%:*}" "$(psnr wall_qs2x1a1.667.y4m right.y4m "crop=200:240:100+${job#*:}:0")" 35
    done
    ffmvd render -view view.mkv -depth depth.mkv -quilt 2x1 kept.y4m 2>log
    says "kept_qs2x1a1.667.y4m"
    [ -f kept.y4m ] || fail "the name was changed"
}

test_services() {
    pair
    for view in 0 1; do ff -i in$view.mkv -pix_fmt yuv420p10le in$view.yuv; done
    raw() { code -view in0.yuv -view in1.yuv "$@"; }
    raw -in-size 160x96 -in-format yuv420p10le -r 50 -progress progress raw.mov
    same "raw views" "$(probe raw.mov v stream=pix_fmt,r_frame_rate,nb_read_frames)" "yuv420p10le 50/1 16"
    split_eyes raw.mov
    above "raw views" "$(psnr right.nut in1.mkv format=yuv420p)" 35
    same "progress" "$(sed -n 's/^total_size=//p' progress | tail -n 1)" "$(wc -c <raw.mov)"
    refused "Give -in-size" raw no.mov
    refused "no whole number of frames" raw -in-size 150x96 no.mov

    mvd compare -view in0.mkv -view in1.mkv -scheme spatial -preset ultrafast -frames 4 -crf 20,24,28,32,36 -json points.json >table
    same "the points" "$(json points.json '*(p["crf"] for p in r["curves"]["simulcast"])')" "20 24 28 32 36"
    refused "that rise" mvd compare -view in0.mkv -view in1.mkv -crf 20,24,24,32
}

# A program in the place of ffplay keeps its arguments, and ffmpeg runs the graph that they hold.
test_play() {
    scene 4 views=2:d=1.6
    ff -i in0.mkv -f lavfi -i sine=d=1.6 -c:v copy -c:a aac left.mkv
    code -view left.mkv -view in1.mkv "it's [a],b.mov"
    code -view left.mkv -view in1.mkv -depth in2.mkv -depth in3.mkv -dmin 1 -dmax 9 -scheme mixed -g 10 "it's [a],b.mkv"
    mvd decode -i "it's [a],b.mov" -layout tab -c ffv1 packed.mkv

    mkdir bin
    cp "$programs/ffmvd" bin
    refused "Install SDL" bin/ffmvd play -i packed.mkv
    cat >bin/ffplay <<'END'
#!/bin/sh
while [ $# != 0 ]; do
    case $1 in
    -vf) filters=$2 ;;
    -graph) graph=$2 ;;
    -view_ids) views=:view:all ;;
    -ss) seek=$2 ;;
    -i) input=$2 ;;
    esac
    shift
done
[ -z "$graph" ] || exec ffmpeg -v error -y ${seek:+-ss $seek} -f lavfi_movie -graph "$graph" -i x -map 0 -c:v rawvideo shown.nut
exec ffmpeg -v error -y -i "$input" -filter_complex "[0:v$views]$filters" -c:v rawvideo shown.nut
END
    chmod +x bin/ffplay

    for name in "it's [a],b.mov" "it's [a],b.mkv"; do
        bin/ffmvd play -v warning -i "$name"
        mvd decode -i "$name" -layout sbs -c rawvideo wanted.nut
        same_pictures shown.nut wanted.nut
        bin/ffmvd play -v warning -i "$name" -position 0.5
        mvd render -i "$name" -position 0.5 -c rawvideo middle.nut
        same_pictures shown.nut middle.nut
    done
    bin/ffmvd play -v warning -i "it's [a],b.mkv" -ss 0.8
    same_pictures shown.nut wanted.nut null trim=start_frame=20
    same "the sound" "$(probe shown.nut a stream=sample_rate)" 44100

    bin/ffmvd play -v warning -i packed.mkv -layout tab
    same_pictures shown.nut packed.mkv
}

# ffplay itself, without a screen
test_window() {
    pair
    code_pair spatial.mov
    code_pair -c libx264 -scheme mixed tracks.mkv
    for name in spatial.mov tracks.mkv; do
        SDL_VIDEODRIVER=dummy SDL_AUDIODRIVER=dummy ffmvd play -i $name -layout tab -v verbose 2>log
        says "Created 160x192 texture"
    done
}

"test_$3"
