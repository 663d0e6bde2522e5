"""The speed of the default strategy, as ratios within one run. Prints Markdown tables.

Arguments: any of `wide`, `cores`, `start`, `warm` and `release`; without them, all but the last. `release` compares
with the program that the variable LSNN_RELEASE names.
"""

import os
import shutil
import statistics
import subprocess
import sys
import time
import timeit
from operator import itemgetter
from pathlib import Path
from typing import Any, Dict, List, Sequence

from runs import PROGRAM, PUBLISHED, RESULTS, ROOT, solve, table


def result(name: str, settings: Sequence[str] = (), ranks: int = 1, method: str = "lsnn",
           program: str = PROGRAM) -> Dict[str, Any]:
    begun = time.perf_counter()
    folder = "default-speed" if program == PROGRAM else "release-speed"
    run = solve(Path(f"prm/{name}.prm"), folder, [f"Methods={method}", *settings], ranks, program=program)
    summary = run.summary(method)
    return {**summary, "command": time.perf_counter() - begun, "megabytes": run.megabytes}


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


def cores() -> None:
    table("problem", "one core, s", "two threads, s", "ratio", "two ranks, s", "ratio")
    for name, tolerance in (("step-9", 0.01), ("doswell", 0.01), ("zalesak", 0.03)):
        one, *others = (result(name, [f"Tolerance={tolerance}", f"Threads={threads}"], ranks)["seconds_total"]
                        for threads, ranks in ((1, 1), (2, 1), (1, 2)))
        print(f"| {name} | {one:.1f} |", *(f"{two:.1f} | {one / two:.2f} |" for two in others), flush=True)


def start() -> None:
    def seconds(*command: str) -> float:
        return statistics.median(timeit.repeat(lambda: subprocess.run(command, check=True), number=1, repeat=9))

    empty = seconds(str(ROOT / "build/benchmarks/empty"))
    whole = seconds(PROGRAM, str(ROOT / "prm/parabola.prm"), "--quiet", "--set", f"Output directory={RESULTS}/start")
    table("an empty deal.II program, s", "lsnn prm/parabola.prm, s", "ratio")
    print(f"| {empty:.2f} | {whole:.2f} | {whole / empty:.2f} |", flush=True)


def warm() -> None:
    table("problem", "change", "cold s", "warm s", "ratio", "cold blocks", "warm blocks")
    for name, change in (("circle", "Problem/Reaction=1.05"), ("sphere", "Problem/Reaction=1.05"),
                         ("kuzmin-circular", "Problem/Reaction=0.03"), ("step-9", "Problem/Reaction=0.05"),
                         ("lattice-ordinate", "Problem/Velocity=0.8; 0.63"), ("parabola", "Problem/Velocity=1; 2.1*x")):
        result(name)
        first = shutil.copy(RESULTS / "default-speed/network.json", RESULTS / "start.json")
        settings = [change, "Problem/Exact solution="]
        cold, again = result(name, settings), result(name, [*settings, f"LSNN/Initial network={first}"])
        before, after = cold["seconds_total"], again["seconds_total"]
        print(f"| {name} | `{change.split('/')[1]}` | {before:.2f} | {after:.2f} | {after / before:.2f} "
              f"| {cold['blocks']} | {again['blocks']} |", flush=True)


def release() -> None:
    table("whole command", "release s", "now s", "ratio")
    for name in PUBLISHED:
        then, now = (middle_run("command", name, program=program)["command"]
                     for program in (os.environ["LSNN_RELEASE"], PROGRAM))
        print(f"| {name} | {then:.2f} | {now:.2f} | {now / then:.2f} |", flush=True)


def main(parts: List[str]) -> None:
    known = {"wide": wide, "cores": cores, "start": start, "warm": warm, "release": release}
    for part in parts or list(known)[:-1]:
        known[part]()


if __name__ == "__main__":
    main(sys.argv[1:])
