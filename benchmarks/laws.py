"""Conservation laws against independent solutions, and against Clawpack. Prints Markdown tables.

Usage: laws.py [named | random [COUNT [FIRST]] | clawpack [NAME]]. Without an argument, all three run.
"""

import subprocess
import sys
import time
import warnings
from typing import Any, Tuple

import numpy as np
from exact_laws import LAWS, Function, true_error, upwind
from runs import RESULTS, ROOT, peer_python, table

sys.path.insert(0, str(ROOT / "build/python"))
import lsnn  # noqa: E402


def solve(name: str, **settings: Any) -> Tuple[lsnn.Result, float]:
    start = time.perf_counter()
    result = lsnn.run(ROOT / f"prm/{name}.prm", {"Output directory": RESULTS / "laws" / name, **settings})
    return result, time.perf_counter() - start


def named() -> None:
    table("problem", "status", "true error", "printed / true", "overshoot", "drift", "blocks", "seconds")
    for name in LAWS:
        result, seconds = solve(name)
        found, error = result.summary, true_error(name, result.solution)
        print(f"| {name} | {found['status']} | {error:.2g} | {found['relative_l2_error'] / error:.2f} | "
              f"{found['overshoot']:.1g} | {found['drift']:.1g} | {found['blocks']} | {seconds:.2f} |", flush=True)


def breaks_entropy(flux: Function, u: Any, speed: float) -> bool:
    """Oleinik's condition on the jumps of a profile: the flux must stay on the right side of each chord."""
    jumps = np.flatnonzero(abs(np.diff(u)) > 0.2)
    for left, right in zip(u[np.maximum(jumps - 2, 0)], u[np.minimum(jumps + 3, len(u) - 1)]):
        above = flux(np.linspace(left, right, 50)) - np.linspace(flux(left), flux(right), 50)
        if (np.sign(left - right) * above).max() > 0.03 * speed:
            return True
    return False


def random_law(seed: int, tolerance: float = 0.01, n: int = 6000) -> Tuple[bool, float, bool]:
    """Whether it has converged, its error over the tolerance, and whether a shock breaks the entropy condition.

    The scheme smears a shock, so the error is the distance from the range of the scheme's nearby cells.
    """
    random = np.random.default_rng(seed)
    a, b, c, d = random.uniform(-1, 1, 4).round(2)
    formula = f"{a}*u + {b}*u*u + {c}*u*u*u + {d / 4}*sin({random.uniform(1, 6):.1f}*u)"
    edges = np.sort(random.uniform(0.05, 0.95, random.integers(1, 6))).round(3)
    data = f"{random.uniform(-1, 1):.2f}"
    for edge in edges:
        data = f"if(x < {edge}, {data}, {random.uniform(-0.8, 0.8):.2f} + {0.2 * (random.random() < 0.4)}*sin(9*x))"
    is_periodic, duration = seed % 2 == 0, 0.3

    def flux(u: Any) -> Any:
        return eval(formula, {"u": u, "sin": np.sin})

    def initial(x: Any) -> Any:
        return eval(data.replace("if", "where"), {"x": x, "sin": np.sin, "where": np.where})

    result = lsnn.solve(flux=formula, velocity=(1, 1), inflow_values=data, domain=lsnn.Box((0, 0), (1, duration)),
                        periodic="x" if is_periodic else None, tolerance=tolerance)
    x, times = (np.arange(n) + 0.5) / n, (np.arange(20) + 0.5) / 20 * duration
    speed = abs(np.diff(flux(np.linspace(-1, 1, 201)))).max() * 100
    gaps, sizes, breaks = 0.0, 0.0, False
    scheme = upwind(flux, initial(x), 1 / n, list(times), (-1, 1),
                    None if is_periodic else lambda _: (initial(0), initial(1)))
    for t, cells in zip(times, scheme):
        u = result.solution(np.column_stack([x, 0 * x + t]))
        near = np.lib.stride_tricks.sliding_window_view(np.pad(cells, 25, "wrap" if is_periodic else "edge"), 51)
        gaps += np.sum((u - u.clip(near.min(axis=1), near.max(axis=1)))**2)
        sizes += np.sum(cells**2)
        breaks |= breaks_entropy(flux, u, speed)
    return result.summary["status"] == "converged", float(np.sqrt(gaps / sizes)) / tolerance, breaks


def random_laws(count: str = "200", first: str = "0") -> None:
    found = {seed: random_law(seed) for seed in range(int(first), int(first) + int(count))}
    # The scheme smears a weak shock over more cells than are allowed for, so it gets a second, finer try.
    found |= {seed: random_law(seed, n=30_000) for seed, law in found.items() if law[1] > 0.9}
    table("laws", "not converged", "converged wrongly", "largest error / tolerance", "against the entropy condition")
    print(f"| {count} | {[seed for seed, law in found.items() if not law[0]]} | "
          f"{[seed for seed, law in found.items() if law[0] and law[1] > 1]} | "
          f"{max(law[1] for law in found.values() if law[0]):.2f} | "
          f"{[seed for seed, law in found.items() if law[2]]} |")


def clawpack(*names: str) -> None:
    """Each side tightens its run until the error at the final time is small enough. Only the last run counts."""
    table("problem", "error at the end", "lsnn's seconds", "Clawpack's", "its best scheme", "ratio")
    python = peer_python("clawpack", "numpy", "meson", "ninja")
    solve("burgers-shock")  # loads the modules
    for name in names or ("burgers-sine", "buckley-leverett"):
        lower, upper, exact = LAWS[name]
        x = np.linspace(lower[0], upper[0], 2_000_001)[1::2]
        truth = exact(x, 0 * x + upper[1])
        for aim in (0.03, 0.01, 0.003):
            tolerance, error = 1.5 * aim, np.inf
            while error > aim:
                tolerance /= 1.5
                result, seconds = solve(name, Tolerance=tolerance, Threads=1)
                values = result.solution(np.column_stack([x, 0 * x + upper[1]]))
                error = float(np.linalg.norm(values - truth) / np.linalg.norm(truth))
            theirs, scheme = subprocess.check_output([python, ROOT / "benchmarks/law_stepping.py", name, str(aim)],
                                                     cwd=RESULTS / "laws", text=True).split()[-2:]
            print(f"| {name} | {aim} | {seconds:.2g} | {float(theirs):.2g} | {scheme} | "
                  f"{float(theirs) / seconds:.2g} |", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", lsnn.SolveWarning)
    parts: Any = {"named": named, "random": random_laws, "clawpack": clawpack}
    for part in sys.argv[1:2] or parts:
        parts[part](*sys.argv[2:])
