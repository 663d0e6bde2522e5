"""The command line: reads the directories, draws everything, and only then replaces the files."""

import argparse
import os
import sys
from pathlib import Path
from typing import NoReturn

from . import curves
from .fields import draw_fields
from .files import write
from .page import page
from .results import BadInput, Results, read_results
from .study import study_files
from .style import picture_files

FIGURES = ("solutions", "streamlines", "errors", "traces", "final-time", "final-profile", "blocks",
           "breaking-hyperplanes", "partition", "convergence", "training", "zones", "travel-times", "residence-times",
           "profiles", "shocks")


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
                        help="the line of the traces, with z too in 3D (default: where the solution changes most)")
    parser.add_argument("--slice", metavar="z=0.5",
                        help="the plane shown of a 3D result (default: the mid-plane that shows most)")
    parser.add_argument("--times", metavar="t1,t2", help="the times of the profiles (default with a Flux: even ones)")
    parser.add_argument("--quiet", action="store_true", help="print errors only")
    if "--line" in words[:-1]:  # argparse would take -1,0:1,0 for an option
        i = words.index("--line")
        words = [*words[:i], f"--line={words[i + 1]}", *words[i + 2:]]
    options = parser.parse_intermixed_args(words)
    if len(options.directories) > 1 and options.output is None:
        options.output = Path("study")
    if options.output is not None and (options.line, options.slice, options.times) != (None, None, None):
        parser.error("--line, --slice and --times are for the report of one DIR, not for a study")
    return options


def report_files(results: Results, options: argparse.Namespace) -> dict[str, bytes]:
    pictures = draw_fields(results, options.line, options.slice, options.times)
    if results.methods:
        pictures.append(curves.convergence(results))
    if "lsnn" in results.methods and len(results.methods["lsnn"].history["iteration"]):
        pictures.append(curves.training(results.methods["lsnn"]))
    return {**picture_files(pictures), "report.html": page(results, pictures)}


def main(words: list[str]) -> int:
    try:
        options = parse_options(words)
        if options.output is None:
            directory, names, way_out = options.directories[0], "|".join(FIGURES), "solve into another Output directory"
            files = report_files(read_results(directory), options)
        else:
            directory, names, way_out = options.output, r"study(-\d+)?", "give another --output"
            files = study_files(options.directories, directory)
        try:
            write(directory, files, names, way_out)
        except OSError as error:
            print(f"lsnn-report: error: cannot write {error.filename or directory}: {error.strerror}", file=sys.stderr)
            return 1
    except BadInput as error:
        print(f"lsnn-report: error: {error}", file=sys.stderr)
        return 2
    if not options.quiet:
        sys.stdout.buffer.write(b"Report: " + os.fsencode(directory / "report.html") + b"\n")
    return 0


def from_command_line() -> int:
    try:
        return main(sys.argv[1:])
    except KeyboardInterrupt:
        return 130
