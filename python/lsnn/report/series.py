"""Sorts the runs of a study into problems, series and settings, and fits rates.

A series is one variant of a method on one problem, and makes one curve. Along it, only the effort changes. A setting
is one effort, and holds the runs that differ only in their seeds.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .results import Array, Results

T = TypeVar("T")
# The entries that say how hard a method works. Any other of its entries makes it another variant.
EFFORT = ("Tolerance", "Time limit", "Maximum unknowns", "Solver iterations", "Hidden layers", "Initial network",
          "Maximum blocks", "Least rounds", "Budget", "Mesh size", "Difference step", "Iterations", "Restarts",
          "Restart iterations", "Halving interval", "Refinement interval")
LEAST_SPAN = 1.5  # Over a smaller ratio of costs, a rate would be noise.


def grouped(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    """In the order of their first appearance."""
    groups: dict[Hashable, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


@dataclass
class Run:
    """One method's result in one directory."""

    results: Results
    method: str
    swept: Collection[str] = EFFORT  # the entries that change along its curve

    @property
    def figures(self) -> tuple[float, float, float]:
        """The unknowns, all of its seconds, and the error."""
        numbers = self.results.methods[self.method].numbers
        return numbers["unknowns"], numbers["seconds_total"], numbers["relative_l2_error"]

    @property
    def status(self) -> str:
        return self.results.methods[self.method].status

    @property
    def is_finished(self) -> bool:
        return self.status != "interrupted" and all(map(math.isfinite, self.figures))

    @property
    def entries(self) -> dict[str, str]:
        """Those that bear on this method, without their subsections."""
        entries = self.results.entries
        sections = [self.method.upper()]
        if self.method == "lsnn":
            sections.append("LSNN/" + entries.get("LSNN/Strategy", "adaptive").capitalize())
        own = {name.rpartition("/")[2]: value for name, value in entries.items()
               if name.rpartition("/")[0] in sections or name in EFFORT}
        own.pop("Snapshot interval", None)
        if self.method == "lsfem":
            own.setdefault("Formulation", "conforming")  # the only one of earlier releases
        if self.method == "lsnn":
            own.setdefault("Degree", "1")
        return {**own, "Ranks": self.results.ranks}

    @property
    def variant(self) -> dict[str, str]:
        return {name: value for name, value in self.entries.items() if name not in self.swept}

    @property
    def problem(self) -> Hashable:
        """Entries that are empty or auto are left out, since earlier releases lack some."""
        return self.results.dimension, frozenset(
            (name, "".join(value.split())) for name, value in self.results.entries.items()
            if name.startswith(("Domain/", "Problem/")) and value and (value != "auto" or name == "Domain/Walls"))

    def label(self, others: list["Run"]) -> str:
        """The method with its degree, and whatever else sets it apart from the others."""
        variant = self.variant
        kind = self.method, variant.get("Strategy")
        rivals = [other.variant for other in others if (other.method, other.variant.get("Strategy")) == kind]
        words = [" ".join(filter(None, (self.method.upper(), variant.pop("Formulation", ""))))]
        if variant.pop("Strategy", "") == "classic":
            words.append("classic")
        if self.method != "lsnn":
            words += [f"degree {variant.pop('Degree', 1)}", variant.pop("Refinement", "")]
        words += [f"{name.lower()} {value}" for name, value in variant.items()
                  if any(rival.get(name, value) != value for rival in rivals)]
        return ", ".join(filter(None, words))


@dataclass
class Series:
    label: str
    runs: list[Run]

    @property
    def settings(self) -> list[Array]:
        """For each, the figures of its finished runs in rows. The one with the fewest unknowns comes first."""
        groups = grouped((run for run in self.runs if run.is_finished), lambda run: frozenset(run.entries.items()))
        return sorted((np.array([run.figures for run in group]) for group in groups),
                      key=lambda figures: float(np.median(figures[:, 0])))

    @property
    def medians(self) -> Array:
        return np.array([np.median(figures, axis=0) for figures in self.settings]).reshape(-1, 3)

    def rate(self, cost: int) -> float:
        """The r of the least-squares fit error = C cost^-r to the medians, or NaN. Cost 0 is unknowns, and 1 time."""
        points = self.medians[:, [cost, 2]]
        x, y = np.log(points[(points > 0).all(axis=1)]).T
        return -float(np.polyfit(x, y, 1)[0]) if len(x) > 1 and np.ptp(x) >= math.log(LEAST_SPAN) else math.nan


def swept_entries(runs: list[Run]) -> list[str]:
    """Of the entries of effort, the one with the most values, and those that change only in step with it."""
    columns = {name: [run.entries.get(name) for run in runs] for name in EFFORT}
    if "1" in columns["Maximum blocks"]:  # One network is another algorithm, not a smaller effort.
        del columns["Maximum blocks"]
    lead = max(columns.values(), key=lambda column: len(set(column)))
    return [name for name, column in columns.items()
            if len(set(column)) == 1 or len(set(column)) == len(set(lead)) == len(set(zip(lead, column)))]


def sort_runs(runs: list[Run]) -> list[list[Series]]:
    """The series of each problem."""
    problems = []
    for own in grouped(runs, lambda run: run.problem):
        for alike in grouped(own, lambda run: (run.method, frozenset(run.variant.items()))):
            swept = swept_entries(alike)
            for run in alike:
                run.swept = swept
        kinds = [group[0] for group in grouped(own, lambda run: (run.method, frozenset(run.variant.items())))]
        groups = grouped(own, lambda run: run.label(kinds))
        problems.append(sorted((Series(group[0].label(kinds), group) for group in groups), key=lambda one: one.label))
    return problems
