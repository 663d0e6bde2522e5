"""The speed of the default strategy, as ratios within one run. Prints Markdown tables.

Arguments: any of `wide`, `ranks`, `warm` and `release`; without them, all but the last. `release` compares with
the program that the variable LSNN_RELEASE names.
"""

import os
import shutil
import sys
from operator import itemgetter
from pathlib import Path
from typing import Any, Dict, List, Sequence

from runs import FIELD, PROGRAM, RESULTS, ROOT, solve, table


def result(name: str, settings: Sequence[str] = (), ranks: int = 1, method: str = "lsnn",
           program: str = PROGRAM) -> Dict[str, Any]:
    run = solve(Path(f"prm/{name}.prm"), "default-speed", [f"Methods={method}", *settings], ranks, program=program)
    summary = run.summary(method)
    total = summary["seconds"] + summary["seconds_measuring"]
    return {**summary, "total": total, "megabytes": run.megabytes}


def middle_run(key: str, name: str, settings: Sequence[str] = (), program: str = PROGRAM) -> Dict[str, Any]:
    """Of three seeds."""
    return sorted((result(name, [f"Seed={seed}", *settings], program=program) for seed in range(3)),
                  key=itemgetter(key))[1]


def wide() -> None:
    table("bands", "seconds", "MB", "blocks", "rows at inflow")
    for width in (1, 10):
        run = result("decaying-jump", [
            "Domain/Generator=hyper_rectangle", f"Domain/Generator arguments=0, 0 : {width}, 1 : false",
            "Problem/Velocity=0.6*y; 1", "Problem/Reaction=0", "Problem/Exact solution=", "Tolerance=0.005",
            "Problem/Inflow values=sin(8*pi*(x - 0.3*y^2) + 1) > 0"])
        print(f"| {4 * width} | {run['total']:.2f} | {run['megabytes']:.0f} | {run['blocks']} "
              f"| {run['rows_at_inflow']:.2f} |", flush=True)


def ranks() -> None:
    table("problem", "one rank, s", "two ranks, s", "ratio")
    for name in ("step-9", "doswell", "zalesak"):
        one, two = (result(name, ranks=n)["total"] for n in (1, 2))
        print(f"| {name} | {one:.1f} | {two:.1f} | {one / two:.2f} |", flush=True)


def warm() -> None:
    table("problem", "change", "cold s", "warm s", "ratio", "with measuring")
    for name, change in (("circle", "Problem/Reaction=1.05"), ("sphere", "Problem/Reaction=1.05"),
                         ("kuzmin-circular", "Problem/Reaction=0.03"), ("step-9", "Problem/Reaction=0.05"),
                         ("lattice-ordinate", "Problem/Velocity=0.8; 0.63"), ("parabola", "Problem/Velocity=1; 2.1*x")):
        result(name)
        start = shutil.copy(RESULTS / "default-speed/network.json", RESULTS / "start.json")
        settings = [change, "Problem/Exact solution="]
        cold, again = result(name, settings), result(name, [*settings, f"LSNN/Initial network={start}"])
        print(f"| {name} | `{change.split('/')[1]}` | {cold['seconds']:.2f} | {again['seconds']:.2f} "
              f"| {again['seconds'] / cold['seconds']:.2f} | {again['total'] / cold['total']:.2f} |", flush=True)


def release() -> None:
    table("problem", "release s", "now s", "ratio", "share of measuring")
    for file in sorted((ROOT / "prm").glob("*.prm")):
        if file.stem not in FIELD:
            then, now = (middle_run("total", file.stem, program=program)
                         for program in (os.environ["LSNN_RELEASE"], PROGRAM))
            print(f"| {file.stem} | {then['total']:.2f} | {now['total']:.2f} | {now['total'] / then['total']:.2f} "
                  f"| {now['seconds_measuring'] / now['total']:.2f} |", flush=True)


def main(parts: List[str]) -> None:
    known = {"wide": wide, "ranks": ranks, "warm": warm, "release": release}
    for part in parts or list(known)[:-1]:
        known[part]()


if __name__ == "__main__":
    main(sys.argv[1:])
