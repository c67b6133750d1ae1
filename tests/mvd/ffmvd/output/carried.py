"""Files and measurements for carried.sh that FFmpeg's programs cannot give."""
import resource
import struct
import subprocess
import sys


def segment(time, kind, body):
    return b'PG' + struct.pack('>IIBH', round(time * 90000), 0, kind, len(body)) + body


def pgs(name, *times):
    """Blu-ray subtitles on 160x96: a white box of 16x4 at 32,64, shown and cleared in turn."""
    rows = (bytes([0, 0x80 | 16, 1]) + bytes(2)) * 4
    with open(name, 'wb') as file:
        for number, time in enumerate(map(float, times)):
            shown = number % 2 == 0
            page = struct.pack('>HHBHBBBB', 160, 96, 0x10, number, 0x80 * shown, 0, 0, shown)
            file.write(segment(time, 0x16, page + struct.pack('>HBBHH', 0, 0, 0, 32, 64) * shown))
            if shown:
                file.write(segment(time, 0x14, bytes([0, 0, 1, 235, 128, 128, 255])))
                head = struct.pack('>HBBBHHH', 0, 0, 0xc0, 0, len(rows) + 4, 16, 4)
                file.write(segment(time, 0x15, head + rows))
            file.write(segment(time, 0x80, b''))


def children(name, *path):
    """Print the names of the boxes in a box."""
    def boxes(data):
        while len(data) >= 8:
            size, kind = struct.unpack_from('>I4s', data)
            yield kind.decode('latin-1'), data[8:size]
            data = data[max(size, 8):]

    with open(name, 'rb') as file:
        data = file.read()
    for kind in path:
        data = dict(boxes(data))[kind]
    print(*(kind for kind, _ in boxes(data)))


def peak(*command):
    """Print the megabytes that a command takes."""
    subprocess.run(command, check=True)
    print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)


{'pgs': pgs, 'children': children, 'peak': peak}[sys.argv[1]](*sys.argv[2:])
