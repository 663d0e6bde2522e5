"""Whether status, error, integral and fluxes can be trusted on seeded awkward problems. Prints a Markdown table.

Arguments: the first seed, the number of problems, and a family; 0, 1000 and all without them. With a family, the seeds
of the others are skipped. Each failure is printed to stderr, and its files stay in output/benchmarks/awkward/SEED.
SOLVES in the environment is the number of solves at a time, 2 without it.
"""

import itertools
import os
import shutil
import statistics
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Dict, List, Sequence

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # NumPy reads this when it is imported.

import numpy as np  # noqa: E402
from families import SHARES, family_of, make_case  # noqa: E402
from families.case import Case, Truth  # noqa: E402
from independent import network  # noqa: E402
from runs import PROGRAM, RESULTS, solve, table  # noqa: E402

OPAQUE = os.environ.get("LSNN_OPAQUE", str(Path(PROGRAM).parent / "benchmarks" / "opaque"))
# A run that ignores its time limit ends after four times the longest one.
LIMITS = ["timeout", "--foreground", "--signal=KILL", "120", "prlimit", "--as=4000000000"]
POINTS = 2**18  # in each of the random rules that judge a run
# A flux counts as 0 below this share of all fluxes, plus the integral for each of the flow's units of time.
ROUNDING = 1e-9


@dataclass
class Outcome:
    family: str
    seconds: float
    converged: bool = False
    aborted: bool = False  # by a refusal or a crash
    error_over_tolerance: float = 0
    false: bool = False
    misreported: bool = False
    wrong_figures: List[str] = field(default_factory=list)
    unsure: bool = False  # whether the truth's own uncertainty is large, or could change a verdict
    remark: str = ""

    def is_untrue(self) -> bool:
        return self.false or self.misreported or bool(self.wrong_figures)


def number(entries: Dict[str, Any], key: str, default: float = np.nan) -> float:
    """JSON has null for a number that is not finite."""
    return default if entries.get(key) is None else float(entries[key])


def judge(family: str, case: Case, summary: Dict[str, Any], truths: Sequence[Truth]) -> Outcome:
    """The truths are from independent rules, so that their spread gives the uncertainty of their mean."""
    seconds = number(summary, "seconds_total", summary["seconds"] + summary["seconds_measuring"])
    outcome = Outcome(family, seconds, summary["status"] == "converged")

    def exceeds(values: List[float], centre: float, allowed: float) -> bool:
        distance, spread = abs(float(np.mean(values)) - centre), np.std(values, ddof=1) / np.sqrt(len(values))
        outcome.unsure |= bool(4 * spread > abs(distance - allowed) or 10 * spread > max(allowed, distance))
        return not distance <= allowed

    errors = [truth.error for truth in truths]
    error, reported = float(np.mean(errors)), number(summary, "relative_l2_error")
    uncertainty = number(summary, "error_uncertainty", 0)
    outcome.error_over_tolerance = error / case.tolerance
    outcome.false = outcome.converged and exceeds(errors, 0, 1.1 * case.tolerance)
    # An error at the level of rounding has no figure to agree with.
    outcome.misreported = exceeds(errors, reported, max(0.15 * error, 3 * uncertainty, 1e-8))
    outcome.remark = (f"{summary['status']} after {seconds:.1f} s, reported {reported:.3g} +- {uncertainty:.2g}, "
                      f"true error {error:.3g}")
    if summary.get("unreached"):
        outcome.remark += f", {summary['unreached']:.2g} called unreached"

    noise = ROUNDING * sum(size * (case.frame.rate if name == "integral" else 1)
                           for name, (_, size) in truths[0].figures.items())
    for name, (_, size) in truths[0].figures.items():
        entries, key = (summary, name) if name == "integral" else (summary.get("boundaries", {}).get(name, {}), "flux")
        if key not in entries and not outcome.converged:
            continue  # A run that is out of time may leave its figures out.
        value, uncertainty = number(entries, key), number(entries, f"{key}_uncertainty", 0)
        values = [truth.figures[name][0] for truth in truths]
        if exceeds(values, value, 4 * uncertainty + case.tolerance * size + noise * (key == "flux")):
            title = name if key == name else f"flux {name}"
            outcome.wrong_figures.append(f"{title} is {value:.6g} +- {uncertainty:.2g} for {np.mean(values):.6g}")
    return outcome


def solve_and_judge(seed: int, case: Case, directory: Path) -> Outcome:
    family, file, log, start = family_of(seed), case.write(directory), directory / "stderr.txt", time.monotonic()
    try:
        with log.open("w") as messages:
            run = solve(file, f"awkward/{seed}/results", ["Threads=1"], 1,
                        program=OPAQUE if case.opaque else PROGRAM,
                        limits=LIMITS, log=messages)
    except subprocess.CalledProcessError as failure:
        return Outcome(family, time.monotonic() - start, aborted=True, remark=f"exit status {failure.returncode}: "
                       + "".join(log.read_text(errors="replace").strip().splitlines()[-1:]))
    summary, result, random = run.summary(), network(run.directory), np.random.default_rng(seed)
    outcome = judge(family, case, summary, [case.truth(result, POINTS, random) for _ in range(2)])
    if outcome.unsure or outcome.is_untrue():
        # No run fails on the word of two rules alone.
        outcome = judge(family, case, summary, [case.truth(result, 2 * POINTS, random) for _ in range(4)])
    return outcome


def measure(seed: int) -> Outcome:
    case, directory = make_case(seed), RESULTS / "awkward" / str(seed)
    shutil.rmtree(directory, ignore_errors=True)
    outcome = solve_and_judge(seed, case, directory)
    # A short run need not converge, but it must give a result.
    unsolved = outcome.aborted or (not outcome.converged and outcome.family != "short")
    faults = [*["not converged"] * unsolved, *["FALSELY CONVERGED"] * outcome.false,
              *["misreported"] * outcome.misreported, *outcome.wrong_figures]
    if faults:
        print(f"seed {seed}, {outcome.family} ({case.channel.dim}D, {case.kind}): {'; '.join(faults)}"
              f"{' (the truth is unsure)' * outcome.unsure}. {outcome.remark}", file=sys.stderr, flush=True)
    else:
        shutil.rmtree(directory)
    return outcome


def print_row(name: str, outcomes: List[Outcome]) -> None:
    counted = [o.converged for o in outcomes if o.family != "short"]
    share = f"{sum(counted)} of {len(counted)}" if counted else "-"
    worst = max((o.error_over_tolerance for o in outcomes if o.converged), default=None)
    print(f"| {name} | {len(outcomes)} | {share} | {sum(o.false for o in outcomes)} "
          f"| {sum(o.misreported for o in outcomes)} | {sum(bool(o.wrong_figures) for o in outcomes)} "
          f"| {'-' if worst is None else f'{worst:.2f}'} | {statistics.median(o.seconds for o in outcomes):.2f} |")


def main(first: str = "0", count: str = "1000", family: str = "") -> None:
    if family and family not in SHARES:
        sys.exit(f"There is no family '{family}'. Choose from {', '.join(SHARES)}.")
    seeds = (seed for seed in itertools.count(int(first)) if family in ("", family_of(seed)))
    with ProcessPoolExecutor(int(os.environ.get("SOLVES", 2))) as pool:
        outcomes = list(pool.map(measure, itertools.islice(seeds, int(count))))
    table("family", "problems", "converged in 30 s", "falsely converged", "misreported", "wrong flux or integral",
          "worst error / tolerance", "median s")
    for name in [*SHARES, "all"]:
        if own := [o for o in outcomes if name in (o.family, "all")]:
            print_row(name, own)


if __name__ == "__main__":
    main(*sys.argv[1:])
