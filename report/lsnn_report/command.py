"""The command line: reads the directories, draws everything, and only then replaces the files."""

import argparse
import os
import re
import sys
from pathlib import Path
from typing import NoReturn

import numpy as np

from . import curves, maps
from .mesh import UNREACHED, Mesh
from .page import page
from .results import BadInput, Results, read_results
from .study import study_files
from .style import Picture, picture_files
from .traces import Tracer
from .view import choose_plane, line_across_jump, parse_line

# Only these are ever removed from figures/; the user may keep other files there.
FIGURES = ("solutions", "errors", "traces", "blocks", "breaking-hyperplanes", "partition", "convergence",
           "training")


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BadInput(f"{message} (see --help)")


def parse_options(words: list[str]) -> argparse.Namespace:
    parser = Parser(prog="lsnn-report", allow_abbrev=False,
                    description="Writes DIR/report.html, and its figures as PNG and PDF to DIR/figures. "
                    "With several DIRs, writes a study that sets their runs side by side.")
    parser.add_argument("directories", metavar="DIR", type=Path, nargs="+", help="an output directory of lsnn")
    parser.add_argument("--output", metavar="FOLDER", type=Path,
                        help="where the study goes, also of one DIR (default: study)")
    parser.add_argument("--line", metavar="'x0,y0 : x1,y1'",
                        help="the line of the traces, with z too in 3D (default: across the strongest jump)")
    parser.add_argument("--slice", metavar="z=0.5",
                        help="the plane shown of a 3D result (default: the mid-plane that shows most)")
    parser.add_argument("--quiet", action="store_true", help="print errors only")
    if "--line" in words[:-1]:  # argparse would take -1,0:1,0 for an option
        i = words.index("--line")
        words = [*words[:i], f"--line={words[i + 1]}", *words[i + 2:]]
    options = parser.parse_intermixed_args(words)
    if len(options.directories) > 1 and options.output is None:
        options.output = Path("study")
    if options.output is not None and (options.line, options.slice) != (None, None):
        parser.error("--line and --slice are for the report of one DIR, not for a study")
    return options


def draw_fields(results: Results, line_option: str | None, slice_option: str | None) -> list[Picture]:
    directory, dim = results.directory, results.dimension
    line = None if line_option is None else parse_line(line_option, dim)
    meshes = {name: Mesh(directory / f"{name}.vtu", dim, dim, ("solution",))
              for name, method in results.methods.items() if method.has_vtu}
    if not meshes:
        return []
    plane = choose_plane(next(iter(meshes.values())), slice_option)
    tracer = Tracer(results, meshes)
    trace = None if line is None else tracer(line)
    if tracer.network:
        hyperplanes = Mesh(directory / "breaking-hyperplanes.vtu", dim, dim - 1, ("layer",))
        partition = Mesh(directory / "partition.vtu", dim, dim, ("indicator",))

    images = {name: plane.images(mesh, maps.PIXELS) for name, mesh in meshes.items()}
    unreached = np.any([fields["unreached"] > UNREACHED for fields in images.values() if "unreached" in fields], axis=0)
    plane.unreached = unreached if unreached.any() else None
    solutions = {name: fields["solution"] for name, fields in images.items()}
    errors = {name: fields["error"] for name, fields in images.items() if "error" in fields}
    references = [fields["reference"] for fields in images.values() if "reference" in fields]
    if references:
        solutions = {"reference": plane.sharpen(references[0], maps.PIXELS, tracer.exact), **solutions}
    if tracer.network:
        solutions["lsnn"] = plane.sharpen(solutions["lsnn"], maps.PIXELS, tracer.network)
        if tracer.exact and references:
            errors["lsnn"] = solutions["lsnn"] - solutions["reference"]
    trace = trace or tracer(line_across_jump(plane, next(iter(solutions.values()))))

    pictures = [maps.solutions(plane, solutions, trace.ends, results.labels)]
    if errors:
        pictures.append(maps.errors(plane, errors, results.labels))
    zoom = tracer(trace.around_jump())
    pictures.append(curves.traces(trace, zoom, tracer.ramp(zoom), tracer.exact is not None, results.labels))
    if tracer.network:
        if tracer.network.has_blocks:
            pictures.append(maps.blocks(plane, Mesh(directory / "blocks.vtu", dim, dim, ("block",)), solutions["lsnn"]))
        pictures.append(maps.hyperplanes(plane, hyperplanes, solutions["lsnn"], tracer.network.drawn_layers()))
        pictures.append(maps.partition(plane, partition))
    return pictures


def draw(results: Results, line_option: str | None, slice_option: str | None) -> list[Picture]:
    pictures = draw_fields(results, line_option, slice_option)
    if results.methods:
        pictures.append(curves.convergence(results.methods, results.labels))
    if "lsnn" in results.methods and len(results.methods["lsnn"].history["iteration"]):
        pictures.append(curves.training(results.methods["lsnn"]))
    return pictures


def replace_file(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def report_files(results: Results, line_option: str | None, slice_option: str | None) -> dict[str, bytes]:
    pictures = draw(results, line_option, slice_option)
    return {**picture_files(pictures), "report.html": page(results, pictures)}


def write(directory: Path, files: dict[str, bytes], own_figures: str) -> None:
    """Also removes earlier figures whose names match the pattern `own_figures`."""
    (directory / "figures").mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        replace_file(directory / name, content)
    for path in (directory / "figures").iterdir():
        if re.fullmatch(rf"({own_figures})\.(png|pdf)", path.name) and f"figures/{path.name}" not in files:
            path.unlink(missing_ok=True)


def main(words: list[str]) -> int:
    try:
        options = parse_options(words)
        if options.output is None:
            directory, own_figures = options.directories[0], "|".join(FIGURES)
            files = report_files(read_results(directory), options.line, options.slice)
        else:
            directory, own_figures = options.output, r"study(-\d+)?"
            files = study_files(options.directories, directory)
    except BadInput as error:
        print(f"lsnn-report: error: {error}", file=sys.stderr)
        return 2
    try:
        write(directory, files, own_figures)
    except OSError as error:
        print(f"lsnn-report: error: cannot write {error.filename or directory}: {error.strerror}", file=sys.stderr)
        return 1
    if not options.quiet:
        sys.stdout.buffer.write(b"Report: " + os.fsencode(directory / "report.html") + b"\n")
    return 0
