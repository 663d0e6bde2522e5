"""Reads the text files of an output directory."""

import csv
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .blocks import by_blocks, forward, has_blocks

Array = NDArray[Any]

METHODS = ("lsnn", "lsfem", "dg")
FIGURES_OF_MERIT = ("unknowns", "iterations", "seconds", "seconds_measuring", "relative_l2_error", "relative_l1_error",
                    "overshoot", "functional", "blocks", "integral", "unreached")
BALANCE = ("inflow", "production", "outflow")
LABELS = {"lsnn": "LSNN", "lsfem": "LSFEM", "dg": "DG", "reference": "Reference"}


class BadInput(Exception):
    """A mistake in the options or the directory, worded for the user."""


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Names the file in whatever goes wrong: a damaged one can make a parser raise anything."""
    try:
        yield
    except (BadInput, MemoryError):
        raise
    except OSError as error:
        raise BadInput(f"cannot read {path}: {error.strerror}") from error
    except Exception as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else str(error) or "it cannot be parsed"
        raise BadInput(f"{path} is damaged: {detail}") from error


def read_json(path: Path, kind: str) -> Any:
    content = json.loads(path.read_bytes())
    if not isinstance(content, dict) or content.get("format") != kind:
        raise BadInput(f"{path} is not in the format {kind}")
    if content["version"] > 1:
        raise BadInput(f"{path} has format version {content['version']}; this lsnn-report reads version 1")
    return content


class Network:
    def __init__(self, path: Path, dimension: int):
        with reading(path):
            self.layers = [(np.array(layer["weights"], dtype=float), np.array(layer["biases"], dtype=float))
                           for layer in read_json(path, "lsnn-network")["layers"]]
            widths = [dimension] + [len(biases) for _, biases in self.layers]
            if widths[-1] != 1 or [w.shape for w, _ in self.layers] != list(zip(widths[1:], widths)):
                raise ValueError("the sizes of its layers do not fit")
        self.path = path
        self.has_blocks = has_blocks(self.layers)

    def drawn_layers(self) -> int:
        """The hidden layers whose breaking hyperplanes are written."""
        return 2 if self.has_blocks else len(self.layers) - 1

    def __call__(self, points: Array) -> Array:
        if self.has_blocks:
            with reading(self.path):
                return by_blocks(self.layers, points)
        weights, biases = self.layers[-1]
        return np.concatenate([forward(self.layers[:-1], part) @ weights[0] + biases[0]
                               for part in np.array_split(points, 1 + len(points) // 1000)])


@dataclass
class Method:
    status: str
    reason: str
    error_reference: str
    warnings: list[str]
    numbers: dict[str, float]  # FIGURES_OF_MERIT and BALANCE; NaN where unknown
    history: dict[str, Array]  # the columns of history.csv; NaN where empty
    has_vtu: bool  # an interrupted run may be killed before it writes them
    boundaries: dict[str, tuple[float, float]]  # the flow and the flux out of each


@dataclass
class Results:
    directory: Path
    dimension: int
    origin: str
    methods: dict[str, Method]
    failures: dict[str, str]
    parameters: str
    entries: dict[str, str]  # the parameters by their full names, such as DG/Degree
    ranks: str

    @property
    def labels(self) -> dict[str, str]:
        return {**LABELS, "lsfem": "Flux LSFEM"} if self.entries.get("LSFEM/Formulation") == "flux" else LABELS


def number(value: Any) -> float:
    return np.nan if value in (None, "") else float(value)


def read_history(path: Path) -> dict[str, dict[str, Array]]:
    with reading(path), path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
        history = {}
        for name in METHODS:
            own = [row for row in rows if row["method"] == name]
            history[name] = {key: np.array([number(row[key]) for row in own])
                             for key in ("iteration", "seconds", "unknowns", "functional", "relative_l2_error")}
            history[name]["phase"] = np.array([row["phase"] or "" for row in own], dtype=str)
        return history


def parse_entries(parameters: str) -> dict[str, str]:
    entries = {}
    sections: list[str] = []
    for line in parameters.split("\n"):
        keyword, _, rest = line.strip().partition(" ")
        if keyword == "subsection":
            sections.append(rest.strip())
        elif keyword == "end":
            del sections[-1:]
        elif keyword == "set":
            name, _, value = rest.partition("=")
            entries["/".join([*sections, name.strip()])] = re.split(r"(?<!\\)#", value)[0].strip()
    return entries


def read_results(directory: Path) -> Results:
    path = directory / "summary.json"
    with reading(path):
        if not directory.is_dir():
            raise BadInput(f"{directory} is not a directory")
        if not path.exists():
            raise BadInput(f"{directory} has no summary.json, so it is not an output directory of lsnn")
        summary = read_json(path, "lsnn-summary")
        if summary["dimension"] not in (2, 3):
            raise ValueError("the dimension is neither 2 nor 3")
        history = read_history(directory / "history.csv")
        methods = {}
        for name, entry in summary["methods"].items():
            if name not in METHODS:
                raise ValueError(f"the method {name!r} is unknown")
            has_vtu = entry["status"] != "interrupted" or (directory / f"{name}.vtu").exists()
            methods[name] = Method(str(entry["status"]), str(entry.get("reason", "")), str(entry["error_reference"]),
                                   [str(warning) for warning in entry.get("warnings", [])],
                                   {key: number(entry.get(key)) for key in FIGURES_OF_MERIT}, history[name], has_vtu,
                                   {boundary: (number(passing.get("flow")), number(passing.get("flux")))
                                    for boundary, passing in (entry.get("boundaries") or {}).items()})
            methods[name].numbers.update({key: number((entry.get("balance") or {}).get(key)) for key in BALANCE})
            methods[name].numbers["unknowns"] = number(entry.get("trained_weights", entry.get("unknowns")))
        failures = {name: str(message) for name, message in summary.get("failures", {}).items()}
    with reading(directory / "parameters.prm"):
        parameters = (directory / "parameters.prm").read_text(encoding="utf-8", errors="replace")
    ranks = summary.get("ranks", 1)
    origin = f"lsnn {summary.get('lsnn_version', '')} on {ranks} rank{'' if ranks == 1 else 's'}"
    return Results(directory, int(summary["dimension"]), origin, methods, failures, parameters,
                   parse_entries(parameters), str(ranks))
