"""The two ways to solve: from keywords, and from a parameter file."""

import csv
import io
import json
import os
import threading
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .entries import Entries, by_paths
from .errors import SolveWarning
from .native import FilePath, core
from .progress import ProgressBar
from .solutions import Solution, load

# MPI and deal.II's meshes bear only one solve at a time in a process.
ONE_AT_A_TIME = threading.RLock()


@dataclass
class Result:
    """What each method has found, by its name. `summary` and `solution` are those of the first."""

    summaries: dict[str, dict[str, Any]] = field(repr=False)
    solutions: dict[str, Solution]
    history: list[dict[str, Any]] = field(repr=False)  # the rows of history.csv
    directory: Path | None  # where files were written, if any

    @property
    def summary(self) -> dict[str, Any]:
        """The keys are those of a method in summary.json."""
        return next(iter(self.summaries.values()))

    @property
    def solution(self) -> Solution:
        if not self.solutions:
            raise AttributeError("tracing alone builds no function. Ask for quantities, or add the method lsnn")
        return next(self.solutions[name] for name in self.summaries if name in self.solutions)


def solve(*, communicator: Any = None, progress: bool | None = None, **keywords: Any) -> Result:
    """Solves the problem that the keywords state. It writes files only if `output_directory` is given.

    The keywords are a parameter file's entries, in lower case and with _ for a space: `velocity`, `reaction`, `source`,
    `inflow_values`, `tolerance`, `methods`, and so on. `domain` is a Box, a Mesh, Faces or a file's path, and `initial`
    a Solution to start from. A datum is a formula, a number, an array on the Mesh, a solution or a sum of solutions, or
    a function that takes points of shape (n, d).

    With an mpi4py `communicator`, all its ranks make the same call and share the work. `progress` turns the bar on or
    off. Bad input raises an InputError, and a missed tolerance gives a SolveWarning.
    """
    values = by_paths(keywords)
    entries = Entries(values)
    entries.host.wants_files = values.get("Output directory") is not None
    return perform(b"", entries, False, communicator, ProgressBar(progress, tolerance_in(values)))


def run(file: FilePath, overrides: Mapping[str, Any] | None = None, *, resume: bool = False, communicator: Any = None,
        progress: bool | None = None) -> Result:
    """Does what the command does with a parameter file, and writes the same files.

    `overrides` sets entries by their paths, as in {"Problem/Reaction": 2}, to all that `solve` takes.
    """
    values = dict(overrides or {})
    entries = Entries(values, core().dimension_in(os.fsencode(file)))
    entries.host.wants_files = True
    return perform(os.fsencode(file), entries, resume, communicator, ProgressBar(progress, tolerance_in(values)))


def tolerance_in(values: Mapping[str, Any]) -> float:
    """Only the bar's length depends on it."""
    tolerance = values.get("Tolerance")
    return tolerance if isinstance(tolerance, float) else 0.02


def perform(file: bytes, entries: Entries, resume: bool, communicator: Any, bar: ProgressBar) -> Result:
    speaks = communicator is None or communicator.rank == 0
    bar.is_wanted = bar.is_wanted and speaks
    try:
        with ONE_AT_A_TIME:
            summary, history, directory, functions = core().run(
                file, entries.overrides, resume, entries.host, entries.dimension, entries.functions, bar,
                None if communicator is None else communicator.py2f())
    finally:
        bar.close()
    rows = [{key: text if key in ("method", "phase") else float(text or "nan") for key, text in row.items()}
            for row in csv.DictReader(io.StringIO(history))]
    result = Result(json.loads(summary)["methods"], {name: Solution(item) for name, item in functions.items()}, rows,
                    Path(directory) if directory else None)
    if result.directory and "lsnn" in result.summaries and "lsnn" not in result.solutions:
        result.solutions["lsnn"] = load(result.directory / "network.json")
    for message in dict.fromkeys(text for method in result.summaries.values() for text in method["warnings"]):
        warnings.warn(message, SolveWarning, stacklevel=3)
    return result
