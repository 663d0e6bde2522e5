"""The default strategy's errors, measured independently on about a million fresh points. Prints Markdown tables.

Arguments: any of `published`, `field`, `kinds`, `examples` and `random`; without them, all.
"""

import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import List, Sequence

import numpy as np
from independent import Array, entry, exact_solution, true_errors
from random_problems import random_problem
from exact_laws import LAWS
from runs import FIELD, PUBLISHED, RESULTS, ROOT, TIGHT, solve, table


def houston_rannacher_suli(points: Array) -> Array:
    """By the quantity that is constant along the flow, inverted in a table for the streamlines from x = 1."""
    def invariant(x: Array, y: Array) -> Array:
        s = 1 + y
        return s**12 * (x - 5 * s**2 / 7 + 20 * s / 13 - 11 / 12)

    level, heights = invariant(*points.T), np.linspace(0, 1, 20001)
    hump = np.sin(np.pi * np.interp(level, invariant(1, heights), heights)) ** 2
    return hump + ((level >= invariant(0, 0.5)) & (level <= invariant(0.5, 0)))


def step_9(points: Array) -> Array:
    """The flow keeps y - rise(x). The source's integral along it is taken from a table."""
    def rise(x: Array) -> Array:
        return x / 2 - np.cos(8 * np.pi * x) / (20 * np.pi)

    x, y = points.T
    level, places = y - rise(x), np.linspace(-1, 1, 400_001)
    start = np.interp(-1 - level, rise(places), places)
    radius2 = start**2 + (level + rise(start))**2
    levels, near = np.linspace(-0.6, -0.15, 4001), np.linspace(-0.85, -0.65, 2001)
    inside = (near + 0.75)**2 + (np.add.outer(levels, rise(near)) + 0.75)**2 < 0.01
    gained = 5 * np.cumsum(inside, axis=1) * (near[1] - near[0])
    row, column = (np.rint(np.interp(value, grid, np.arange(len(grid)))).astype(int)
                   for value, grid in ((level, levels), (x, near)))
    return np.exp(5 * (1 - radius2)) * np.sin(16 * np.pi * radius2) + gained[row, column]


WITHOUT_FORMULA = {"houston-rannacher-suli": houston_rannacher_suli, "step-9": step_9}


@dataclass
class Outcome:
    error: float
    overshoot: float
    tolerance: float
    own_over_true: float
    blocks: int
    weights: int
    rows_at_inflow: float
    seconds: float
    graph_error: float
    megabytes: float


def measure(file: Path, seed: int, settings: Sequence[str] = ()) -> Outcome:
    """The solver is not given the exact solution, so its own figure is the one along characteristics."""
    run = solve(file, f"accuracy/{file.stem}", [f"Seed={seed}", "Problem/Exact solution=", *settings], 1)
    summary = run.summary()
    exact = WITHOUT_FORMULA.get(file.stem) or exact_solution(file)
    error, overshoot = true_errors(run.directory, 2**20, exact)
    return Outcome(error, overshoot, float(entry(run.directory / "parameters.prm", "Tolerance")),
                   summary["relative_l2_error"] / error, summary["blocks"], summary["trained_weights"],
                   summary["rows_at_inflow"],
                   summary["seconds_total"], summary["relative_graph_error"], run.megabytes)


def measure_random(number: int) -> Outcome:
    file = RESULTS / "accuracy" / f"random-{number}.prm"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(random_problem(number))
    return measure(file, 0, ["Threads=1"])


def row(name: str, outcomes: Sequence[Outcome]) -> None:
    ratios = [o.own_over_true for o in outcomes]
    print(f"| {name} | {outcomes[0].tolerance:g} | {max(o.error for o in outcomes):.2g} "
          f"| {100 * max(o.overshoot for o in outcomes):.1f}% | {min(ratios):.2f}-{max(ratios):.2f} "
          f"| {max(o.blocks for o in outcomes)} | {max(o.weights for o in outcomes)} "
          f"| {max(o.rows_at_inflow for o in outcomes):.2f} | {statistics.median(o.graph_error for o in outcomes):.2g} "
          f"| {max(o.seconds for o in outcomes):.1f} | {max(o.megabytes for o in outcomes):.0f} |", flush=True)


def main(parts: List[str]) -> None:
    table("problem", "tolerance", "error", "overshoot", "reported / true", "blocks", "trained weights",
          "rows at inflow", "graph-norm error", "seconds", "MB")
    for part, names, seeds in (("published", PUBLISHED, 3), ("field", FIELD, 1)):
        for name in names if part in parts else ():
            row(name, [measure(ROOT / f"prm/{name}.prm", seed, [f"Tolerance={TIGHT[name]}"]) for seed in range(seeds)])
    examples = [file for file in sorted((ROOT / "prm").glob("*.prm"))
                if file.stem not in [*PUBLISHED, *FIELD, *LAWS, "compare"]]
    for part, files in (("kinds", sorted((ROOT / "benchmarks/problems").glob("*.prm"))), ("examples", examples)):
        for file in files if part in parts else []:
            row(file.stem, [measure(file, 0)])
    if "random" in parts:
        with ProcessPoolExecutor(2) as pool:
            outcomes = list(pool.map(measure_random, range(100)))
        row("100 random problems, one core", outcomes)
        print("\nRandom problems that miss:", [i for i, o in enumerate(outcomes) if o.error > o.tolerance] or "none")


if __name__ == "__main__":
    main(sys.argv[1:] or ["published", "field", "kinds", "examples", "random"])
