"""Put MVC into files the way that other programs do, without the help of FFmpeg."""

import struct

from stream import HEIGHT, WIDTH

BASE_PID, SECOND_PID, PMT_PID = 0x1011, 0x1012, 0x100


def annex_b(units):
    return b''.join(b'\0\0\0\1' + unit for unit in units)


def both_views(frame):
    return [unit for base, second in zip(*frame.views) for unit in base + second]


def record(sequence_sets, picture_sets, is_mvc):
    def listed(units):
        return b''.join(struct.pack('>H', len(unit)) + unit for unit in units)
    return (b'\1' + sequence_sets[-1][1:4] + bytes([0xFF, len(sequence_sets) | (0 if is_mvc else 0xE0)]) +
            listed(sequence_sets) + bytes([len(picture_sets)]) + listed(picture_sets))


def element(name, *parts):
    body = b''.join(part.to_bytes(4, 'big') if isinstance(part, int) else part for part in parts)
    return bytes.fromhex(name) + (0x10000000 | len(body)).to_bytes(4, 'big') + body


def matroska(frames, sets, base_eye, has_mapping):
    """The mvcC follows the avcC in CodecPrivate, or is a BlockAdditionMapping."""
    (sps, pps), (subset_sps, second_pps) = sets
    private = record([sps], [pps], False)
    mvcc = b'mvcC' + record([sps, subset_sps], [pps, second_pps], True)
    mapping = element('41E4', element('41E7', mvcc[:4]), element('41ED', mvcc[4:])) if has_mapping else b''
    if not has_mapping:
        private += struct.pack('>I', len(mvcc)) + mvcc
    mode = element('53B8', {'left': 13, 'right': 14}[base_eye]) if base_eye else b''
    track = element('AE', element('D7', 1), element('73C5', 1), element('83', 1), element('86', b'V_MPEG4/ISO/AVC'),
                    element('23E383', 40000000), element('63A2', private), mapping,
                    element('E0', element('B0', WIDTH), element('BA', HEIGHT), mode))
    clusters = [element('1F43B675', element('E7', 40 * frame.time),
                        element('A3', bytes([0x81, 0, 0, 0x80 * frame.is_key]),
                                *(struct.pack('>I', len(unit)) + unit for unit in both_views(frame))))
                for frame in frames]
    info = element('1549A966', element('2AD7B1', 1000000), element('4489', struct.pack('>d', 40 * len(frames))))
    segment = element('18538067', info, element('1654AE6B', track), *clusters)
    return element('1A45DFA3', element('4282', b'matroska')) + segment


def section(table, body):
    data = struct.pack('>BHH3B', table, 0xB000 | len(body) + 9, 1, 0xC1, 0, 0) + body
    crc = 0xFFFFFFFF
    for byte in data:
        crc ^= byte << 24
        for _ in range(8):
            crc = (crc << 1 ^ (0x104C11DB7 if crc >> 31 else 0))
    return b'\0' + data + struct.pack('>I', crc)


def timestamp(prefix, time):
    return struct.pack('>BHH', prefix << 4 | time >> 29 & 14 | 1, time >> 14 & 0xFFFE | 1, time << 1 & 0xFFFE | 1)


class TransportStream:
    """Packets of 192 bytes, as on a disc."""

    def __init__(self, base_eye):
        self.base_eye = base_eye
        self.counters = {}
        self.data = bytearray()

    def put(self, pid, payload):
        for start in range(0, len(payload), 184):
            part = payload[start:start + 184]
            gap = 184 - len(part)
            stuffing = (bytes([gap - 1, 0]) + b'\xFF' * gap)[:gap] if gap else b''
            counter = self.counters[pid] = (self.counters.get(pid, -1) + 1) % 16
            header = struct.pack('>IBHB', 0, 0x47, (not start) << 14 | pid, (0x30 if gap else 0x10) | counter)
            self.data += header + stuffing + part

    def put_tables(self, views):
        eye = bytes([0x31, 8, 0, 0, 0, 0, 0x70 if self.base_eye == 'left' else 0x30, 4, 1, 0]) if self.base_eye else b''
        entries = (struct.pack('>BHH', 0x1B, 0xE000 | BASE_PID, 0xF000),
                   struct.pack('>BHH', 0x20, 0xE000 | SECOND_PID, 0xF000 | len(eye)) + eye)
        self.put(0, section(0, struct.pack('>HH', 1, 0xE000 | PMT_PID)))
        self.put(PMT_PID, section(2, b'\xFF\xFF\xF0\x06\x05\x04HDMV' + b''.join(entries[view] for view in views)))

    def put_view(self, index, frame, view):
        times = timestamp(3, 90000 + 3600 * (frame.time + 1)) + timestamp(1, 90000 + 3600 * index)
        header = b'\0\0\1\xE0\0\0\x84\xC0\x0A' + times
        self.put((BASE_PID, SECOND_PID)[view], header + annex_b(sum(frame.views[view], [])))


def transport_stream(frames, base_eye, views=(0, 1)):
    ts = TransportStream(base_eye)
    for index, frame in enumerate(frames):
        ts.put_tables(views)
        for view in views[::-1] if index % 3 else views:
            ts.put_view(index, frame, view)
    return ts.data


def interleaved_file(frames, base_eye, extent=17):
    """An .ssif: extents of two transport streams in turn, the second view first."""
    streams = [TransportStream(base_eye), TransportStream(base_eye)]
    data = bytearray()
    for start in range(0, len(frames), extent):
        for view in (1, 0):
            for index, frame in enumerate(frames[start:start + extent], start):
                streams[view].put_tables([view])
                streams[view].put_view(index, frame, view)
            data += streams[view].data
            streams[view].data.clear()
    return data
