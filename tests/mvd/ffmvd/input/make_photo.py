#!/usr/bin/env python3
"""Wrap coded pictures as a stereo photo.  Usage: make_photo.py KIND OUTPUT ARGUMENT..."""

import base64
import struct
import sys
from pathlib import Path


def segment(marker, body):
    return struct.pack('>BBH', 0xFF, marker, len(body) + 2) + body


def with_segments(jpeg, *segments):
    return jpeg[:2] + b''.join(segments) + jpeg[2:]


def directory(order, entries, following=0):
    """A TIFF directory of (tag, type, count, value)."""
    rows = b''.join(struct.pack(order + 'HHII', *entry) for entry in entries)
    return struct.pack(order + 'H', len(entries)) + rows + struct.pack(order + 'I', following)


def tiff_header(order):
    return (b'II' if order == '<' else b'MM') + struct.pack(order + 'HI', 42, 8)


def orient(name, orientation):
    """An EXIF orientation, and a thumbnail that must not be taken for a view."""
    jpeg = Path(name).read_bytes()
    exif = tiff_header('<') + directory('<', [(0x112, 3, 1, int(orientation))])
    return with_segments(jpeg, segment(0xE1, b'Exif\0\0' + exif + jpeg[:2000]))


def jps(name, layout, flags):
    descriptor = bytes([0, 4, 0, int(flags), int(layout), 1, 0, 0])
    return with_segments(Path(name).read_bytes(), segment(0xE3, b'_JPSJPS_' + descriptor))


def mpo(byte_order, *images):
    """Each image is FILE:TYPE:VIEWPOINT, with the type in hexadecimal. The baseline is 75 mm."""
    order = '<' if byte_order == 'II' else '>'
    images = [image.split(':') for image in images]

    def marked(index, entries):
        name, _, viewpoint = images[index]
        body = tiff_header(order)
        if not index:
            table = len(body) + 30
            body += directory(order, [(0xB001, 4, 1, len(images)), (0xB002, 7, len(entries), table)],
                              table + len(entries)) + entries
        body += directory(order, [(0xB101, 4, 1, int(viewpoint)), (0xB206, 5, 1, len(body) + 30)])
        body += struct.pack(order + 'II', 75 if index else 0, 1000)
        return with_segments(Path(name).read_bytes(), segment(0xE2, b'MPF\0' + body)) + bytes(7)

    entries, start = b'', 0
    for index, (_, kind, _) in enumerate(images):
        size = len(marked(index, bytes(16 * len(images))))
        entries += struct.pack(order + 'IIIHH', int(kind, 16), size - 7, start and start - 10, 0, 0)
        start += size
    return b''.join(marked(index, entries) for index in range(len(images)))


def xmp(left, right, extra=''):
    """The right eye as an element with line breaks, in pieces that are stored last to first."""
    crop = {'FullPanoWidth': 400, 'CroppedAreaLeft': 100, 'CroppedAreaImageWidth': 200,
            'FullPanoHeight': 200, 'CroppedAreaTop': 0, 'CroppedAreaImageHeight': 200}
    fields = ' '.join(f'GPano:{key}Pixels="{value}"' for key, value in crop.items())
    standard = f'<rdf:Description GImage:Mime="image/jpeg" {fields} {extra}/>'.encode()
    data = base64.encodebytes(Path(right).read_bytes()).replace(b'\n', b'&#xA;')
    extended = b'<rdf:Description><GImage:Data>' + data + b'</GImage:Data></rdf:Description>'
    pieces = [segment(0xE1, b'http://ns.adobe.com/xmp/extension/\0' + b'A' * 32 +
                      struct.pack('>II', len(extended), at) + extended[at:at + 3000])
              for at in range(0, len(extended), 3000)]
    return with_segments(Path(left).read_bytes(), segment(0xE1, b'http://ns.adobe.com/xap/1.0/\0' + standard),
                         *reversed(pieces))


def exr(size, *parts):
    """Each part is VIEWS/CHANNEL=FILE/..., where the files hold floats."""
    width, height = map(int, size.split('x'))
    multipart = len(parts) > 1
    window = struct.pack('<4i', 0, 0, width - 1, height - 1)
    headers, chunks = b'', []
    for number, part in enumerate(parts):
        views, *channels = part.split('/')
        channels = sorted(channel.split('=') for channel in channels)
        listed = b''.join(name.encode() + struct.pack('<xi4xii', 2, 1, 1) for name, _ in channels) + b'\0'
        fields = [('channels', 'chlist', listed), ('compression', 'compression', b'\0'),
                  ('dataWindow', 'box2i', window), ('displayWindow', 'box2i', window),
                  ('lineOrder', 'lineOrder', b'\0'), ('pixelAspectRatio', 'float', struct.pack('<f', 1))]
        if multipart:
            fields += [('chunkCount', 'int', struct.pack('<i', height)), ('name', 'string', b'%d' % number),
                       ('type', 'string', b'scanlineimage'), ('view', 'string', views.encode())]
        else:
            names = b''.join(struct.pack('<i', len(view)) + view.encode() for view in views.split(','))
            fields.append(('multiView', 'stringvector', names))
        for name, kind, value in fields:
            headers += f'{name}\0{kind}\0'.encode() + struct.pack('<i', len(value)) + value
        headers += b'\0'
        planes = [Path(name).read_bytes() for _, name in channels]
        for y in range(height):
            row = b''.join(plane[4 * width * y:4 * width * (y + 1)] for plane in planes)
            chunks.append(struct.pack('<i', number) * multipart + struct.pack('<ii', y, len(row)) + row)
    head = struct.pack('<II', 20000630, 0x1002 if multipart else 2) + headers + b'\0' * multipart
    at = len(head) + 8 * len(chunks)
    for chunk in chunks:
        head += struct.pack('<Q', at)
        at += len(chunk)
    return head + b''.join(chunks)


def box(name, body, version=None):
    body = body if version is None else struct.pack('>I', version << 24) + body
    return struct.pack('>I', len(body) + 8) + name.encode() + body


def read_mp4(name):
    """The type of the samples, the box that configures their decoder, their size, and the samples."""
    data = Path(name).read_bytes()
    moov = data[data.rindex(b'moov'):]
    kind, config = ('hvc1', b'hvcC') if b'hvcC' in moov else ('av01', b'av1C')
    at = moov.index(config) - 4
    config = moov[at:at + int.from_bytes(moov[at:at + 4], 'big')]
    size = struct.unpack_from('>HH', moov, moov.index(kind.encode()) + 28)
    table = moov.index(b'stsz') + 8
    common, count = struct.unpack_from('>II', moov, table)
    samples, at = [], data.index(b'mdat') + 4
    for length in [common] * count if common else struct.unpack_from(f'>{count}I', moov, table + 8):
        samples.append(data[at:at + length])
        at += length
    return kind, config, size, samples


def heif_property(key, value):
    if key == 'clap':
        return box(key, b''.join(struct.pack('>iI', int(n), 1) for n in value.split('x')))
    if key == 'auxC':
        return box(key, b'urn:mpeg:hevc:2015:auxid:' + value.encode() + b'\0', 0)
    return box(key, bytes([int(value)]))


def heif(*pictures):
    """Each picture is FILE.mp4,OPTION...: grid=WxH, primary, left, right, thumbnail, or a property and its value."""
    items, references, marks = [], [], {}
    for picture in pictures:
        name, *options = picture.split(',')
        options = dict(option.partition('=')[::2] for option in options)
        kind, config, size, samples = read_mp4(name)
        first = len(items) + 1
        items += [(kind, sample, [config, box('ispe', struct.pack('>II', *size), 0)]) for sample in samples]
        if 'grid' in options:
            width, height = map(int, options.pop('grid').split('x'))
            columns = -(-width // size[0])
            layout = struct.pack('>xxBBHH', len(samples) // columns - 1, columns - 1, width, height)
            items.append(('grid', layout, [box('ispe', struct.pack('>II', width, height), 0)]))
            references.append(('dimg', len(items), range(first, len(items))))
        marks.update({key: len(items) for key, value in options.items() if not value})
        items[-1][2].extend(heif_property(key, value) for key, value in options.items() if value)
        if 'auxC' in options or 'thumbnail' in options:
            references.append(('auxl' if 'auxC' in options else 'thmb', len(items), None))

    properties = list(dict.fromkeys(p for _, _, own in items for p in own))
    infos = links = places = b''
    at = 32  # the data comes first
    for number, (kind, data, own) in enumerate(items, 1):
        infos += box('infe', struct.pack('>HH', number, 0) + kind.encode() + b'\0', 2)
        links += struct.pack('>HB', number, len(own)) + bytes(properties.index(p) + 1 for p in own)
        places += struct.pack('>HHHII', number, 0, 1, at, len(data))
        at += len(data)
    references = [(kind, source, to or [marks['primary']]) for kind, source, to in references]
    count = struct.pack('>H', len(items))
    meta = (box('hdlr', bytes(4) + b'pict' + bytes(13), 0) + box('pitm', struct.pack('>H', marks['primary']), 0) +
            box('iinf', count + infos, 0) + box('iloc', b'\x44\0' + count + places, 0) +
            box('iref', b''.join(box(kind, struct.pack(f'>{len(to) + 2}H', source, len(to), *to))
                                 for kind, source, to in references), 0) +
            box('iprp', box('ipco', b''.join(properties)) + box('ipma', bytes(2) + count + links, 0)))
    if 'left' in marks:
        meta += box('grpl', box('ster', struct.pack('>4I', 9999, 2, marks['left'], marks.get('right', 9998)), 0))
    brand = b'heic' if items[0][0] == 'hvc1' else b'avif'
    return (box('ftyp', brand + bytes(4) + b'mif1' + brand) + box('mdat', b''.join(data for _, data, _ in items)) +
            box('meta', meta, 0))


if __name__ == '__main__':
    maker = {f.__name__: f for f in (orient, jps, mpo, xmp, exr, heif)}[sys.argv[1]]
    Path(sys.argv[2]).write_bytes(maker(*sys.argv[3:]))
