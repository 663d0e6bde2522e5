"""The command line: reads a directory, draws everything, and only then replaces the files."""

import argparse
import os
import sys
from pathlib import Path
from typing import NoReturn

from . import curves, maps
from .mesh import Mesh
from .page import page
from .results import BadInput, Results, read_results
from .style import Picture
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
                    description="Writes DIR/report.html, and its figures as PNG and PDF to DIR/figures.")
    parser.add_argument("directory", metavar="DIR", type=Path, help="an output directory of lsnn")
    parser.add_argument("--line", metavar="'x0,y0 : x1,y1'",
                        help="the line of the traces, with z too in 3D (default: across the strongest jump)")
    parser.add_argument("--slice", metavar="z=0.5",
                        help="the plane shown of a 3D result (default: the mid-plane that shows most)")
    parser.add_argument("--quiet", action="store_true", help="print errors only")
    if "--line" in words[:-1]:  # argparse would take -1,0:1,0 for an option
        i = words.index("--line")
        words = [*words[:i], f"--line={words[i + 1]}", *words[i + 2:]]
    return parser.parse_args(words)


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

    pictures = [maps.solutions(plane, solutions, trace.ends)]
    if errors:
        pictures.append(maps.errors(plane, errors))
    pictures.append(curves.traces(trace, tracer(trace.around_jump()), exact=tracer.exact is not None))
    if tracer.network:
        if tracer.network.has_blocks:
            pictures.append(maps.blocks(plane, Mesh(directory / "blocks.vtu", dim, dim, ("block",)), solutions["lsnn"]))
        pictures.append(maps.hyperplanes(plane, hyperplanes, solutions["lsnn"], tracer.network.drawn_layers()))
        pictures.append(maps.partition(plane, partition))
    return pictures


def draw(results: Results, line_option: str | None, slice_option: str | None) -> list[Picture]:
    pictures = draw_fields(results, line_option, slice_option)
    if results.methods:
        pictures.append(curves.convergence(results.methods))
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


def write(results: Results, pictures: list[Picture]) -> None:
    figures = results.directory / "figures"
    figures.mkdir(exist_ok=True)
    for picture in pictures:
        replace_file(figures / f"{picture.name}.png", picture.png)
        replace_file(figures / f"{picture.name}.pdf", picture.pdf)
    replace_file(results.directory / "report.html", page(results, pictures))
    for name in set(FIGURES) - {picture.name for picture in pictures}:
        for suffix in ("png", "pdf"):
            (figures / f"{name}.{suffix}").unlink(missing_ok=True)


def main(words: list[str]) -> int:
    try:
        options = parse_options(words)
        results = read_results(options.directory)
        pictures = draw(results, options.line, options.slice)
    except BadInput as error:
        print(f"lsnn-report: error: {error}", file=sys.stderr)
        return 2
    try:
        write(results, pictures)
    except OSError as error:
        print(f"lsnn-report: error: cannot write {error.filename or results.directory}: {error.strerror}",
              file=sys.stderr)
        return 1
    if not options.quiet:
        sys.stdout.buffer.write(b"Report: " + os.fsencode(results.directory / "report.html") + b"\n")
    return 0
