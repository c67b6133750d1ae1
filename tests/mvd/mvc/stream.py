"""A small encoder of H.264 MVC that knows its pictures.

It chooses references and vectors at random, codes no residual, and works out the pictures by the standard's rules.
"""

import random
import re
from collections import namedtuple

WIDTH, HEIGHT = 96, 64
COLUMNS = WIDTH // 16
KEY_INTERVAL = 12
MAX_REFERENCES = 3
VIEW_IDS = (0, 5, 6)

# One access unit, or the two of a pair of fields: each of "views" has a list of NAL units for each.
Frame = namedtuple('Frame', 'time is_key views')
Picture = namedtuple('Picture', 'view time number planes')


class Bits:
    def __init__(self):
        self.text = ''

    def put(self, count, *values):
        self.text += ''.join(format(value, f'0{count}b') for value in values)

    def ue(self, *values):
        for value in values:
            self.put(2 * (value + 1).bit_length() - 1, value + 1)

    def se(self, *values):
        self.ue(*(2 * value - 1 if value > 0 else -2 * value for value in values))

    def align(self):
        self.text += '0' * (-len(self.text) % 8)

    def unit(self, *header):
        self.put(1, 1)
        self.align()
        payload = int(self.text, 2).to_bytes(len(self.text) // 8, 'big')
        return bytes(header) + re.sub(b'\0\0(?=[\0-\3])', b'\0\0\3', payload)


def sequence_set(structure, set_id, nb_views):
    """An SPS, or a subset SPS if there are several views."""
    b = Bits()
    b.put(8, {1: 100, 2: 128, 3: 118}[nb_views], 0, 30)
    b.ue(set_id, 1, 0, 0)
    b.put(1, 0, 0)
    b.ue(4, 0, 4, MAX_REFERENCES)  # frame_num and the POC have 8 bits
    b.put(1, 0)
    b.ue(COLUMNS - 1, HEIGHT // (16 if structure == 'frames' else 32) - 1)
    b.put(1, *{'frames': (1,), 'fields': (0, 0), 'mbaff': (0, 1)}[structure], 1, 0)
    b.put(1, 1, 0, 0, 0, 0, 1)  # the VUI has the rate and the depth of reordering
    b.put(32, 1, 50)
    b.put(1, 1, 0, 0, 0, 1, 1)
    b.ue(0, 0, 10, 10, 1, MAX_REFERENCES + 1)
    if nb_views == 1:
        return b.unit(0x67)
    b.put(1, 1)
    b.ue(nb_views - 1, *VIEW_IDS[:nb_views])
    b.ue(*(1, VIEW_IDS[0]) * 4 * (nb_views - 1))
    b.ue(0)
    b.put(8, 30)
    b.ue(0)
    b.put(3, 0)
    b.ue(0, VIEW_IDS[1], 1)
    b.put(1, 0, 0)
    return b.unit(0x6F)


def picture_set(set_id, has_implicit_weights):
    b = Bits()
    b.ue(set_id, set_id)
    b.put(1, 0, 0)
    b.ue(0, 0, 0)
    b.put(3, 2 * has_implicit_weights)
    b.se(0, 0, 0)
    b.put(1, 1, 0, 0)
    return b.unit(0x68)


def extension(view, is_idr, is_anchor):
    return ((not is_idr) << 22 | VIEW_IDS[view] << 6 | is_anchor << 2 | (not view) << 1 | 1).to_bytes(3, 'big')


def schedule(count):
    """(time, type) in coding order. Every other keyframe is an IDR picture, and B pictures lead the rest."""
    yield 0, 'IDR'
    for time in range(3, count, 3):
        if time % (2 * KEY_INTERVAL):
            yield from ((time, 'P' if time % KEY_INTERVAL else 'I'), (time - 2, 'B'), (time - 1, 'B'))
        else:
            yield from ((time - 2, 'P'), (time - 1, 'P'), (time, 'IDR'))


def rows_of(plane, parity):
    return plane if parity is None else plane[parity::2]


def predict(picture, parity, x, y, vector):
    """The samples of a macroblock. Vectors are even, so chroma needs no interpolation."""
    samples = []
    for plane, size in zip(picture.planes, (16, 8, 8)):
        rows = rows_of(plane, parity)
        left, top = x * size + vector[0] * size // 16, y * size + vector[1] * size // 16
        columns = [min(max(left + i, 0), len(rows[0]) - 1) for i in range(size)]
        for j in range(size):
            row = rows[min(max(top + j, 0), len(rows) - 1)]
            samples += [row[i] for i in columns]
    return samples


def store(picture, parity, x, y, samples):
    for plane, size in zip(picture.planes, (16, 8, 8)):
        for row in rows_of(plane, parity)[y * size:(y + 1) * size]:
            row[x * size:(x + 1) * size], samples = samples[:size], samples[size:]


def implicit_weight(time, first, second):
    """Of the second reference, in 64ths."""
    span = 2 * (second.time - first.time)
    if not span:
        return 32
    weight = (2 * (time - first.time) * int((16384 + abs(span) // 2) / span) + 32) >> 8
    return weight if -64 <= weight <= 128 else 32


class Encoder:
    """structure is frames, fields or mbaff.

    A disc delimits the views, and has the parameter sets of each in front of it, with the same IDs. Otherwise they
    are only in "sets", and each slice of the base view has a prefix.
    """

    def __init__(self, structure, is_disc, nb_views):
        self.structure, self.is_disc = structure, is_disc
        self.random = random.Random(1)
        self.set_ids = (0, int(not is_disc))
        self.sets = [[sequence_set(structure, i, nb_views if view else 1), picture_set(i, view)]
                     for view, i in enumerate(self.set_ids)]
        self.pictures = {}
        self.references = [[], []]
        self.number = self.idr_time = self.key_time = 0

    def default_list(self, picture, kind, index):
        own = self.references[picture.view][::-1]
        if kind == 'B':
            past = sorted((p for p in own if p.time < picture.time), key=lambda p: -p.time)
            future = sorted((p for p in own if p.time > picture.time), key=lambda p: p.time)
            own = future + past if index else past + future
        return own + [self.pictures[picture.time, 0]] * picture.view

    def may_use(self, picture, reference, parity):
        if parity and reference in self.references[picture.view][:1 - MAX_REFERENCES]:
            return False  # the first field may have pushed it out
        return reference.time >= self.key_time or picture.time < self.key_time

    def choose_list(self, picture, kind, index, parity, is_idr):
        """Return a reference list, and how many of its entries are put there by modifications."""
        default = self.default_list(picture, kind, index)
        if is_idr:
            return default, 0
        moved = [p for p in default if self.may_use(picture, p, parity)]
        self.random.shuffle(moved)
        if parity is not None or picture.time == self.key_time:
            return moved, len(moved)
        moved = moved[:self.random.randrange(len(moved) + 1)]
        return moved + [p for p in default if p not in moved], len(moved)

    def put_modifications(self, b, picture, moved, parity):
        b.put(1, bool(moved))
        number = picture.number
        for reference in moved:
            if reference.view != picture.view:
                b.ue(5, 0)
                continue
            step = (reference.number - number) * (1 if parity is None else 2)
            b.ue(int(step > 0), abs(step) - 1)
            number = reference.number
        if moved:
            b.ue(3)

    def put_header(self, b, picture, kind, parity, is_idr, first):
        """Return the reference lists."""
        b.ue(first, 'PBI'.index(kind), self.set_ids[picture.view])
        b.put(8, picture.number)
        if self.structure != 'frames':
            b.put(1, *((0,) if parity is None else (1, parity)))
        if is_idr:
            b.ue(picture.time // KEY_INTERVAL % 16)
        b.put(8, 2 * (picture.time - self.idr_time) + (parity or 0))
        lists = [self.choose_list(picture, kind, i, parity, is_idr) for i in range('IPB'.index(kind))]
        b.put(1, *[1] * len(lists))  # spatial direct prediction for B, and the lengths of the lists follow
        b.ue(*(len(entries) - 1 for entries, _ in lists))
        for entries, count in lists:
            self.put_modifications(b, picture, entries[:count], parity)
        if kind != 'B':
            b.put(1 + is_idr, 0)
        b.se(0)
        b.ue(1)  # no deblocking
        return [entries for entries, _ in lists]

    def put_intra(self, b, x, y):
        level = self.random.randrange(40, 170)
        samples = [level + (i * (x + 1) + i // 16 * (y + 3)) % 41 for i in range(384)]
        b.ue(25)
        b.align()
        b.put(8, *samples)
        return samples

    def put_motion(self, b, picture, lists, parity, left):
        """The motion is an (index, vector) or None for each list. Only that of the left neighbour predicts it."""
        pick = self.random.choice
        # Since an inter-view reference is not a short-term one, direct prediction from it is never zeroed.
        if any(left) and len(lists) == 2 and lists[1][0].view != picture.view and pick((0, 1)):
            b.ue(0, 0)
            return left
        used = pick((1, 2, 3)) if len(lists) == 2 else 1
        motion = [None, None]
        for i, entries in enumerate(lists):
            usable = [n for n, p in enumerate(entries) if self.may_use(picture, p, parity)]
            vector = (pick((-6, -2, 2, 4)), pick((-2, 0, 2))) if picture.view or pick((0, 1)) else (0, 0)
            motion[i] = (pick(usable), vector) if used >> i & 1 else None
        b.ue(used * (len(lists) - 1))
        for entries, own in zip(lists, motion):
            scale = 2 if self.structure == 'mbaff' else 1
            if own and scale * len(entries) == 2:
                b.put(1, not own[0])
            elif own and len(entries) > 1:
                b.ue(scale * own[0])
        for own, before in zip(motion, left):
            if own:
                b.se(*(4 * (now - then) for now, then in zip(own[1], before[1] if before else (0, 0))))
        b.ue(0)
        return motion

    def compensate(self, picture, lists, motion, parity, x, y):
        used = [(entries[own[0]], own[1]) for entries, own in zip(lists, motion) if own]
        blocks = [predict(reference, parity, x, y, vector) for reference, vector in used]
        if len(used) == 1:
            return blocks[0]
        weight = implicit_weight(picture.time, used[0][0], used[1][0]) if picture.view else 32
        return [min(max((p * (64 - weight) + q * weight + 32) >> 6, 0), 255) for p, q in zip(*blocks)]

    def slices(self, parity):
        """(address, macroblocks as (x, y, parity)): a row, or a pair of field macroblocks."""
        if self.structure == 'mbaff':
            return [(i, [(i % COLUMNS, i // COLUMNS, p) for p in (0, 1)]) for i in range(COLUMNS * HEIGHT // 32)]
        nb_rows = HEIGHT // (16 if parity is None else 32)
        return [(y * COLUMNS, [(x, y, parity) for x in range(COLUMNS)]) for y in range(nb_rows)]

    def code_slice(self, picture, kind, parity, is_idr, address, macroblocks):
        b = Bits()
        lists = self.put_header(b, picture, kind, parity, is_idr, address)
        motion = [None, None]
        for x, y, field in macroblocks:
            if lists:
                b.ue(0)
            if self.structure == 'mbaff':
                b.put(1, *[1] * (not field))
                motion = [None, None]
            if lists:
                motion = self.put_motion(b, picture, lists, parity, motion)
                store(picture, field, x, y, self.compensate(picture, lists, motion, field, x, y))
            else:
                store(picture, field, x, y, self.put_intra(b, x, y))

        priority = 0 if kind == 'B' else 0x60
        header = extension(picture.view, is_idr, picture.time == self.key_time)
        if picture.view:
            return [b.unit(priority | 20, *header)]
        return [bytes([priority | 14]) + header] * (not self.is_disc) + [b.unit(priority | (5 if is_idr else 1))]

    def code_picture(self, picture, kind, parity):
        is_key = kind in ('IDR', 'I')
        units = []
        if self.is_disc:
            units = [b'\x18' if picture.view else b'\x09\xF0'] + self.sets[picture.view] * (is_key and not parity)
        if kind == 'I' and not parity and not picture.view:
            units.append(b'\x06\x06\x01\xC4\x80')  # a recovery point
        if self.is_disc and picture.view:
            units.append(b'\x06\x05\x10' + b'second view only' + b'\x80')
        slice_kind = 'IP'[picture.view] if is_key else kind
        for address, macroblocks in self.slices(parity):
            units += self.code_slice(picture, slice_kind, parity, kind == 'IDR' and not parity, address, macroblocks)
        return units

    def code_frame(self, time, kind):
        if kind == 'IDR':
            self.references, self.number, self.idr_time = [[], []], 0, time
        if kind in ('IDR', 'I'):
            self.key_time = time
        views = []
        for view in (0, 1):
            planes = [[bytearray(WIDTH // n) for _ in range(HEIGHT // n)] for n in (1, 2, 2)]
            picture = self.pictures[time, view] = Picture(view, time, self.number, planes)
            parities = (0, 1) if self.structure == 'fields' else (None,)
            views.append([self.code_picture(picture, kind, parity) for parity in parities])
            if kind != 'B':
                self.references[view] = (self.references[view] + [picture])[-MAX_REFERENCES:]
        self.number += kind != 'B'
        return Frame(time, time == self.key_time, views)

    def code(self, count):
        return [self.code_frame(time, kind) for time, kind in schedule(count)]

    def raw_video(self, view):
        pictures = [picture for _, picture in sorted(self.pictures.items()) if picture.view == view]
        return b''.join(row for picture in pictures for plane in picture.planes for row in plane)
