#!/usr/bin/env python3
"""Write H.264 MVC to files named .264, .mkv, .m2ts or .ssif, and its pictures to view0.yuv and view1.yuv."""

import argparse
import sys
from pathlib import Path

sys.dont_write_bytecode = True

import containers  # noqa: E402
from stream import Encoder  # noqa: E402


def damage(frame, how):
    for units in frame.views[1]:
        if how == 'lose':
            units.clear()
        elif how == 'cut':
            units[-1] = units[-1][:12]
        else:  # also the parameter sets
            units[:] = [unit[:4] + bytes(byte ^ 0x5A or 1 for byte in unit[4:]).replace(b'\0', b'\1') for unit in units]
            units.insert(1, b'\x68\xEB\x5A\x5A\x80')


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('outputs', nargs='+', type=Path)
    parser.add_argument('--frames', type=int, default=40, help='one more than a multiple of 3')
    parser.add_argument('--structure', choices=('frames', 'fields', 'mbaff'), default='frames')
    parser.add_argument('--sets-apart', action='store_true', help='no delimiters, and parameter sets only at the start')
    parser.add_argument('--mapping', action='store_true', help='put the mvcC in a BlockAdditionMapping')
    parser.add_argument('--base-eye', choices=('left', 'right'))
    parser.add_argument('--views', type=int, default=2, help='how many the subset SPS claims')
    parser.add_argument('--second-only', action='store_true', help='leave the base view out of an .m2ts')
    parser.add_argument('--damage', choices=('lose', 'cut', 'garble'), help='done to the second view of a P picture')
    o = parser.parse_args()

    encoder = Encoder(o.structure, not o.sets_apart, o.views)
    frames = encoder.code(o.frames)
    if o.damage:
        damage(frames[4], o.damage)
    for view in (0, 1):
        Path(f'view{view}.yuv').write_bytes(encoder.raw_video(view))

    sets = sum(encoder.sets, []) * o.sets_apart
    writers = {
        '.264': lambda: containers.annex_b(sum(map(containers.both_views, frames), sets)),
        '.mkv': lambda: containers.matroska(frames, encoder.sets, o.base_eye, o.mapping),
        '.m2ts': lambda: containers.transport_stream(frames, o.base_eye, (1,) if o.second_only else (0, 1)),
        '.ssif': lambda: containers.interleaved_file(frames, o.base_eye),
    }
    for path in o.outputs:
        path.write_bytes(writers[path.suffix]())


main()
