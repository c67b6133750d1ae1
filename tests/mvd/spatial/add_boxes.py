#!/usr/bin/env python3
"""Append boxes to the first track of a MOV or MP4 file whose index comes last.

Usage: add_boxes.py IN OUT entry|track BOXES

In BOXES, name{...} is a box and name[...] a full box of version 0. They hold other boxes, bytes in hex, and 'text'.
"""
import re
import sys
from pathlib import Path


def build(text: str) -> bytes:
    stack = [b""]
    for name, bracket, close, words, digits in re.findall(r"(\w{4})([{[])|([]}])|'([^']*)'|(\w+)", text):
        if name:
            stack.append(name.encode() + bytes(4 * (bracket == "[")))
        elif close:
            box = stack.pop()
            stack[-1] += (len(box) + 4).to_bytes(4, "big") + box
        else:
            stack[-1] += words.encode() + bytes.fromhex(digits)
    return stack[0]


def size_at(data: bytearray, at: int) -> int:
    return int.from_bytes(data[at:at + 4], "big")


def main() -> None:
    source, target, place, text = sys.argv[1:]
    data, extra = bytearray(Path(source).read_bytes()), build(text)
    parents, at = [], 0
    for name in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stsd")[:2 if place == "track" else 6]:
        while data[at + 4:at + 8] != name:
            at += size_at(data, at)
        parents.append(at)
        at += 8
    if place == "entry":
        parents.append(at + 8)
    end = parents[-1] + size_at(data, parents[-1])
    for at in parents:
        data[at:at + 4] = (size_at(data, at) + len(extra)).to_bytes(4, "big")
    data[end:end] = extra
    Path(target).write_bytes(data)


main()
