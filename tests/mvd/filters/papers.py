#!/usr/bin/env python3
"""The published methods against plain transcriptions of the papers' equations.

Usage: papers.py PROGRAM_DIRECTORY WORK_DIRECTORY TEST
Pictures are lists of rows, and samples beyond an edge repeat it.
"""

import math
import os
import random
import shutil
import statistics
import subprocess
import sys

W, H = 96, 48
DMAX = 25.5  # so a depth code is a tenth of a pixel
RANGE = f"dmin=0:dmax={DMAX}"


def picture(sample, width=W, height=H):
    return [[sample(x, y) for x in range(width)] for y in range(height)]


def at(rows, x, y):
    return rows[min(max(y, 0), len(rows) - 1)][min(max(x, 0), len(rows[0]) - 1)]


def rounded(rows):
    return [[min(max(math.floor(v + 0.5), 0), 255) for v in row] for row in rows]


def run(graph, inputs, sizes, nb_first=None):
    """Filter grey pictures, all or the first so many of which go to the first filter; return outputs of given sizes."""
    command = [os.path.join(PROGRAMS, "ffmpeg"), "-nostdin", "-v", "error", "-y"]
    for n, rows in enumerate(inputs):
        with open(f"{n}.pgm", "wb") as file:
            file.write(f"P5 {len(rows[0])} {len(rows)} 255\n".encode() + bytes(v for row in rows for v in row))
        command += ["-i", f"{n}.pgm"]
    command += ["-filter_complex", "".join(f"[{n}]" for n in range(nb_first or len(inputs))) + graph +
                "".join(f"[o{n}]" for n in range(len(sizes)) if f"[o{n}]" not in graph)]
    for n in range(len(sizes)):
        command += ["-map", f"[o{n}]", "-pix_fmt", "gray", "-sws_dither", "none", "-f", "rawvideo", f"{n}.raw"]
    subprocess.run(command, check=True)
    results = []
    for n, (width, height) in enumerate(sizes):
        with open(f"{n}.raw", "rb") as file:
            data = file.read()
        assert len(data) == width * height, f"output {n} has {len(data)} samples"
        results.append([list(data[y * width:][:width]) for y in range(height)])
    return results


def share_alike(a, b, tolerance=1, margin=0):
    pairs = [pair for p, q in zip(a, b) for pair in list(zip(p, q))[margin:len(p) - margin]]
    return sum(abs(p - q) <= tolerance for p, q in pairs) / len(pairs)


def expect_alike(what, a, b, share=1.0, **options):
    found = share_alike(a, b, **options)
    assert found >= share, f"{what}: only {found:.1%} of the samples agree"


def texture(seed, width=W + 32):
    generator = random.Random(seed)
    noise = picture(lambda x, y: generator.uniform(-25, 25), width)
    return rounded(picture(lambda x, y: 128 + 40 * math.sin(x / 3 + seed) * math.cos(y / 4) + noise[y][x], width))


def separable(rows, along):
    return [list(row) for row in zip(*map(along, zip(*map(along, rows))))]


def halve(rows, taps):
    return separable(rows, lambda line: [sum(tap * at([line], x + i - 5, 0) for i, tap in enumerate(taps)) / sum(taps)
                                         for x in range(0, len(line), 2)])


def double(rows, taps):
    return separable(rows, lambda line: [sum(tap * at([line], x // 2 + i - 2, 0) for i, tap in enumerate(taps))
                                         / sum(taps)
                                         if x % 2 else line[x // 2] for x in range(2 * len(line))])


def lanczos(x):
    return math.sin(math.pi * x) * math.sin(math.pi * x / 3) * 3 / (math.pi * x) ** 2 if x else 1


# View upsampling optimization: equations 11 and 8
DOWN, UP = (2, -3, -9, 6, 39, 58, 39, 6, -9, -3, 2, 0), (1, -5, 20, 20, -5, 1)
LANCZOS_DOWN, LANCZOS_UP = [lanczos(i / 2) for i in range(-5, 6)], [lanczos(i + 0.5) for i in range(-3, 3)]


def test_resampler():
    view = texture(1, W)
    small, = run("mrsplit=views=1:depths=0:scheme=uniform", [view], [(W // 2, H // 2)])
    expect_alike("equation 11", small, halve(view, DOWN), tolerance=0.7)
    large, = run(f"mrsplit=views=1:depths=0:scheme=uniform,vsqm=published:views=1:depths=0:size={W}x{H}",
                 [view], [(W, H)])
    expect_alike("equation 8", large, double(small, UP), tolerance=0.7)


def test_vsqm():
    """The true disparity is 3. Each map is a pixel off in some bands of rows, and the right one far off in one."""
    scene = texture(2)
    left, right = picture(lambda x, y: scene[y][x]), picture(lambda x, y: scene[y][x + 3])
    of_left = [4 if y // 8 == 1 else 3 for y in range(H)]
    of_right = [2 if y // 8 == 3 else 9 if y // 8 == 5 else 3 for y in range(H)]
    rig = [left, right, picture(lambda x, y: 10 * of_left[y]), picture(lambda x, y: 10 * of_right[y])]
    split = f"mrsplit={RANGE}:depth_ratio=1"
    upsampled = double(run(split, rig, [(W, H), (W // 2, H // 2), (W, H), (W, H)])[1], UP)
    split += ",vsqm=published:window=5"

    backward = picture(lambda x, y: at(left, x + of_right[y], y) if abs(of_right[y] - of_left[y]) <= 1
                       else upsampled[y][x])
    forward = picture(lambda x, y: at(left, x + of_left[y], y))
    low_backward, low_forward = (double(halve(p, DOWN), UP) for p in (backward, forward))

    def sad(low, x, y):
        return sum(abs(at(low, i, j) - at(upsampled, i, j)) for i in range(x - 2, x + 3) for j in range(y - 2, y + 3))

    lead = picture(lambda x, y: sad(low_backward, x, y) - sad(low_forward, x, y))  # equation 2
    restored = picture(lambda x, y: upsampled[y][x] + (forward[y][x] - low_forward[y][x] if lead[y][x] > 0 else
                                                       backward[y][x] - low_backward[y][x]))  # equation 10
    expect_alike("the view", run(split, rig, [(W, H)] * 2)[1], restored, 0.998, tolerance=0.7, margin=16)
    found = run(split + ":map=1", rig, [(W, H)] * 2)[1]
    clear = [(lead[y][x] > 0, found[y][x] > 128) for y in range(H) for x in range(16, W - 16) if abs(lead[y][x]) > 1]
    assert 200 < sum(wanted for wanted, _ in clear) < len(clear) - 200, "the scene must need both projections"
    assert all(wanted == got for wanted, got in clear), "the quality map differs"


def test_depthsr():
    """The maps are 0.7 pixels apart in the upper rows, which is consistent, and 4 in the lower."""
    maps = [picture(lambda x, y: 100 + y // 2), picture(lambda x, y: (107 if y < 30 else 140) + y // 2)]
    low = [double(rounded(halve(m, LANCZOS_DOWN)), LANCZOS_UP) for m in maps]
    for view, direction in (0, 1), (1, -1):
        own, other = low[view], low[1 - view]
        enhanced = [row[:] for row in own]
        for v in range(H):
            for u in range(W):
                there = u + direction * other[v][u] / 10
                nearest = math.floor(there + 0.5)
                back = there - direction * at(own, nearest, v) / 10
                if abs(back - u) <= 1 and 0 <= nearest < W and (nearest % 2 or v % 2):
                    enhanced[v][nearest] = other[v][u]
        wanted = picture(lambda x, y: statistics.median(at(enhanced, x + i, y + j)
                                                        for i in (-1, 0, 1) for j in (-1, 0, 1)))
        assert share_alike(wanted, own) < 0.6, "the scene must need the mapping"
        for median, result in (1, enhanced), (3, wanted):
            found = run(f"mrsplit={RANGE}:method=published,depthsr=lanczos:median={median}",
                        [texture(3, W)] * 2 + maps, [(W, H), (W // 2, H // 2), (W, H), (W, H)])
            expect_alike(f"map {view}, median {median}", found[2 + view], result, margin=18)


def pattern(rows, x, y):
    """Directional data fusion, equations 1 and 2: 0 is horizontal, then 45, 90 and 135 degrees, and 4 undefined."""
    gradients = [(at(rows, i + 2, j) - at(rows, i - 2, j), at(rows, i, j + 2) - at(rows, i, j - 2))
                 for i in (x - 1, x + 1) for j in (y - 1, y + 1)]
    xx, yy, xy = (sum(g[a] * g[b] for g in gradients) for a, b in ((0, 0), (1, 1), (0, 1)))
    angle = math.atan2(2 * xy, xx - yy) / 2  # of the first right singular vector
    singular = [math.sqrt(sum((gx * math.cos(a) + gy * math.sin(a)) ** 2 for gx, gy in gradients))
                for a in (angle, angle + math.pi / 2)]
    return 4 if singular[0] <= 4 * singular[1] else round((90 - math.degrees(angle)) / 45) % 4


def interpolate(rows, x, y, kind):
    steps = {0: (-1, 1), 1: (1,), 3: (-1,)}.get(kind, (0,))
    return sum(at(rows, x + s, y - 1) + at(rows, x - s, y + 1) for s in steps) / (2 * len(steps))


def rings(radius):
    return 90 * math.sin(radius * math.pi / 6) if radius < 18 else 0


def test_ddfu():
    """Rings have every direction. The right view is noisy, so each class needs some of both estimates."""
    generator = random.Random(4)
    scene = rounded(picture(lambda x, y: 128 + rings(math.hypot(x % 48 - 24, y - 24)) +
                            generator.uniform(-5, 5) * (5 < y < H - 6), W + 3))
    left = picture(lambda x, y: scene[y][x])
    right = rounded(picture(lambda x, y: scene[y][x + 3] + generator.uniform(-12, 12)))
    rig = [left, right] + [picture(lambda x, y: 30)] * 2
    split = f"mrsplit=scheme=rows:{RANGE}:depth_ratio=1:method=published"
    sent = picture(lambda x, y: left[y & ~1][x])
    missing = [(x, y, pattern(sent, x, y)) for y in range(1, H, 2) for x in range(3, W)]
    terms = [(kind, interpolate(sent, x, y, kind), right[y][x - 3], left[y][x]) for x, y, kind in missing]
    assert all(sum(t[0] == kind for t in terms) > 50 for kind in range(5)), "the scene must have every class"

    eta = (0.25, 0.5, 1, 0.75, 0.125)
    found = run(split + ",ddfu=eta=" + "|".join(map(str, eta)), rig, [(W, H)] * 2)[0]
    expect_alike("equation 5", [[found[y][x] for x, y, _ in missing]],
                 [[eta[kind] * own + (1 - eta[kind]) * virtual for kind, own, virtual, _ in terms]], 0.995)
    assert found[::2] == left[::2], "the rows that were sent have changed"

    run(split + "[a][b][c][d];[a][b][c][d][0][1]ddfu=fit=1:bit_cost=0:stats_file=stats", rig, [(W, H)] * 2)
    with open("stats") as file:
        fitted = file.readline().split("weights:directional/1/")[1].split("/")
    for kind in range(5):
        pairs = [(own - virtual, original - virtual) for k, own, virtual, original in terms if k == kind]
        best = min(max(sum(a * b for a, b in pairs) / sum(a * a for a, _ in pairs), 0), 1)  # equation 4
        assert abs(int(fitted[kind]) / 64 - best) < 0.03, f"eta {kind} is {fitted[kind]}/64, not {best:.2f}"


def metadata(key):
    with open("metadata") as file:
        return next(line.strip().split("=")[1] for line in file if line.startswith(f"lavfi.{key}="))


def test_uvd():
    """Equations 5 and 10, for depth that is a pixel off. The base view is darker, as if coding had changed it."""
    scene = rounded([[128 + (v - 128) / 3 if 12 < x < W - 12 else 128 for x, v in enumerate(row)]
                     for row in texture(5)])
    left, right = picture(lambda x, y: scene[y][x]), picture(lambda x, y: scene[y][x + 3])
    decoded = picture(lambda x, y: left[y][x] // 2)
    projected = picture(lambda x, y: at(decoded, x + 4, y))
    low, upsampled = (double(halve(p, DOWN), UP) for p in (projected, right))
    wanted = statistics.mean((right[y][x] - (projected[y][x] - low[y][x] + upsampled[y][x])) ** 2
                             for y in range(H) for x in range(W))
    for ratio, uvd in ("1/2", wanted), ("1", 0):
        small = (W // 2, H // 2)
        run(f"mrsplit={RANGE}:ratio={ratio}[a][b][c][d];[a][b][c][d][4][5]vuo=candidates=0[o0][o1][o2],"
            "metadata=print:file=metadata", [decoded, right] + [picture(lambda x, y: 40)] * 2 + [left, right],
            [(W, H), (W, H) if ratio == "1" else small, small, small], 4)
        found = float(metadata("vuo.uvd"))
        assert abs(found - uvd) <= 0.02 * uvd, f"UVD at ratio {ratio} is {found}, not {uvd:.2f}"


def test_layers():
    """The thresholds from the cumulative histogram, and each macroblock in the layer of its nearest pixel."""
    generator = random.Random(6)
    levels = picture(lambda x, y: generator.randrange(240), W // 16, H // 16)
    depth = picture(lambda x, y: levels[y // 16][x // 16] + generator.randrange(12))
    codes, nb_layers, first_share = [v for row in depth for v in row], 4, 0.3
    shares = [first_share + (1 - first_share) * n / (nb_layers - 1) for n in range(nb_layers - 1)]
    thresholds = [max(t for t in range(256) if sum(v >= t for v in codes) >= share * len(codes))
                  for share in shares] + [0]
    found, = run(f"mrsplit={RANGE}:ratio=1:depth_ratio=1,depthlayer=map:layers={nb_layers}:share={first_share},"
                 "metadata=print:file=metadata", [texture(6, W)] * 2 + [depth] * 2, [(W, H)])
    assert list(map(int, metadata("depthlayer.thresholds").split())) == thresholds, "the thresholds differ"
    for y in range(0, H, 16):
        for x in range(0, W, 16):
            nearest = max(depth[y + j][x + i] for i in range(16) for j in range(16))
            layer = min(n for n, t in enumerate(thresholds) if nearest >= t)
            assert round(found[y][x] * nb_layers / 255) == nb_layers - layer, \
                f"the block at {x}, {y} is in another layer"


if __name__ == "__main__":
    PROGRAMS, work = map(os.path.abspath, sys.argv[1:3])
    os.makedirs(work, exist_ok=True)
    os.chdir(work)
    globals()["test_" + sys.argv[3]]()
    shutil.rmtree(work)
