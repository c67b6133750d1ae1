# shellcheck shell=sh
# The footage of the recipes in doc/inputs.md.
ff -i stereo.mkv -vf scale=iw/2:ih,setsar=1,sidedata=delete -an half_width.mp4
ff -i left.mkv -frames 1 im0.png
ff -i right.mkv -frames 1 im1.png
ff -i left_depth.mkv -frames 1 -vf depthconv=out=px:dmin=1:dmax=9 disp0.pfm
ff -i right_depth.mkv -frames 1 -vf depthconv=out=px:dmin=1:dmax=9 disp1.pfm
ff -i left.mkv frame-%06d.color.png
ff -i left_depth.mkv -vf depthconv=out=mm:znear=1:zfar=4 frame-%06d.depth.png
ff -i left.mkv -i left_depth.mkv -pix_fmt yuv420p \
    -lavfi "[1]depthconv=out=hue:znear=0.5:zfar=2.5[z];[0]format=gbrp[v];[z][v]hstack" rgbd.mp4
ff -i left.mkv -i right.mkv -map 0:v -map 1:v -c copy tracks.mkv
