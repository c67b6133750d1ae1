# shellcheck shell=sh
ff -i left.mkv -frames 1 -update 1 photo.png
ff -i left_depth.mkv -frames 1 -update 1 photo_depth.png
