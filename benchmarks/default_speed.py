"""The speed of the default strategy, as ratios within one run. Prints Markdown tables.

Arguments: any of `wide`, `ranks`, `warm` and `release`; without them, all but the last. `release` compares with
the program that the variable LSNN_RELEASE names.
"""

import os
import shutil
import sys
import time
from operator import itemgetter
from pathlib import Path
from typing import Any, Dict, List, Sequence

from runs import PROGRAM, PUBLISHED, RESULTS, solve, table


def result(name: str, settings: Sequence[str] = (), ranks: int = 1, method: str = "lsnn",
           program: str = PROGRAM) -> Dict[str, Any]:
    start = time.perf_counter()
    folder = "default-speed" if program == PROGRAM else "release-speed"
    run = solve(Path(f"prm/{name}.prm"), folder, [f"Methods={method}", *settings], ranks, program=program)
    summary = run.summary(method)
    return {**summary, "command": time.perf_counter() - start, "megabytes": run.megabytes}


def middle_run(key: str, name: str, settings: Sequence[str] = (), ranks: int = 1,
               program: str = PROGRAM) -> Dict[str, Any]:
    """Of three seeds."""
    return sorted((result(name, [f"Seed={seed}", *settings], ranks, program=program) for seed in range(3)),
                  key=itemgetter(key))[1]


def wide() -> None:
    table("bands", "seconds", "MB", "blocks", "rows at inflow")
    for width in (1, 10):
        run = result("decaying-jump", [
            "Domain/Generator=hyper_rectangle", f"Domain/Generator arguments=0, 0 : {width}, 1 : false",
            "Problem/Velocity=0.6*y; 1", "Problem/Reaction=0", "Problem/Exact solution=", "Tolerance=0.005",
            "Problem/Inflow values=sin(8*pi*(x - 0.3*y^2) + 1) > 0"])
        print(f"| {4 * width} | {run['seconds_total']:.2f} | {run['megabytes']:.0f} | {run['blocks']} "
              f"| {run['rows_at_inflow']:.2f} |", flush=True)


def ranks() -> None:
    table("problem", "one rank, s", "two ranks, s", "ratio")
    for name in ("step-9", "doswell", "zalesak"):
        one, two = (middle_run("seconds_total", name, ranks=n)["seconds_total"] for n in (1, 2))
        print(f"| {name} | {one:.1f} | {two:.1f} | {one / two:.2f} |", flush=True)


def warm() -> None:
    table("problem", "change", "cold s", "warm s", "ratio")
    for name, change in (("circle", "Problem/Reaction=1.05"), ("sphere", "Problem/Reaction=1.05"),
                         ("kuzmin-circular", "Problem/Reaction=0.03"), ("step-9", "Problem/Reaction=0.05"),
                         ("lattice-ordinate", "Problem/Velocity=0.8; 0.63"), ("parabola", "Problem/Velocity=1; 2.1*x")):
        result(name)
        start = shutil.copy(RESULTS / "default-speed/network.json", RESULTS / "start.json")
        settings = [change, "Problem/Exact solution="]
        cold, again = result(name, settings), result(name, [*settings, f"LSNN/Initial network={start}"])
        before, after = cold["seconds_total"], again["seconds_total"]
        print(f"| {name} | `{change.split('/')[1]}` | {before:.2f} | {after:.2f} | {after / before:.2f} |", flush=True)


def release() -> None:
    table("whole command", "release s", "now s", "ratio")
    for name in PUBLISHED:
        then, now = (middle_run("command", name, program=program)["command"]
                     for program in (os.environ["LSNN_RELEASE"], PROGRAM))
        print(f"| {name} | {then:.2f} | {now:.2f} | {now / then:.2f} |", flush=True)


def main(parts: List[str]) -> None:
    known = {"wide": wide, "ranks": ranks, "warm": warm, "release": release}
    for part in parts or list(known)[:-1]:
        known[part]()


if __name__ == "__main__":
    main(sys.argv[1:])
