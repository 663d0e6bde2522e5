"""Quantities against known values. Usage: quantities.py [COUNT], for so many random problems."""

import re
import sys
import time
import warnings
from typing import Any, Dict, List

import numpy as np
from runs import ROOT, table
from scipy.stats import qmc

sys.path.insert(0, str(ROOT / "build/python"))
import lsnn  # noqa: E402
from random_problems import random_problem  # noqa: E402

SQUARE = lsnn.Box((0, 0), (1, 1), numbered_sides=True)


def shield() -> None:
    """A slab whose thickness and strength vary, in a flow that slants."""
    table("what passes a shield", "status", "off by", "seconds")
    start = time.perf_counter()
    found = lsnn.solve(domain=SQUARE, velocity=(1, 0.1), inflow_values="(x == 0)*(y < 0.8)", tolerance=1,
                       reaction="(abs(x - 0.5) < 0.1)*(80 + 40*(y - 0.1*x))", quantities={"dose": "flux(1)"},
                       quantity_tolerance=0.01).summary
    truth = np.exp(-16) * -np.expm1(-6.4) / 8
    print(f"| {truth:.2g} | {found['status']} | {abs(found['quantities']['dose']['value'] / truth - 1):.2%} | "
          f"{time.perf_counter() - start:.2f} |")


def random_quantities(count: int, tolerance: float = 0.005) -> None:
    inside, line = qmc.Sobol(2, seed=0).random_base2(21).T, (np.arange(2**21) + 0.5) / 2**21
    deviations: List[float] = []
    worst, n_converged = 0.0, 0
    for seed in range(count):
        entries: Dict[str, str] = dict(re.findall(r"set (.+?) = (.*)", random_problem(seed)))

        def at(formula: str, x: Any, y: Any) -> Any:
            return eval(formula, {"x": x, "y": y, "sin": np.sin, "cos": np.cos, "exp": np.exp})

        # The side through which most leaves.
        sides = [(side % 2, line)[::-1 if side > 1 else 1] for side in range(4)]
        flows = [(2 * (k % 2) - 1) * at(entries["Velocity"].split(";")[k // 2], *sides[k]) for k in range(4)]
        side = int(np.argmax([flow.mean() for flow in flows]))
        u, leaving = at(entries["Exact solution"], *inside), at(entries["Exact solution"], *sides[side])
        truths = {"integral(u^2)": np.mean(u**2), "integral(u*(x + y > 1.5))": np.mean(u * (inside.sum(axis=0) > 1.5)),
                  f"flux({side})": np.mean(flows[side] * leaving),
                  f"mean({side})": np.average(leaving, weights=np.maximum(flows[side], 0)),
                  "value(0.3, 0.7)": at(entries["Exact solution"], 0.3, 0.7)}
        found = lsnn.solve(domain=SQUARE, velocity=entries["Velocity"], reaction=entries["Reaction"], tolerance=1,
                           inflow_values=entries["Inflow values"], quantity_tolerance=tolerance, seed=seed,
                           quantities={f"q{k}": text for k, text in enumerate(truths)}).summary
        n_converged += found["status"] == "converged"
        for k, truth in enumerate(truths.values()):
            quantity = found["quantities"][f"q{k}"]
            gap = abs(quantity["value"] - truth)
            deviations.append(gap / (quantity["uncertainty"] + 1e-5 * abs(truth) + 1e-300))  # the truth's own error
            if found["status"] == "converged" and gap > 0:
                worst = max(worst, gap / abs(truth) / tolerance)
    table("problems", "converged", "quantities within three uncertainties", "largest converged error / tolerance")
    print(f"| {count} | {n_converged} | {np.mean(np.less(deviations, 3)):.1%} | {worst:.2f} |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", lsnn.SolveWarning)
    shield()
    random_quantities(int(sys.argv[1]) if sys.argv[1:] else 200)
