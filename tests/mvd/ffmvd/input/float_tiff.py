"""Write a grey TIFF of 64x32 whose columns hold 1 + x / 8. Arguments: NAME STRUCT_FORMAT PREDICTOR"""
import struct
import sys
import zlib

WIDTH, HEIGHT = 64, 32
name, (order, kind), predictor = sys.argv[1], sys.argv[2], int(sys.argv[3])
size = struct.calcsize(kind)
values = [1 + x // 8 if kind == 'i' else 1 + x / 8 for x in range(WIDTH)]
row = struct.pack(f'{order}{WIDTH}{kind}', *values)

if predictor == 2:
    words = struct.unpack(f'{order}{WIDTH}I', row)
    row = struct.pack(f'{order}{WIDTH}I', *((b - a) % 2**32 for a, b in zip((0,) + words, words)))
elif predictor == 3:
    big_endian = struct.pack(f'>{WIDTH}{kind}', *values)
    planes = b''.join(big_endian[i::size] for i in range(size))
    row = bytes((b - a) % 256 for a, b in zip(b'\0' + planes, planes))

strip = zlib.compress(row * HEIGHT)
tags = {256: WIDTH, 257: HEIGHT, 258: 8 * size, 259: 8, 262: 1, 273: 8 + 2 + 11 * 12 + 4, 277: 1, 278: HEIGHT,
        279: len(strip), 317: predictor, 339: 2 if kind == 'i' else 3}
with open(name, 'wb') as file:
    file.write((b'II' if order == '<' else b'MM') + struct.pack(order + 'HIH', 42, 8, len(tags)))
    for tag, value in tags.items():
        file.write(struct.pack(order + 'HHIHH', tag, 3, 1, value, 0))
    file.write(bytes(4) + strip)
