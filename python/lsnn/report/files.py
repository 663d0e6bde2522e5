"""Writes the report's files, and never replaces or removes one that lsnn-report did not write.

A file is known by its content, since no list of them would survive copying, or a run that deletes the page.
"""

import os
import re
from pathlib import Path

from .results import BadInput

GENERATOR = "lsnn-report"
PAGE_MARK = f'<meta name="generator" content="{GENERATOR}">'
# Release 0.2 marked nothing. Its page has this head, and its PNG is matplotlib's at 220 dpi and compression level 4.
UNMARKED_PAGE = ('<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n<meta name="viewport" [^>]*>\n'
                 '<title>[^<]* – lsnn</title>\n<style>\nbody { font: 16px/1.5 system-ui').encode()
UNMARKED_PNG = rb"\x89PNG.{37}Software\0Matplotlib .{30,90}pHYs\0\0\x21\xd5\0\0\x21\xd5.{9}IDAT\x78\x5e"
TRACE_HEADING = rb"x(,[yzt])+(,u_(lsnn|lsfem|dg|reference))+\n"


def content_of(path: Path) -> bytes:
    """Nothing for a link, a folder or an unreadable file, which the report never writes."""
    return path.read_bytes() if path.is_file() and not path.is_symlink() and os.access(path, os.R_OK) else b""


def is_own(path: Path, new: bytes = b"") -> bool:
    """A table of a study is known by its heading, which is that of its `new` content."""
    old = content_of(path)
    if path.suffix == ".html":
        return PAGE_MARK.encode() in old[:512] or bool(re.match(UNMARKED_PAGE, old))
    if path.suffix == ".png":
        return f"tEXtSoftware\0{GENERATOR}".encode() in old[:512] or bool(re.match(UNMARKED_PNG, old, re.S))
    if path.suffix == ".pdf":
        return f"/Creator ({GENERATOR})".encode() in old or (
            b"/Creator (Matplotlib " in old and b"/CreationDate" not in old
            and bool(re.match(UNMARKED_PNG, content_of(path.with_suffix(".png")), re.S)))
    if path.parent.name == "figures" and re.match(TRACE_HEADING, old):
        return True
    heading = slice(1, 4) if path.suffix == ".tex" else slice(1)
    return bool(new) and old.split(b"\n")[heading] == new.split(b"\n")[heading]


def replace_file(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def write(directory: Path, files: dict[str, bytes], figure_names: str, way_out: str) -> None:
    """Writes nothing if a user's file is in the way. Removes earlier figures that match the pattern `figure_names`."""
    figures = directory / "figures"
    foreign = [directory / name for name, content in files.items()
               if os.path.lexists(directory / name) and not is_own(directory / name, content)]
    if os.path.lexists(figures) and not figures.is_dir():
        foreign.append(figures)
    if foreign:
        raise BadInput(f"the report would replace {', '.join(map(str, foreign))}, which lsnn-report did not write. "
                       f"Move or rename {'it' if len(foreign) == 1 else 'them'}, or {way_out}")
    figures.mkdir(parents=True, exist_ok=True)
    stale = [path for path in figures.iterdir() if re.fullmatch(rf"({figure_names})\.(png|pdf|csv)", path.name)
             and f"figures/{path.name}" not in files and is_own(path)]
    for name, content in files.items():
        replace_file(directory / name, content)
    for path in stale:
        path.unlink(missing_ok=True)
