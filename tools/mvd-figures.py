#!/usr/bin/env python3
"""Measure the figures of doc/results.md on any footage, and print them as a Markdown table.

A scene is a folder with left.mkv and right.mkv. One with depth also has left_depth.mkv, right_depth.mkv and
case.json, which gives -dmin and -dmax as {"disparity": [1, 9]}. middle.mkv is a real camera halfway.
The programs are taken from PATH.
"""

import argparse
import json
import math
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Callable, Dict, List, NamedTuple, Sequence, Tuple

CRFS = (22, 27, 32, 37)

Row = Dict[str, float]
Curve = Sequence[Tuple[float, float]]
Points = List[Tuple[int, List[float]]]  # bytes, and in dB luma, chroma, SSIM and perhaps the rendered view


class Errors(NamedTuple):
    """Mean squared errors as shares of the peak's square, and 1 - SSIM."""
    luma: float
    chroma: float
    ssim: float


def run(*words: object) -> "subprocess.CompletedProcess[str]":
    done = subprocess.run([str(word) for word in words], stdin=subprocess.DEVNULL, capture_output=True,
                          encoding="utf-8", errors="replace")
    if done.returncode:
        sys.exit(f"{words[0]} failed: {done.stderr.strip()[-1000:]}")
    return done


def decibels(error: float) -> float:
    return -10 * math.log10(max(error, 1e-10))


def read(*paths: Path) -> List[str]:
    return [word for path in paths for word in ("-i", f"file:{path}")]


def errors(test: Path, truth: Path) -> Errors:
    timed = "settb=1,setpts=N,split"
    log = run("ffmpeg", *read(test, truth), "-lavfi", f"[0:v]{timed}[a][b];[1:v]{timed}[c][d];[a][c]psnr;[b][d]ssim",
              "-f", "null", "-").stderr
    psnr, ssim = re.search(r"PSNR y:(\S+) u:(\S+) v:(\S+)", log), re.search(r"SSIM Y:(\S+)", log)
    if not psnr or not ssim:
        sys.exit(f"Cannot compare '{test}' with '{truth}'. Give views in YUV.")
    y, u, v = (10 ** (-float(value) / 10) for value in psnr.groups())
    return Errors(y, (u + v) / 2, 1 - float(ssim[1]))


def pooled(tests: Sequence[Path], truths: Sequence[Path]) -> Errors:
    return Errors(*map(statistics.fmean, zip(*map(errors, tests, truths))))


def bd_rate(anchor: Curve, test: Curve) -> float:
    points = " ".join(f"{size},{quality}" for size, quality in (*anchor, *test))
    return float(run("ffmvd", "compare", "-curves", points).stdout)


def coded_size(path: Path) -> int:
    """Every packet and every header, without the container."""
    sizes = run("ffprobe", "-v", "error", "-show_entries", "packet=size:stream=extradata_size", "-of", "default=nw=1",
                f"file:{path}").stdout
    return sum(map(int, re.findall(r"^(?:extradata_)?size=(\d+)", sizes, re.M)))


class Scene:
    def __init__(self, folder: Path, work: Path) -> None:
        self.folder, self.work = folder.resolve(), work
        self.views = [self.folder / "left.mkv", self.folder / "right.mkv"]
        self.depths: List[Path] = []
        if (self.folder / "case.json").exists():
            self.depths = [self.folder / "left_depth.mkv", self.folder / "right_depth.mkv"]
            self.dmin, self.dmax = map(float, json.loads((self.folder / "case.json").read_text())["disparity"])
            self.geometry = f"dmin={self.dmin}:dmax={self.dmax}"

    def filtered(self, inputs: Sequence[Path], graph: str, count: int, name: str = "out") -> List[Path]:
        """The outputs of a graph whose first filter takes all inputs."""
        outputs = [self.work / f"{name}{i}.nut" for i in range(count)]
        maps = [word for i, path in enumerate(outputs) for word in ("-map", f"[o{i}]", "-c:v", "rawvideo", path)]
        run("ffmpeg", "-y", *read(*inputs), "-filter_complex", graph + "".join(f"[o{i}]" for i in range(count)), *maps)
        return outputs

    def need_depth(self) -> None:
        if not self.depths:
            sys.exit(f"'{self.folder}' has no case.json. This table needs scenes with depth; see --help.")


def rig_options(scene: Scene) -> List[object]:
    rig: List[object] = ["-view", scene.views[0], "-view", scene.views[1]]
    if scene.depths:
        rig += ["-depth", scene.depths[0], "-depth", scene.depths[1], "-dmin", scene.dmin, "-dmax", scene.dmax]
    return rig


def compare(scene: Scene, codec: str, options: str) -> Dict[str, Points]:
    """The curves of ffmvd compare, by their names."""
    report = run("ffmvd", "compare", *rig_options(scene), "-c", codec, "-tune", "psnr", *shlex.split(options),
                 "-json", "-").stdout
    keys = ["coded_psnr", "chroma_psnr", "ssim_db", "rendered_psnr"]
    return {name: [(point["bytes"], [point[key] for key in keys if key in point]) for point in points]
            for name, points in json.loads(report)["curves"].items()}


def eyes(scene: Scene, *source: object) -> List[Path]:
    outputs = [scene.work / f"eye{i}.nut" for i in range(2)]
    for i, path in enumerate(outputs):
        run("ffmpeg", "-y", *source, "-map", f"0:v:0:vidx:{i}", "-fps_mode", "passthrough", "-c:v", "rawvideo", path)
    return outputs


def x265_multiview(scene: Scene, program: str, crf: int) -> Tuple[int, List[Path]]:
    """Without --min-keyint 1, x265 4.1 corrupts the second view after an I picture that is no keyframe."""
    shape = run("ffprobe", "-v", "error", "-select_streams", "v:0", "-show_entries", "stream=width,height,r_frame_rate",
                "-of", "csv=p=0", f"file:{scene.views[0]}").stdout.strip().split(",")
    raw, config, coded = [scene.work / f"{i}.yuv" for i in range(2)], scene.work / "views.cfg", scene.work / "both.hevc"
    for view, path in zip(scene.views, raw):
        run("ffmpeg", "-y", *read(view), "-pix_fmt", "yuv420p", path)
    config.write_text("\n".join(["--num-views 2", "--format 0", *(f'--input "{path}"' for path in raw), ""]))
    run(program, "--multiview-config", config, "--input-res", f"{shape[0]}x{shape[1]}", "--fps", shape[2],
        "--input-csp", "i420", "--crf", crf, "--tune", "psnr", "--no-info", "--min-keyint", 1, "-o", coded)
    return coded.stat().st_size, eyes(scene, "-f", "hevc", *read(coded))


def ffmvd(scene: Scene, codec: str, crf: int, options: str, any_player: bool) -> Tuple[int, List[Path]]:
    coded, outputs = scene.work / "coded.mov", [scene.work / f"view{i}.y4m" for i in range(3 if scene.depths else 2)]
    run("ffmvd", "encode", "-y", *rig_options(scene), "-an", "-sn", "-c", codec, "-crf", crf, "-tune", "psnr",
        *shlex.split(options), coded)
    if any_player:
        return coded_size(coded), eyes(scene, *read(coded))
    run("ffmvd", "decode", "-y", "-i", coded, scene.work / "view%d.y4m")
    if scene.depths:
        run("ffmvd", "render", "-y", "-i", coded, "-position", 0.5, outputs[2])
    return coded_size(coded), outputs


def rate(scene: Scene, args: argparse.Namespace) -> Row:
    """BD-rates in percent."""
    rig = scene.views + scene.depths
    middle = scene.filtered(rig, f"viewsynth={scene.geometry}", 1, "true") if scene.depths else []

    def curve(code: Callable[[int], Tuple[int, List[Path]]]) -> Points:
        points = []
        for crf in CRFS:
            size, pictures = code(crf)
            between = [errors(test, truth).luma for test, truth in zip(pictures[2:], middle)]
            points.append((size, [decibels(error) for error in (*pooled(pictures[:2], scene.views), *between)]))
        return points

    if args.x265 or args.against is not None:
        compared = {}
        anchor = curve(lambda crf: x265_multiview(scene, args.x265, crf) if args.x265 else
                       ffmvd(scene, args.codec, crf, args.against, False))
    else:
        compared = compare(scene, args.codec, args.options)
        anchor = compared["simulcast"]
    if compared and not args.any_player:
        ours = compared["ffmvd"]
    else:
        ours = curve(lambda crf: ffmvd(scene, args.codec, crf, args.options, args.any_player))
    names = ["Luma", "Chroma", "SSIM", "Rendered"][:min(len(ours[0][1]), len(anchor[0][1]))]
    return {name: bd_rate(*([(size, scores[i]) for size, scores in points] for points in (anchor, ours)))
            for i, name in enumerate(names)}


def restore(scene: Scene, args: argparse.Namespace) -> Row:
    """Gains in dB over scaling down and up with Lanczos, without compression."""
    scene.need_depth()

    def gain(scheme: str, filters: str) -> float:
        judged = slice(0 if scheme == "rows" else 1, 2)
        originals = "[4:v][5:v]" if "fit=1" in filters else ""
        split = f"[0:v][1:v][2:v][3:v]mrsplit=scheme={scheme}:{scene.geometry}[a][b][c][d]"
        graph = f"{split};[a][b][c][d]{originals}{filters}"
        restored = scene.filtered(scene.views + scene.depths + (scene.views if originals else []), graph, 2)
        across = 1 if scheme == "rows" else 2
        plain = [scene.filtered([view], f"scale=iw/{across}:ih/2:flags=lanczos,scale=iw*{across}:ih*2:flags=lanczos", 1,
                                view.stem)[0] for view in scene.views[judged]]
        return decibels(pooled(restored[judged], scene.views[judged]).luma / pooled(plain, scene.views[judged]).luma)

    mixed = ["dbsr", "vsqm", "depthsr,vsqm", "vsqm=fit=1", "vsqm=mode=published",
             "depthsr=method=lanczos,vsqm=mode=published"]
    rows = ["ddfu=fit=1", "ddfu=mode=directional:fit=1"]
    return {f"`{filters}`": gain("rows" if filters in rows else "mixed", filters) for filters in mixed + rows}


def render(scene: Scene, args: argparse.Namespace) -> Row:
    """The PSNR in dB of the view halfway, and the percentage of the left depth map that is over 2 pixels off."""
    scene.need_depth()

    def quality(inputs: Sequence[Path], graph: str) -> float:
        return decibels(errors(scene.filtered(inputs, graph + ":position=0.5", 1)[0], scene.folder / "middle.mkv").luma)

    estimated = scene.filtered(scene.views, f"stereodepth={scene.geometry}:depth_ratio=1", 4, "rig")[2]
    log = run("ffmpeg", *read(estimated, scene.depths[0]), "-lavfi",
              f"blend=all_mode=difference,lut=c0='100*gt(val,{2 * 255 / (scene.dmax - scene.dmin)})',signalstats,"
              "metadata=print:lavfi.signalstats.YAVG", "-f", "null", "-").stderr
    left = [scene.views[0], scene.depths[0]]
    return {
        "True depth": quality(scene.views + scene.depths, f"viewsynth={scene.geometry}"),
        "Estimated": quality(scene.views, "stereodepth,viewsynth=views=2"),
        "One view": quality(left, f"viewsynth=views=1:{scene.geometry}"),
        "One view, `fill=rows`": quality(left, f"viewsynth=views=1:fill=rows:{scene.geometry}"),
        "Wrong depth": statistics.fmean(map(float, re.findall(r"YAVG=(\S+)", log))),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    tables = parser.add_subparsers(required=True, metavar="TABLE")
    for measure in (restore, render, rate):
        table = tables.add_parser(measure.__name__, help=measure.__doc__)
        table.add_argument("scenes", nargs="+", type=Path, metavar="SCENE")
        table.set_defaults(measure=measure)
    table.add_argument("--codec", default="libx264", choices=("libx264", "libx265"))
    table.add_argument("--options", default="", help="for ffmvd compare or encode; write --options='-scheme rows'")
    table.add_argument("--any-player", action="store_true", help="take the eyes of spatial video without fusion")
    table.add_argument("--against", metavar="OPTIONS", help="compare with ffmvd encode OPTIONS, and not with simulcast")
    table.add_argument("--x265", metavar="PROGRAM", help="compare with the multiview of this x265")
    args = parser.parse_args()

    rows: List[Row] = []
    for folder in args.scenes:
        with tempfile.TemporaryDirectory() as work:
            rows.append(args.measure(Scene(folder, Path(work)), args))
        if rows[-1].keys() != rows[0].keys():
            sys.exit(f"'{folder}' is not like the first scene. Give scenes with depth and without in two runs.")
        if len(rows) == 1:
            print("| Scene |", " | ".join(rows[0]), "|\n|---|" + "---|" * len(rows[0]))
        name = folder.resolve().name.replace("|", "\\|")
        print(f"| {name} |", " | ".join(f"{value:.2f}" for value in rows[-1].values()), "|", flush=True)
    print("| Mean |", " | ".join(f"{statistics.fmean(row[key] for row in rows):.2f}" for key in rows[0]), "|")


if __name__ == "__main__":
    main()
