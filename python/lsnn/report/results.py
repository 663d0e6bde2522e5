"""Reads the text files of an output directory."""

import csv
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .blocks import by_blocks, by_heads, forward, has_blocks

Array = NDArray[Any]

METHODS = ("lsnn", "lsfem", "dg", "streamlines")
FIGURES_OF_MERIT = ("unknowns", "iterations", "seconds", "seconds_measuring", "seconds_total", "relative_l2_error",
                    "error_uncertainty", "relative_l1_error", "relative_graph_error", "graph_error_uncertainty",
                    "overshoot", "functional", "blocks", "longest_travel_time")
LABELS = {"lsnn": "LSNN", "lsfem": "LSFEM", "dg": "DG", "streamlines": "Tracing", "reference": "Reference",
          "true": "True solution"}
MOST_LABELS = 12  # More names of boundaries would bury a map.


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


def read_json(path: Path, kind: str, newest: int) -> Any:
    content = json.loads(path.read_bytes())
    if not isinstance(content, dict) or content.get("format") != kind:
        raise BadInput(f"{path} is not in the format {kind}")
    if content["version"] > newest:
        raise BadInput(f"{path} has format version {content['version']}; this lsnn-report reads up to {newest}")
    return content


class Network:
    def __init__(self, path: Path, dimension: int):
        with reading(path):
            self.content = read_json(path, "lsnn-network", 2)
            self.layers = [(np.array(layer["weights"], dtype=float), np.array(layer["biases"], dtype=float))
                           for layer in (self.content.pop("layers") if self.content["version"] == 1 else [])]
            widths = [dimension] + [len(biases) for _, biases in self.layers]
            if self.content["version"] == 1 and (
                    widths[-1] != 1 or [w.shape for w, _ in self.layers] != list(zip(widths[1:], widths))):
                raise ValueError("the sizes of its layers do not fit")
        self.path = path
        self.has_blocks = not self.layers or has_blocks(self.layers)

    def drawn_layers(self) -> int:
        """The hidden layers whose breaking hyperplanes are written."""
        return 2 if self.has_blocks else len(self.layers) - 1

    def __call__(self, points: Array) -> Array:
        if self.has_blocks:
            with reading(self.path):
                return by_blocks(self.layers, points) if self.layers else by_heads(self.content, points)
        weights, biases = self.layers[-1]
        return np.concatenate([forward(self.layers[:-1], part) @ weights[0] + biases[0]
                               for part in np.array_split(points, 1 + len(points) // 1000)])


class Estimate(NamedTuple):
    value: float = np.nan
    uncertainty: float = np.nan


@dataclass
class Integrals:
    """Those of the true solution, or of one method's result."""

    integral: Estimate
    unreached: float
    balance: list[Estimate]  # inflow, production and outflow
    boundaries: dict[str, tuple[float, Estimate]]  # the flow and the flux out of each


@dataclass
class Method:
    status: str
    reason: str
    error_reference: str
    warnings: list[str]
    numbers: dict[str, float]  # FIGURES_OF_MERIT; NaN where unknown
    history: dict[str, Array]  # the columns of history.csv; NaN where empty
    has_vtu: bool  # an interrupted run may be killed before it writes them
    audit: dict[str, tuple[float, float, bool]]  # each check's figure and limit, and whether it passed
    quantities: dict[str, tuple[Estimate, float, float]]  # each one's true value, its tolerance, and the result's own


class Diagnostics:
    def __init__(self, entry: dict[str, Any]):
        self.pore_volume, self.lorenz = number(entry["pore_volume"]), number(entry["lorenz"])
        self.allocation = [(start, end, number(flow)) for start, flows in entry["allocation"].items()
                           for end, flow in flows.items()]
        self.travel_times = {name: [number(times[key]) for key in ("mean", "p10", "p50", "p90")]
                             for name, times in entry["travel_times"].items()}
        # Each id goes by the name that stands for the fewest, and of those by the shortest.
        self.names = {int(one): name for name, ids in sorted(entry["ids"].items(), key=lambda item: (
            -len(item[1]), item[0].startswith("well_"), -len(item[0]))) for one in ids}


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
    in_time: bool
    tolerance: float  # 0 if no method aimed at one
    integrals: dict[str, Integrals]  # by the method, or "true"
    places: dict[str, Array]  # a point on each boundary that is worth a label
    diagnostics: Diagnostics | None

    @property
    def coordinates(self) -> str:
        return "xyz"[:self.dimension - 1] + ("t" if self.in_time else "xyz"[self.dimension - 1])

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


def read_method(entry: dict[str, Any], history: dict[str, Array], vtu: Path) -> Method:
    numbers = {key: number(entry.get(key)) for key in FIGURES_OF_MERIT}
    numbers |= {f"grid_{key}": number((entry.get("grid_errors") or {}).get(key))
                for key in ("l2", "graph_norm", "functional_ratio", "mesh_size")}
    numbers["unknowns"] = number(entry.get("trained_weights", entry.get("unknowns")))
    if np.isnan(numbers["seconds_total"]):
        numbers["seconds_total"] = numbers["seconds"] + np.nan_to_num(numbers["seconds_measuring"])
    audit = {name: (number(check.get("figure")), number(check.get("limit")), bool(check["passed"]))
             for name, check in (entry.get("audit") or {}).items()}
    quantities = {name: (Estimate(number(own["value"]), number(own["uncertainty"])), number(own.get("tolerance")),
                         number(own.get("from_solution"))) for name, own in entry.get("quantities", {}).items()}
    return Method(str(entry["status"]), str(entry.get("reason", "")), str(entry["error_reference"]),
                  [str(warning) for warning in entry.get("warnings", [])], numbers, history,
                  entry["status"] != "interrupted" or vtu.exists(), audit, quantities)


def read_integrals(summary: dict[str, Any]) -> dict[str, Integrals]:
    """In version 1 the plain keys hold a method's own figures. From version 2 they hold those of the true solution."""
    def read(entry: dict[str, Any], suffix: str) -> Integrals:
        def estimate(owner: dict[str, Any], key: str) -> Estimate:
            return Estimate(number(owner.get(key + suffix)), number(owner.get(f"{key}{suffix}_uncertainty")))

        return Integrals(estimate(entry, "integral"), number(entry.get("unreached")),
                         [estimate(entry.get("balance") or {}, key) for key in ("inflow", "production", "outflow")],
                         {name: (number(passing.get("flow")), estimate(passing, "flux"))
                          for name, passing in (entry.get("boundaries") or {}).items()})

    entries = summary["methods"]
    if summary["version"] == 1:
        return {name: read(entry, "") for name, entry in entries.items()}
    true = [read(entry, "") for entry in entries.values() if entry.get("integral") is not None]
    own = {name: read(entry, "_from_solution") for name, entry in entries.items()}
    return {"true": true[0], **own} if true else own


def read_places(summary: dict[str, Any]) -> dict[str, Array]:
    """Those with the largest flows. A boundary 0 has no name to tell if it is the only one, or a mere wall."""
    boundaries = {name: passing for entry in summary["methods"].values()
                  for name, passing in (entry.get("boundaries") or {}).items() if passing.get("place")}
    has_zero = len(boundaries) > 1 and boundaries.get("0", {}).get("flow")
    flows = {name: abs(float(passing.get("flow") or 0)) for name, passing in boundaries.items()
             if name != "0" or has_zero}
    # Of the names that share a place, that of the smallest part is shown.
    at = {tuple(boundaries[name]["place"]): name
          for name in sorted(flows, key=lambda name: (flows[name], len(name)), reverse=True)}
    return {name: np.array(place, dtype=float).reshape(summary["dimension"])
            for place, name in list(at.items())[:MOST_LABELS]}


def uses_time(entries: dict[str, str]) -> bool:
    """Whether a formula uses t, and no constant or definition has that name. Version 1 of the summary does not say."""
    formulas = " ; ".join(value for name, value in entries.items()
                          if name.startswith("Problem/") and name != "Problem/Data files")
    return bool(re.search(r"\bt\b", formulas)) and not re.search(r"\bt\s*=(?!=)", formulas)


def read_results(directory: Path) -> Results:
    path = directory / "summary.json"
    with reading(path):
        if not directory.is_dir():
            raise BadInput(f"{directory} is not a directory")
        if not path.exists():
            raise BadInput(f"{directory} has no summary.json, so it is not an output directory of lsnn")
        summary = read_json(path, "lsnn-summary", 2)
        if summary["dimension"] not in (2, 3):
            raise ValueError("the dimension is neither 2 nor 3")
        history = read_history(directory / "history.csv")
        if unknown := [name for name in summary["methods"] if name not in METHODS]:
            raise ValueError(f"the method {unknown[0]!r} is unknown")
        methods = {name: read_method(entry, history[name], directory / f"{name}.vtu")
                   for name, entry in summary["methods"].items()}
        failures = {name: str(message) for name, message in summary.get("failures", {}).items()}
        integrals, places = read_integrals(summary), read_places(summary)
        diagnostics = next((Diagnostics(entry["diagnostics"]) for entry in summary["methods"].values()
                            if "diagnostics" in entry), None)
    with reading(directory / "parameters.prm"):
        parameters = (directory / "parameters.prm").read_text(encoding="utf-8", errors="replace")
        entries = parse_entries(parameters)
        has_schedule = list(methods) == ["lsnn"] and entries.get("LSNN/Strategy") == "classic"
        tolerance = 0 if has_schedule else float(entries.get("Tolerance", 0))
    ranks = summary.get("ranks", 1)
    origin = f"lsnn {summary.get('lsnn_version', '')} on {ranks} rank{'' if ranks == 1 else 's'}"
    in_time = bool(summary.get("in_time", summary["version"] == 1 and uses_time(entries)))
    return Results(directory, int(summary["dimension"]), origin, methods, failures, parameters, entries, str(ranks),
                   in_time, tolerance, integrals, places, diagnostics)
