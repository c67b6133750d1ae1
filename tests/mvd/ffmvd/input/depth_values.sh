#!/bin/sh
# What the values of depth maps are taken to mean.
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$(dirname "$0")/common.sh"

view() { ff -f lavfi -i "testsrc2=s=64x32:d=${1:-0.04}" -c:v ffv1 view.mkv; }
# FORMAT EXPRESSION SECONDS OUTPUT...
depth() {
    graph="nullsrc=s=64x32:d=$3,format=$1,geq=lum='$2':interpolation=nearest"
    shift 3
    ff -f lavfi -i "$graph" "$@"
}
# X: the millimetres that the last picture gives back there
millimetres() {
    mvd decode -i coded.mkv -depth-opts out=mm -depth-out mm%d.mkv -f null -
    ff -i mm0.mkv -vf reverse -frames 1 -c:v ffv1 last.mkv
    pixel last.mkv gray16le "$1" 8 2
}
# FORM ARGUMENTS...
reads_as() {
    form=$1
    shift
    ffmvd encode -y -view view.mkv -scheme mixed -plan-out plan "$@" 2>log || fail "$(cat log)"
    says "as in=$form "
}

# Neither blank maps nor a stray one decide for the clip.
test_votes() {
    view 1.2
    depth gray16le "if(lt(N,8),0,if(eq(N,8),60000-X,800+30*X))" 1.2 -c:v ffv1 depth.mkv
    reads_as mm -depth depth.mkv
    grep -qx map_form=mm plan || fail "the plan lacks the form"
    keep -view view.mkv -depth depth.mkv -znear 0.8 -zfar 3 -depth-bits 10
    near "the far side" "$(millimetres 60)" 2600 15

    depth grayf32le "if(lt(N,20),0.5,1+X/8)" 1.2 %02d.pfm
    reads_as px -depth %02d.pfm
    depth gray16le 0 1.2 -c:v ffv1 blank.mkv
    keep -view view.mkv -depth blank.mkv -depth-bits 8
    warns_of "is blank"
}

test_units() {
    view
    depth grayf32le "2+X/8" 0.04 metres.pfm
    reads_as px -depth metres.pfm
    reads_as m -depth metres.pfm -znear 2 -zfar 10
    depth grayf32le "2000+X*125" 0.04 mm.pfm
    reads_as mm -depth mm.pfm -znear 2 -zfar 10

    depth grayf32le "2+X/8" 0.04 -format float -compression none y.exr
    LC_ALL=C sed 's/\(chlist.....\)Y/\1Z/' y.exr >z.exr
    ! cmp -s y.exr z.exr || fail "the channel was not renamed"
    keep -view view.mkv -depth z.exr -depth-bits 10
    near "a lone Z channel" "$(millimetres 16)" 4000 20
}

# MAXIMUM: the samples of plain.pgm, under another header
pgm() { printf 'P5\n# a comment\n64 32\n%s\n' "$1"; tail -c 4096 plain.pgm; }

test_headers() {
    view
    depth gray16le "500+8*X" 0.04 plain.pgm
    pgm 5000 >sensor.pgm
    keep -view view.mkv -depth sensor.pgm -depth-bits 10
    near "millimetres" "$(millimetres 32)" 756 3
    pgm 1023 >ten_bits.pgm
    maps -view view.mkv -depth ten_bits.pgm -depth-bits 8
    near "codes of 10 bits" "$(pixel map0.mkv gray 32 8)" "756 / 1023 * 255" 1.5
}

# EXPRESSION: black and white of untagged video
ends() {
    ff -f lavfi -i "nullsrc=s=64x32:d=0.4,format=yuv420p,geq=lum='$1':cb=128:cr=128" -c:v libx264 -qp 0 depth.mp4
    keep -view view.mkv -depth depth.mp4
    mvd decode -i coded.mkv -depth-opts bits=8 -depth-out map%d.mkv -f null -
    echo "$(pixel map0.mkv gray 0 8) $(pixel map0.mkv gray 63 8)"
}

test_levels() {
    view 0.4
    same "limited" "$(ends 'if(lt(X,32),16,235)')" "0 255"
    same "full, as only a later frame shows" "$(ends 'if(lt(X,32),16,if(lt(N,6),235,255))')" "16 235"
    same "neither end reached" "$(ends 'if(lt(X,32),60,200)')" "60 200"
}

"test_$3"
