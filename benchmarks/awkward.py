"""Whether status and error figure can be trusted on seeded awkward problems. Prints a Markdown table.

Arguments: the first seed and the number of problems; 0 and 300 without them.
"""

import shutil
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from independent import formula_field, true_errors
from random_problems import awkward_problem
from runs import RESULTS, solve, table

TOLERANCE = 0.02


@dataclass
class Outcome:
    seed: int
    kinds: str
    status: str
    seconds: float
    reported: float
    uncertainty: float
    error: float

    def is_false(self) -> bool:
        return self.status == "converged" and self.error > 1.1 * TOLERANCE

    def is_misreported(self) -> bool:
        """An error at the level of rounding has no figure to agree with."""
        return abs(self.reported - self.error) > max(0.15 * self.error, 3 * self.uncertainty, 1e-8)


def measure(seed: int) -> Outcome:
    problem = awkward_problem(seed)
    file = RESULTS / "awkward" / f"{seed}.prm"
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(problem.text)
    run = solve(file, f"awkward/{seed}", ["Time limit=30"], ranks=1)
    summary = run.summary()
    error = true_errors(run.directory, exact=formula_field(file, "u"), rule=problem.rule)[0]
    shutil.rmtree(run.directory)
    outcome = Outcome(seed, " and ".join(problem.kinds), summary["status"],
                      summary["seconds"] + summary["seconds_measuring"], summary["relative_l2_error"],
                      summary["error_uncertainty"], error)
    if outcome.status != "converged" or outcome.is_false() or outcome.is_misreported():
        print(outcome, file=sys.stderr, flush=True)
    return outcome


def main(first: int = 0, count: int = 300) -> None:
    with ProcessPoolExecutor(2) as pool:
        outcomes = list(pool.map(measure, range(first, first + count)))
    converged = [o for o in outcomes if o.status == "converged"]
    table("problems", "converged in 30 s", "falsely converged", "misreported", "worst error / tolerance", "median s")
    print(f"| {count} | {len(converged)} | {sum(o.is_false() for o in outcomes)} "
          f"| {sum(o.is_misreported() for o in outcomes)} | {max(o.error for o in converged) / TOLERANCE:.2f} "
          f"| {statistics.median(o.seconds for o in outcomes):.2f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
