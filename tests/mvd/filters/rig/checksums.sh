#!/bin/sh
# A checksum of what each filter puts out, to show that all processors and compilers give the same.
# Usage: checksums.sh PROGRAM_DIRECTORY WORK_DIRECTORY
# shellcheck source=tests/mvd/filters/graphs.sh
. "$(dirname "$0")/../graphs.sh"

while read -r graph; do
    for format in yuv420p yuv444p10; do
        sum=$(ff -filter_complex "sws_flags=bitexact+accurate_rnd;mvdtestsrc=s=204x136:d=0.12:dmin=2:dmax=14[a][b][c][d];
                  [a]format=${format}[l];[b]format=${format}[r];[l][r][c][d]$graph" -c:v rawvideo -f md5 -)
        echo "$sum $format $graph"
    done
done <<END
mrsplit
mrsplit=ratio=3/4,dbsr
mrsplit,depthsr,vsqm
mrsplit,depthsr=method=lanczos,vsqm=mode=published
mrsplit=rows,ddfu
mrsplit=rows,ddfu=mode=directional
mrsplit=ratio=1,viewpred
mrsplit=ratio=3/4,viewpred,viewpred=mode=add
viewsynth=position=0.3
viewsynth=position=2.5
viewsynth=position=-1:fill=rows
viewsynth=position=0:output=pair:spread=2,split[x][y];[x]crop=204:136:0:0[p];[y]crop=204:136:204:0[q];[p][q]stereodepth=confidence=1
END
