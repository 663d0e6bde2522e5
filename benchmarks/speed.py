"""Speed as ratios within one run, for the classic strategy against JAX and PyTorch. Prints Markdown tables.

Arguments: any of `kernels`, `peers` and `scaling`; without them, all. It needs two idle cores.
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, Dict, List, Sequence, Tuple

import numpy as np
from independent import Array, entry, formula_field
from runs import RESULTS, ROOT, Run, peer_python, solve, table

CURVED = ("parabola", "circle", "arctan-layer", "cylinder", "sphere")


def classic_file(name: str) -> Path:
    return ROOT / "prm/classic" / f"{name}.prm"


def classic(name: str, label: str, iterations: int, settings: Sequence[str] = (), ranks: int = 1) -> Run:
    return solve(classic_file(name), f"speed/{name}-{label}",
                 ["LSNN/Classic/Restarts=0", f"LSNN/Classic/Iterations={iterations}", *settings], ranks)


def is_3d(name: str) -> bool:
    return entry(classic_file(name), "Dimension") == "3"


def iteration(name: str, settings: Sequence[str] = (), ranks: int = 1) -> Tuple[float, Run]:
    """The seconds between two runs of different length. A tiny learning rate keeps the network as it is."""
    count = 200 if is_3d(name) else 3000
    short, long = (classic(name, str(n), n, ["LSNN/Classic/Learning rate=1e-12", *settings], ranks)
                   for n in (1, 1 + count))
    return (long.summary()["seconds"] - short.summary()["seconds"]) / count, long


def stretch_seconds(name: str, ranks: int) -> Array:
    """Of many short trainings, each from the same network on any number of ranks."""
    run = classic(name, "stretches", 1, ["LSNN/Classic/Learning rate=1e-12", "LSNN/Classic/Restarts=21",
                                         f"LSNN/Classic/Restart iterations={10 if is_3d(name) else 300}"], ranks)
    return np.diff(np.loadtxt(run.directory / "history.csv", delimiter=",", skiprows=1, usecols=3)[:-1])


def trained_network(name: str) -> str:
    run = classic(name, "trained", 20000, ["LSNN/Classic/Mesh size=1/30"] * is_3d(name))
    return f"LSNN/Initial network={run.directory / 'network.json'}"


def published_rows(run: Run) -> Dict[str, Any]:
    """The functional on the unit square or cube, built from the formulas alone."""
    file = run.directory / "parameters.prm"
    dim, h, rho = int(entry(file, "Dimension")), float(entry(file, "Mesh size")), float(entry(file, "Difference step"))
    velocity = [formula_field(file, part) for part in entry(file, "Velocity").split(";")]
    reaction, source, inflow = (formula_field(file, entry(file, key))
                                for key in ("Reaction", "Source", "Inflow values"))

    n = round(1 / h)
    x = np.stack(np.meshgrid(*[(np.arange(n) + 0.5) / n] * dim), axis=-1).reshape(-1, dim)
    beta = np.stack([component(x) for component in velocity], axis=1)
    speed, root = np.linalg.norm(beta, axis=1), h**(dim / 2)
    parts = [(x, x - rho * beta / speed[:, None], root * (speed / rho + reaction(x)), root * speed / rho,
              root * source(x))]
    for axis, side in np.ndindex(dim, 2):
        face = x[np.abs(x[:, axis] - side) < h]
        face[:, axis] = side
        flux = velocity[axis](face) * (1 - 2 * side)
        face, weight = face[flux > 0], np.sqrt(flux[flux > 0] * h**(dim - 1))
        parts.append((face, face, weight, 0 * weight, weight * inflow(face)))
    return {key: np.concatenate(arrays) for key, arrays in zip("xyabc", zip(*parts))}


def time_peers(run: Run) -> Dict[str, float]:
    """The best variant of each. All must give the functional that we gave."""
    np.savez(RESULTS / "speed/rows.npz", **published_rows(run))
    variants = json.loads(subprocess.check_output(
        ["taskset", "-c", str(min(os.sched_getaffinity(0))), peer_python("jax", "torch"),
         ROOT / "benchmarks/peers.py", RESULTS / "speed/rows.npz", run.directory / "network.json"]))
    for variant, (loss, seconds) in variants.items():
        print(f"{run.directory.name}, {variant}: {1e3 * seconds:.2f} ms", file=sys.stderr)
        if abs(loss / run.summary()["functional"] - 1) > 1e-3:
            raise SystemExit(f"{variant} has the functional {loss}, and we have {run.summary()['functional']}")
    return {peer: min(seconds for variant, (_, seconds) in variants.items() if peer in variant)
            for peer in ("JAX", "PyTorch")}


def peers() -> None:
    table("one core", "JAX ms", "PyTorch ms", "ours, fresh ms", "ratio", "trained ms", "ratio", "MB")
    for name in ("three-segments", *CURVED):
        fresh, run = iteration(name)
        times = time_peers(run)
        faster = min(times.values())
        trained = iteration(name, [trained_network(name)])[0]
        print(f"| {name} | {1e3 * times['JAX']:.3g} | {1e3 * times['PyTorch']:.3g} | {1e3 * fresh:.3g} "
              f"| {faster / fresh:.1f} | {1e3 * trained:.3g} | {faster / trained:.1f} "
              f"| {run.megabytes:.0f} |", flush=True)


def scaling() -> None:
    table("two ranks against one", "classic iteration")
    for name in ("parabola", "sphere"):
        print(f"| {name} | {np.median(stretch_seconds(name, 1) / stretch_seconds(name, 2)):.2f} |", flush=True)
    table("ten times the points", "points", "time", "memory")
    for name, coarse, fine in (("parabola", 100, 316), ("sphere", 50, 108)):
        (few, small), (many, large) = (iteration(name, [f"LSNN/Classic/Mesh size=1/{n}"]) for n in (coarse, fine))
        print(f"| {name} | {(fine / coarse)**(2 + is_3d(name)):.1f} | {many / few:.1f} "
              f"| {large.megabytes / small.megabytes:.1f} |", flush=True)


def kernels() -> None:
    subprocess.run([ROOT / "build/benchmarks/kernels"], check=True)


def main(parts: List[str]) -> None:
    known = {"kernels": kernels, "peers": peers, "scaling": scaling}
    for part in parts or known:
        known[part]()


if __name__ == "__main__":
    main(sys.argv[1:])
