"""The default strategy's errors, measured independently on 2^22 or more fresh points. Prints Markdown tables.

Arguments: any of `published`, `field`, `step` and `random`; without them, all.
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
from runs import PUBLISHED, RESULTS, ROOT, solve, table


def houston_rannacher_suli(points: Array) -> Array:
    """By the quantity that is constant along the flow, inverted in a table for the streamlines from x = 1."""
    def invariant(x: Array, y: Array) -> Array:
        s = 1 + y
        return s**12 * (x - 5 * s**2 / 7 + 20 * s / 13 - 11 / 12)

    level, heights = invariant(*points.T), np.linspace(0, 1, 20001)
    hump = np.sin(np.pi * np.interp(level, invariant(1, heights), heights)) ** 2
    return hump + ((level >= invariant(0, 0.5)) & (level <= invariant(0.5, 0)))


@dataclass
class Outcome:
    error: float
    overshoot: float
    tolerance: float
    own_over_true: float
    weights: int
    seconds: float
    graph_error: float
    megabytes: float


def measure(file: Path, seed: int, ranks: int = 2, settings: Sequence[str] = ()) -> Outcome:
    """The solver is not given the exact solution, so its own figure is the one along characteristics."""
    run = solve(file, f"accuracy/{file.stem}", [f"Seed={seed}", "Problem/Exact solution=", *settings], ranks)
    summary = run.summary()
    exact = houston_rannacher_suli if file.stem == "houston-rannacher-suli" else exact_solution(file)
    error, overshoot = true_errors(run.directory, exact=exact)
    return Outcome(error, overshoot, float(entry(run.directory / "parameters.prm", "Tolerance")),
                   summary["relative_l2_error"] / error, summary["unknowns"],
                   summary["seconds"] + summary["seconds_measuring"], summary["relative_graph_error"], run.megabytes)


def measure_random(number: int) -> Outcome:
    file = RESULTS / "accuracy" / f"random-{number}.prm"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(random_problem(number))
    return measure(file, 0, ranks=1)


def row(name: str, outcomes: Sequence[Outcome]) -> str:
    ratios = [o.own_over_true for o in outcomes]
    return (f"| {name} | {outcomes[0].tolerance:g} | {max(o.error for o in outcomes):.4f} "
            f"| {100 * max(o.overshoot for o in outcomes):.2f}% | {min(ratios):.2f}-{max(ratios):.2f} "
            f"| {max(o.weights for o in outcomes)} | {statistics.median(o.seconds for o in outcomes):.1f} "
            f"| {max(o.seconds for o in outcomes):.1f} | {statistics.median(o.graph_error for o in outcomes):.2g} "
            f"| {max(o.megabytes for o in outcomes):.0f} |")


def main(parts: List[str]) -> None:
    table("problem", "tolerance", "worst error", "worst overshoot", "reported / true", "most weights", "median s",
          "worst s", "graph-norm error", "MB")
    field = [file.stem for file in sorted((ROOT / "prm").glob("*.prm")) if file.stem not in [*PUBLISHED, "compare"]]
    for part, names, seeds in (("published", list(PUBLISHED), 5), ("field", field, 1)):
        for name in names if part in parts else []:
            print(row(name, [measure(ROOT / "prm" / f"{name}.prm", seed) for seed in range(seeds)]), flush=True)
    for step in (0.3, 0.1, 0.02) if "step" in parts else ():
        settings = ["Tolerance=0.03", f"LSNN/Adaptive/Step={step}"]
        print(row(f"parabola, step {step}", [measure(ROOT / "prm/parabola.prm", 0, settings=settings)]), flush=True)
    if "random" in parts:
        with ProcessPoolExecutor(2) as pool:
            outcomes = list(pool.map(measure_random, range(100)))
        print(row("100 random problems, one rank", outcomes))
        print("\nRandom problems that miss:", [i for i, o in enumerate(outcomes) if o.error > o.tolerance] or "none")


if __name__ == "__main__":
    main(sys.argv[1:] or ["published", "field", "step", "random"])
