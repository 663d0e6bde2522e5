"""Every row of the paper's tables, by the classic strategy. Prints Markdown tables.

Run it again after an interruption: finished rows are kept, and an unfinished one resumes from its checkpoint.
Arguments: names of rows to run, such as `parabola-shallow` or `depth-study`; without them, all.
"""

import json
import os
import re
import sys
from pathlib import Path
from typing import Any, Dict, List, Sequence

from independent import entry
from runs import PUBLISHED, RESULTS, ROOT, Run, solve, table

RANKS = int(os.environ.get("LSNN_RANKS", 2))
# Coarser than the paper's 0.01, where a million points meet a large network, so that no row takes much over an hour.
MESH_SIZES = {"sphere": 0.02, "cylinder-shallow": 0.02, "sphere-shallow": 0.04}
LBFGS = ("Restarts=10", "Iterations=10000", "Optimizer=lbfgs", "Precision=double")


def finished(file: Path, name: str, settings: Sequence[str]) -> Dict[str, Any]:
    checkpoint = RESULTS / "validation" / name / "checkpoint.json"
    if not checkpoint.exists() or not json.loads(checkpoint.read_text())["content"]["complete"]:
        solve(file, f"validation/{name}", settings, RANKS, resume=checkpoint.exists())
    return Run(checkpoint.parent).summary()


def problem_row(name: str) -> str:
    file = ROOT / "prm/classic" / f"{name}.prm"
    theirs = [float(figure) for figure in re.findall(r"^#   r.*  (0\.\d+)$", file.read_text(), re.MULTILINE)]
    mesh_size = MESH_SIZES.get(name, 0.01)
    result = finished(file, name, [f"LSNN/Classic/Mesh size={mesh_size}"])
    ours = [result["grid_errors"][key] for key in ("l2", "graph_norm", "functional_ratio")]
    return (f"| {name.removesuffix('-shallow')} | {entry(file, 'Hidden layers')} | {mesh_size} | "
            + " | ".join(f"{a:.4f} / {b:.4f}" for a, b in zip(ours, theirs))
            + f" | {result['relative_l2_error']:.4f} | {result['relative_l2_error'] / theirs[0]:.2f} |")


def depth_study() -> None:
    file = ROOT / "prm/classic/depth-study.prm"
    (_, *networks), *rows = (line.split() for line in re.findall(r"^#   (.*)$", file.read_text(), re.MULTILINE))
    table("eps", *networks, f"{networks[-1]}, L-BFGS")
    for eps, *published in rows:
        def error(shape: str, label: str = "", *settings: str) -> float:
            settings += (f"Problem/Constants=eps={eps}", f"LSNN/Hidden layers={shape}")
            return float(finished(file, f"depth-{eps}-{shape}{label}", settings)["grid_errors"]["l2"])

        best = error(networks[-1], "-lbfgs", *(f"LSNN/Classic/{setting}" for setting in LBFGS))
        pairs = [f"{error(shape):.2g} / {float(theirs):.2g} |" for shape, theirs in zip(networks, published)]
        print(f"| {eps} |", *pairs, f"{best:.0e} |", flush=True)


def main(wanted: List[str]) -> None:
    table("problem", "network", "h", "L2", "graph norm", "functional ratio", "true L2", "true / published")
    for name in [*PUBLISHED, *(f"{name}-shallow" for name in PUBLISHED if name != "arctan-layer")]:
        if name in wanted or not wanted:
            print(problem_row(name), flush=True)
    if "depth-study" in wanted or not wanted:
        depth_study()


if __name__ == "__main__":
    main(sys.argv[1:])
