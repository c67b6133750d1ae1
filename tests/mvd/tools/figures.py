"""tools/mvd-figures.py. Usage: figures.py PROGRAM_DIRECTORY WORK_DIRECTORY TEST"""

import math
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

TOOL = Path(__file__).resolve().parents[3] / "tools" / "mvd-figures.py"


def table(*arguments):
    lines = subprocess.run([sys.executable, TOOL, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout
    rows = [[cell.strip() for cell in line.strip("|").split("|")] for line in lines.splitlines()]
    return dict(zip(rows[0][1:], map(float, rows[-1][1:])))


def make_scene():
    os.mkdir("a scene")
    source = "mvdtestsrc=s=160x96:d=0.16:dmin=1:dmax=9"
    names = ["left", "right", "left_depth", "right_depth", "middle"]
    graph = f"{source}[s0][s1][s2][s3];{source}:views=1:depths=0:position=0.5[s4]"
    outputs = [word for i, name in enumerate(names)
               for word in ("-map", f"[s{i}]", "-c:v", "ffv1", f"a scene/{name}.mkv")]
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-filter_complex", graph, *outputs], check=True)
    Path("a scene/case.json").write_text('{"disparity": [1, 9]}')


def test_bdrate():
    tool = runpy.run_path(str(TOOL))
    bent = [(1000, 30), (1500, 33.5), (4000, 36), (9000, 41)]
    assert abs(tool["bd_rate"](bent, [(0.8 * size, quality) for size, quality in bent]) + 20) < 1e-4

    # Where the bytes double every 3 dB, 1.5 dB more saves 1 - sqrt(1/2), wherever the points lie.
    lines = [[(2 ** ((q - gain) / 3), q) for q in points]
             for gain, points in ((0, (30, 32, 37, 40)), (1.5, (31, 35, 36, 44)))]
    assert abs(tool["bd_rate"](*lines) - 100 * (math.sqrt(0.5) - 1)) < 1e-4
    assert math.isnan(tool["bd_rate"](bent, [(size, quality + 20) for size, quality in bent]))


def test_tables():
    make_scene()
    whole = "-scheme mixed -ratio 1 -preset ultrafast -fusion 0 -fit 0"
    assert set(table("rate", f"--options={whole}", f"--against={whole}", "a scene").values()) == {0}
    predicted = table("rate", "--options=-scheme mixed -ratio 1 -interview warp -fusion 0", "a scene")
    assert list(predicted) == ["Luma", "Chroma", "SSIM", "Rendered"] and predicted["Luma"] < 0, predicted

    # compare measures as the tool does with ffmpeg.
    tool = runpy.run_path(str(TOOL))
    scene = tool["Scene"](Path("a scene"), Path.cwd())
    measured = tool["compare"](scene, "libx264", whole)["ffmvd"][0][1]
    pictures = tool["ffmvd"](scene, "libx264", 22, whole, False)[1]
    for ours, error in zip(measured, tool["pooled"](pictures[:2], scene.views)):
        assert abs(ours - tool["decibels"](error)) < 0.01, (measured, error)

    assert min(table("restore", "a scene").values()) > 1
    rendered = table("render", "a scene")
    assert rendered["True depth"] > rendered["One view"] > 20 and 0 < rendered["Wrong depth"] < 10, rendered


if __name__ == "__main__":
    programs, work = map(os.path.abspath, sys.argv[1:3])
    os.environ["PATH"] = programs + os.pathsep + os.environ["PATH"]
    shutil.rmtree(work, ignore_errors=True)
    os.makedirs(work)
    os.chdir(work)
    globals()["test_" + sys.argv[3]]()
    shutil.rmtree(work)
