#!/bin/sh
# Depth maps whose unit or range cannot be told from a glance.
here=$(cd "$(dirname "$0")" && pwd)
# shellcheck source=tests/mvd/ffmvd/input/common.sh
. "$here/common.sh"

view() { ff -f lavfi -i "testsrc2=s=64x32:d=$1" -c:v ffv1 view.mkv; }
# FORMAT EXPRESSION SECONDS OUTPUT...
depth() {
    graph="nullsrc=s=64x32:d=$3,format=$1,geq=lum='$2':interpolation=nearest"
    shift 3
    ff -f lavfi -i "$graph" "$@"
}
sensor() { depth gray16le "$1" 0.8 -strict -1 -f yuv4mpegpipe -; }
# OPTIONS FRAME X: the 16-bit value that the coded file gives back
value() {
    mvd decode -i coded.mkv -depth-opts "$1" -depth-out map%d.mkv -f null -
    ff -i map0.mkv -vf "trim=start_frame=$2" -frames 1 -c:v ffv1 one.mkv
    pixel one.mkv gray16le "$3" 8 2
}

test_pipe() {
    view 0.8
    sensor "2000+5*X+100*N*if(lt(X,32),-0.8,1)" | keep -view view.mkv -depth - -depth-bits 10
    silent
    near "at first" "$(value out=mm 0 8)" 2040 5
    near "nearer" "$(value out=mm 19 8)" 520 5
    near "farther" "$(value out=mm 19 56)" 4180 30

    sensor "if(N,1000+X*N,0)" | keep -view view.mkv -depth - -depth-bits 10 -depth-opts in=mm
    near "after a blank frame" "$(value out=mm 19 50)" 1950 10
    sensor "if(N,1000+X*N,0)" | refuses "in=FORM" -view view.mkv -depth -

    sensor "256+X+100*N" | keep -view view.mkv -view view.mkv -depth - -depth-bits 10 -depth-opts in=px:scale=1/256
    near "disparities" "$(value out=px:bits=16:out_scale=1/256 19 44)" 2200 8

    sensor "1000+10*X+30*N" | keep -view view.mkv -depth - -depth-bits 10 -depth-opts in=relative
    near "one scale for relative depth" "$(value bits=16 19 3)" "$(value bits=16 0 60)" 200
    above "its near end" "$(value bits=16 19 60)" "$(value bits=16 19 50) + 3000"
}

# Not every frame of a long clip is measured.
test_missed() {
    view 8
    depth gray16le "if(eq(N,101),600,2000)+10*X" 8 -c:v ffv1 depth.mkv
    keep -view view.mkv -depth depth.mkv -depth-bits 10 -plan-out plan
    near "one near frame" "$(value out=mm 101 10)" 700 5
    near "the frame before" "$(value out=mm 100 10)" 2100 10
    keep -view view.mkv -depth depth.mkv -depth-bits 10 -plan plan
    near "with a plan" "$(value out=mm 101 10)" 700 5
}

# EXPRESSION OPTIONS...
clips() {
    expression=$1 status=0
    shift
    sensor "$expression" | mvd encode -view view.mkv -depth - -scheme mixed -depth-bits 8 "$@" coded.mkv 2>log || status=$?
    same "status" $status 3
    says "is clipped. Give the range"
}

test_clipped() {
    view 0.8
    clips "1000+5*X+100*N" -depth-range clip
    clips "1000+X+500*N" -depth-opts in=relative
}

# FORM FORMAT EXPRESSION [OPTIONS]
is_guessed() {
    depth "$2" "$3" 0.04 -vf "depthconv${4:+=$4}" -v info -f null - 2>log
    says "in=$1 (guessed"
}

test_units() {
    room="900+50*(31-Y)+X"
    is_guessed mm gray16le "if(between(X,20,40)*between(Y,10,20),25000,$room)"
    is_guessed mm gray16le "if(mod(X+7*Y,23),$room,40000+300*X)"
    is_guessed mm gray16le "60000/(1+Y/2)+X"
    is_guessed inverse gray16le "200+65000*pow(Y/31,6)"
    is_guessed inverse gray16le "if(between(X,16,48)*between(Y,6,26),55000,5000+100*Y)"
    is_guessed inverse gray16le "10000+1500*Y+X"

    is_guessed m grayf32le "1+(31-Y)/4"
    is_guessed mm grayf32le "$room"
    is_guessed px grayf32le "1+Y/4"
    is_guessed m grayf32le "if(lt(X,6),80,1+X/16)" znear=1:zfar=5
    is_guessed inverse grayf32le "X/62"
}

test_tiff() {
    view 0.04
    for kind in "<,1" ">,1" "<,2" ">,2" "<,3" ">,3"; do
        python3 "$here/float_tiff.py" z.tiff "${kind%,*}f" "${kind#*,}"
        keep -view view.mkv -depth z.tiff -depth-opts in=m -depth-bits 10
        near "byte order and predictor $kind" "$(value out=mm 0 16)" 3000 10
    done
    for sample in "<e" "<d" "<i"; do
        python3 "$here/float_tiff.py" z.tiff "$sample" 1
        refuses "support" -view view.mkv -depth z.tiff -depth-opts in=m
        ! grep -E 'damaged|cut short' log || fail "$sample is called damaged"
    done
}

"test_$3"
