"""Error against weights and time for each degree, and beside DG, on one core. Draws doc/degrees.png.

Arguments: any of `rates`, `weights` and `rivals`; without them, all. Each prints a Markdown table.
"""

import sys
from pathlib import Path
from typing import Any, Dict, List

import numpy as np
from matplotlib.figure import Figure
from runs import ROOT, solve, table

VARIANTS = {**{f"degree {k}": ("lsnn", f"LSNN/Adaptive/Degree={k}") for k in range(1, 6)},
            "DG Q3": ("dg", "DG/Degree=3")}


def result(name: str, tolerance: float, method: str = "lsnn", *settings: str) -> Dict[str, Any]:
    summary = solve(Path(f"prm/{name}.prm"), "degrees", [f"Methods={method}", f"Tolerance={tolerance}", "Threads=1",
                                                         *settings], ranks=1).summary(method)
    return {**summary, "weights": summary.get("trained_weights", summary["unknowns"])}


def rates() -> None:
    """Each curve lowers its tolerance tenfold, until a run takes over 0.6 s of solving."""
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    table("problem", *VARIANTS)
    for panels, name, tolerances in zip(figure.subplots(2, 2, sharey="row"), ("smooth", "circle"),
                                        (10.0**-np.arange(2, 9), 3 * 10.0**-np.arange(2, 7))):
        cells = []
        for label, variant in VARIANTS.items():
            runs: List[Dict[str, Any]] = []
            while len(runs) < len(tolerances) and (len(runs) < 2 or runs[-1]["seconds"] < 0.6):
                runs.append(result(name, tolerances[len(runs)], *variant, "Time limit=4"))
            errors, *costs = np.array([[run[key] for key in ("relative_l2_error", "weights", "seconds_total")]
                                       for run in runs]).T
            for panel, cost in zip(panels, costs):
                panel.loglog(cost, errors, "ks--" if variant[0] == "dg" else "o-", markersize=3, label=label)
            cells.append(", ".join(f"{-np.polyfit(np.log(cost), np.log(errors), 1)[0]:.1f}" for cost in costs))
        print("| " + " | ".join([name, *cells]) + " |", flush=True)
        for panel, cost_name in zip(panels, ("trained weights, or unknowns", "seconds on one core, all told")):
            panel.set(title=name, xlabel=cost_name)
            panel.grid(alpha=0.3)
        panels[0].set(ylabel="relative L2 error")
    figure.axes[0].legend()
    figure.savefig(ROOT / "doc/degrees.png", dpi=90)


def weights() -> None:
    table("problem", "tolerance", "weights at degree 1", "by default", "share")
    for name, tolerance in (("parabola", 1e-4), ("circle", 1e-3), ("circle", 1e-4), ("smooth", 1e-3), ("smooth", 1e-5),
                            ("smith-hutton", 1e-4), ("kuzmin-circular", 1e-3), ("lattice-ordinate", 1e-3),
                            ("cylinder", 1e-3)):
        flat, curved = (result(name, tolerance, "lsnn", f"LSNN/Adaptive/Degree={k}")["weights"] for k in (1, "auto"))
        print(f"| {name} | {tolerance:g} | {flat} | {curved} | {curved / flat:.2f} |", flush=True)


def rivals() -> None:
    """DG has the degree that the comparison found best, and may run for a minute."""
    table("problem", "tolerance", "LSNN, s", "of it measuring", "DG, s", "DG's error", "DG over LSNN")
    for name, tolerance, degree in (("arctan-layer", 0.01, 2), ("smith-hutton", 1e-5, 3), ("smooth", 1e-8, 3),
                                    ("step-9", 0.002, 3)):
        ours = result(name, tolerance)
        theirs = result(name, tolerance, "dg", f"DG/Degree={degree}", "Time limit=60", "DG/Maximum unknowns=5000000")
        seconds = ours["seconds_total"]
        print(f"| {name} | {tolerance:g} | {seconds:.2f} | {ours['seconds_measuring'] / seconds:.0%} "
              f"| {theirs['seconds_total']:.2f} | {theirs['relative_l2_error']:.2g} "
              f"| {theirs['seconds_total'] / seconds:.2g} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["rates", "weights", "rivals"]:
        {"rates": rates, "weights": weights, "rivals": rivals}[part]()
