#!/usr/bin/env python3
"""Print doc/filters.md, the filter reference in Markdown, from the Texinfo in doc/mvd."""

import re
import sys
from pathlib import Path
from typing import Dict, Iterator, List

HEADER = """\
# Filters

The filters and the bitstream filter that FFmpeg-MVD adds to FFmpeg. This page is generated from the Texinfo in
[mvd/](mvd/): edit that, then run `tools/mvd-texi2md.py >doc/filters.md`.
"""


def link(title: str) -> str:
    anchor = re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
    return f"[{title}](#{anchor})"


def unescape(text: str) -> str:
    return re.sub(r"@([@{}])|@var\{(\w+)\}", r"\1\2", text)


def inline(text: str, targets: Dict[str, str]) -> str:
    def convert(match: "re.Match[str]") -> str:
        command, body = match.groups()
        if command is None:
            return "\\" + match.group(0)
        if command in ("ref", "pxref"):
            name = " ".join(body.split())
            return ("see " if command == "pxref" else "") + (link(targets[name]) if name in targets else f"`{name}`")
        if command in ("var", "dfn"):
            return f"*{body}*"
        if command in ("code", "option", "samp", "command", "file"):
            return f"`{unescape(body)}`"
        raise ValueError(f"@{command} has no Markdown form; add one to {Path(__file__).name}")

    return re.sub(r"@(\w+)\{((?:@var\{\w+\}|@[@{}]|[^{}@])*)\}|[*<]", convert, text)


def page(source: str, targets: Dict[str, str]) -> Iterator[str]:
    """Tables and lists become nested lists, and each paragraph one line."""
    lines = iter(source.splitlines() + [""])
    paragraph: List[str] = []
    depth = 0
    bullet = False

    for line in lines:
        block = re.fullmatch(r"@(\w+)(?: +(.*))?", line)
        if line.startswith("@anchor{"):
            continue
        if line and not block:
            paragraph.append(line.strip())
            continue
        if paragraph:
            yield ("  " * (depth - 1) + "- " if bullet else "  " * depth) + inline(" ".join(paragraph), targets)
            paragraph, bullet = [], False
        if not block:
            continue

        command, argument = block.groups()
        if command in ("section", "subsection"):
            yield ("## " if command == "section" else "### ") + argument
        elif command in ("table", "itemize"):
            depth += 1
        elif command == "end":
            depth -= 1
        elif command == "item" and argument:
            yield "  " * (depth - 1) + "- `" + re.sub(r"@\w+\{([^}]*)\}", r"\1", argument) + "`"
        elif command == "item":
            bullet = True
        elif command == "example":
            code = [unescape(row) for row in iter(lines.__next__, "@end example")]
            yield "\n".join(("  " * depth + row).rstrip() for row in ["```text", *code, "```"])
        elif command != "c":
            raise ValueError(f"@{command} has no Markdown form; add one to {Path(__file__).name}")


def main() -> None:
    folder = Path(__file__).resolve().parent.parent / "doc" / "mvd"
    paths = sorted(folder.glob("*.texi"), key=lambda path: (path.stem != "rig", path.stem))
    sources = [path.read_text(encoding="utf-8") for path in paths]
    targets = dict(re.findall(r"^@anchor\{(.*)\}\n@(?:sub)?section (.*)$", "\n".join(sources), re.M))
    titles = re.findall(r"^@section (.*)$", "\n".join(sources), re.M)
    blocks = [", ".join(map(link, titles))] + [block for source in sources for block in page(source, targets)]
    sys.stdout.buffer.write((HEADER + "\n" + "\n\n".join(blocks) + "\n").encode())


if __name__ == "__main__":
    main()
