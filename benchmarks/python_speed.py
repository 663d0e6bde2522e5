"""The Python package against the command and the C++ library. Prints a Markdown table.

The argument is the number of solves for the memory's figure, 1000 without it.
"""

import resource
import subprocess
import sys
import tempfile
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
from runs import PROGRAM, ROOT, table

sys.path.insert(0, str(ROOT / "build/python"))
import lsnn  # noqa: E402


def seconds(work: Callable[[], Any], repeat: int) -> float:
    return float(np.median(timeit.repeat(work, number=1, repeat=repeat)))


def parabola() -> lsnn.Result:
    return lsnn.solve(velocity=("1", "2*x"), inflow_values="y > x^2 + 0.125", tolerance=0.01)


def ordinates(n_iterations: int) -> list[float]:
    """For each iteration, the median time of the 16 directions' solves."""
    phi: Any = 0
    times = []
    for _ in range(n_iterations):
        results = [lsnn.solve(velocity=(np.cos(angle), np.sin(angle)), reaction=1, tolerance=0.01,
                              source="0.5*phi + (max(abs(x - 0.5), abs(y - 0.5)) < 0.25)", definitions={"phi": phi})
                   for angle in 2 * np.pi * (np.arange(16) + 0.5) / 16]
        phi = sum(result.solution for result in results) / 16
        times.append(float(np.median([result.summary["seconds_total"] for result in results])))
    return times


def main(n_solves: int) -> None:
    def row(what: str, ours: float, theirs: float, against: str) -> None:
        print(f"| {what} | {ours:.3g} | {against} | {theirs:.3g} | {ours / theirs:.2f} |", flush=True)

    table("", "in Python", "against", "that", "ratio")
    solving, evaluating = map(float, subprocess.check_output([ROOT / "build/benchmarks/library_loop"]).split())
    solution, points = parabola().solution, np.random.default_rng(0).random((10**6, 2))
    loop = seconds(parabola, 21)
    row("parabola to 0.01, s", loop, solving, "the C++ library")
    with tempfile.TemporaryDirectory() as folder:
        command = [PROGRAM, str(ROOT / "prm/parabola.prm"), "--quiet", "--set", "Tolerance=0.01"]
        row("the same", loop, seconds(lambda: subprocess.run(command, cwd=folder, check=True), 5), "the command")
    row("a million values, s", seconds(lambda: solution(points), 9), evaluating, "C++ on one thread")

    megabytes = []
    for count in (n_solves // 10, n_solves - n_solves // 10):
        seconds(parabola, count)
        with open("/proc/self/statm") as file:
            megabytes.append(int(file.read().split()[1]) * resource.getpagesize() / 2**20)
    row(f"after {n_solves} solves, MB", megabytes[1], megabytes[0], "after a tenth of those")
    times = ordinates(10)
    row("a solve whose source sums 16, in the tenth iteration, s", times[9], times[1], "in the second")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
