"""Error against time for every method, on one core. Prints a Markdown table, and draws doc/comparison.png.

Finished problems are kept in output/benchmarks/comparison, so a second call goes on. Arguments pick problems.
"""

import csv
import io
import json
import subprocess
import sys
from pathlib import Path
from typing import Any, Dict, List, Sequence

import numpy as np
from matplotlib.figure import Figure
from runs import FIELD, PROGRAM, PUBLISHED, RESULTS, ROOT, Run, peer_python, solve, table
from time_stepping import ROTATIONS

Result = Dict[str, Any]

METHODS = ("LSNN", "DG", "LSFEM", "flux LSFEM", "Clawpack")
LEAST_LIMIT = 5  # seconds for a baseline; it gets LSNN's time if that is longer
IN_3D = ("two-planes", "cylinder", "sphere", *ROTATIONS)
KEPT = RESULTS / "comparison"


def run_method(name: str, method: str, settings: Sequence[str] = ()) -> Result:
    run = solve(Path(f"prm/{name}.prm"), f"comparison/{name}",
                [f"Methods={method}", "Threads=1", *["Tolerance=0.01"] * (name in PUBLISHED), *settings], ranks=1)
    result = run.summary(method)
    with open(run.directory / "history.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["relative_l2_error"]]
    # The history counts the solving alone. The rest of the time is spread over the earlier rounds in proportion.
    factor = result["seconds_total"] / result["seconds"]
    curve = [(factor * float(row["seconds"]), float(row["relative_l2_error"])) for row in rows[:-1]]
    seconds = result["seconds_total"]
    if curve and result["error_uncertainty"] == 1:  # the last cycle left no time to measure it
        seconds, result["relative_l2_error"] = curve.pop()
    return {**result, "seconds": seconds, "curve": [*curve, (seconds, result["relative_l2_error"])]}


def best_degree(name: str, method: str, degrees: Sequence[int], limit: float) -> Result:
    """The quickest that converges, or else the most accurate."""
    tries = [{**run_method(name, method, [f"{method}/Degree={k}", f"Time limit={limit}"]), "degree": k}
             for k in degrees]
    return min(tries, key=lambda r: (0, r["seconds"]) if r["status"] == "converged" else (1, r["relative_l2_error"]))


def error_at_the_end(name: str, run: Run) -> float:
    problem = ROTATIONS[name]
    x, y = problem.error_points()
    np.savetxt(run.directory / "end.csv", np.column_stack([x, y, np.full_like(x, problem.sides[1])]), delimiter=",")
    text = subprocess.check_output([PROGRAM, "--evaluate", run.directory / "network.json", run.directory / "end.csv"])
    return problem.final_error(np.loadtxt(io.BytesIO(text), delimiter=",", skiprows=1)[:, -1])


def clawpack(name: str, limit: float) -> Result:
    """Doubles the cells along each side until a run takes longer than the limit."""
    python = peer_python("clawpack", "numpy", "meson", "ninja")
    curve: List[List[float]] = []
    while not curve or curve[-1][0] < limit:
        command = [str(python), str(ROOT / "benchmarks/time_stepping.py"), name, str(50 << len(curve))]
        curve.append([float(word) for word in subprocess.check_output(command, cwd=KEPT).split()[-2:]])
    return {"seconds": curve[-1][0], "relative_l2_error": curve[-1][1], "curve": curve}


def compare(name: str) -> Dict[str, Result]:
    kept = KEPT / f"{name}.json"
    if not kept.exists():
        ours = run_method(name, "lsnn")
        limit = max(LEAST_LIMIT, ours["seconds"])
        results = {"LSNN": ours}
        if name in ROTATIONS:
            ours["final_error"] = error_at_the_end(name, Run(KEPT / name))
            results["Clawpack"] = clawpack(name, limit)
        results["DG"] = best_degree(name, "dg", (1, 2) if name in IN_3D else (2, 3), limit)
        results["LSFEM"] = best_degree(name, "lsfem", (2,) if name in IN_3D else (3,), limit)
        results["flux LSFEM"] = run_method(name, "lsfem", ["LSFEM/Formulation=flux", f"Time limit={limit}"])
        kept.write_text(json.dumps(results))
    return dict(json.loads(kept.read_text()))


def cell(result: Result) -> str:
    seconds = float(f"{result['seconds']:.2g}")
    text = f"{result['relative_l2_error']:.2g} in {seconds:g} s"
    return ((f"**{text}**" if result.get("status") == "converged" else text)
            + (f", Q{result['degree']}" if "degree" in result else "")
            + (f"; at the end {result['final_error']:.2g}" if "final_error" in result else ""))


def draw(problems: Dict[str, Dict[str, Result]]) -> None:
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplots(3, 5, sharex=True, sharey=True).ravel()
    lines = {}
    for panel, (name, results) in zip(panels, problems.items()):
        for method, result in results.items():
            k = METHODS.index(method)
            lines[method], = panel.loglog(*np.transpose(result["curve"]), f"C{k}-" + "os^vD"[k], markersize=3)
        panel.set(title=name, xlim=(2e-3, 100), ylim=(1e-3, 2))
        panel.grid(alpha=0.3)
    panels[-1].axis("off")
    panels[-1].legend([lines[method] for method in METHODS], METHODS, loc="center")
    figure.supxlabel("seconds on one core, all told")
    figure.supylabel("relative L2 error")
    figure.savefig(ROOT / "doc/comparison.png", dpi=80)


def main(names: List[str]) -> None:
    table("problem", *METHODS, "L1 error: LSNN, DG")
    problems = {}
    for name in names or [*PUBLISHED, *FIELD]:
        results = problems[name] = compare(name)
        cells = [cell(results[method]) if method in results else "" for method in METHODS]
        l1_errors = ", ".join(f"{results[method]['relative_l1_error']:.0e}" for method in METHODS[:2])
        print("| " + " | ".join([name, *cells, l1_errors]) + " |", flush=True)
    if not names:
        draw(problems)


if __name__ == "__main__":
    main(sys.argv[1:])
