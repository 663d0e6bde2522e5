"""Our finite elements on arctan-layer: against a plain deal.II program, and as the mesh grows. One rank."""

import subprocess
from pathlib import Path

import numpy as np
from runs import ROOT, Run, solve, table


def run_baseline(method: str, degree: int, unknowns: int, refinement: str) -> Run:
    return solve(Path("prm/arctan-layer.prm"), "baselines", [
        f"Methods={method}", "Tolerance=0", f"{method}/Degree={degree}", f"{method}/Refinement={refinement}",
        f"{method}/Maximum unknowns={unknowns}"], ranks=1)


def against_plain_program() -> None:
    table("adaptive", "unknowns", "error", "plain: error at that size", "seconds", "plain: seconds for that error")
    for method, degree, unknowns in (("dg", 1, 10_000), ("dg", 1, 100_000), ("dg", 1, 290_000), ("dg", 2, 125_000),
                                     ("lsfem", 1, 85_000)):
        ours = run_baseline(method, degree, unknowns, "adaptive").summary(method)
        command = [str(ROOT / "build/benchmarks/plain_elements"), method, str(degree), str(2 * unknowns)]
        sizes, errors, seconds = np.log(np.loadtxt(subprocess.check_output(command, text=True).splitlines())).T
        error = ours["relative_l2_error"]
        print(f"| {method} Q{degree} | {ours['unknowns']} | {error:.4f} "
              f"| {np.exp(np.interp(np.log(ours['unknowns']), sizes, errors)):.4f} | {ours['seconds_total']:.2f} "
              f"| {np.exp(np.interp(-np.log(error), -errors, seconds)):.2f} |", flush=True)


def growth() -> None:
    table("uniform", "unknowns", "error", "seconds", "MB")
    for method, degree, sizes in (("dg", 1, (2**18, 2**20)), ("dg", 2, (9 * 2**16, 9 * 2**18)),
                                  ("lsfem", 1, (513**2, 1025**2)), ("lsfem", 3, (769**2, 1537**2))):
        for unknowns in sizes:
            run = run_baseline(method, degree, unknowns, "uniform")
            ours = run.summary(method)
            print(f"| {method} Q{degree} | {ours['unknowns']} | {ours['relative_l2_error']:.4f} "
                  f"| {ours['seconds_total']:.1f} | {run.megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    against_plain_program()
    growth()
