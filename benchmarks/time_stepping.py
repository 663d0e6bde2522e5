"""Clawpack on zalesak and doswell. Usage: time_stepping.py NAME CELLS, which prints the seconds and the error."""

import sys
import time
from dataclasses import dataclass
from typing import Any, Callable, Tuple

import numpy as np

Field = Callable[[Any, Any], Any]


@dataclass
class Rotation:
    """A flow along circles in the square of these sides, and what it carries."""

    sides: Tuple[float, float]
    duration: float
    stream_function: Field
    first: Field
    last: Field

    def error_points(self) -> Tuple[Any, Any]:
        x, y = np.random.default_rng(0).uniform(*self.sides, (2, 400_000))
        return x, y

    def final_error(self, values: Any) -> float:
        exact = self.last(*self.error_points())
        return float(np.linalg.norm(values - exact) / np.linalg.norm(exact))


def slotted_disc(x: Any, y: Any) -> Any:
    return 1.0 * (((x - 0.5) ** 2 + (y - 0.75) ** 2 < 0.15**2) & ((abs(x - 0.5) > 0.025) | (y > 0.85)))


def wound_front(x: Any, y: Any) -> Any:
    r = np.hypot(x, y) + 1e-12
    angle = 4 * np.tanh(r) / np.cosh(r) ** 2 / 0.385 / r
    return -np.sign(y * np.cos(angle) - x * np.sin(angle))


ROTATIONS = {
    "zalesak": Rotation((0, 1), 1, lambda x, y: np.pi * ((x - 0.5) ** 2 + (y - 0.5) ** 2), slotted_disc, slotted_disc),
    "doswell": Rotation((-4, 4), 4, lambda x, y: np.tanh(np.hypot(x, y)) ** 2 / 0.77, lambda x, y: -np.sign(y),
                        wound_front),
}


def step_to_the_end(problem: Rotation, n: int) -> Any:
    """Wave propagation with transverse corrections and the superbee limiter, which keeps jumps sharpest."""
    from clawpack import pyclaw, riemann

    solver = pyclaw.ClawSolver2D(riemann.vc_advection_2D)
    solver.limiters, solver.dimensional_split, solver.transverse_waves = pyclaw.limiters.tvd.superbee, False, 2
    solver.all_bcs = pyclaw.BC.extrap
    solver.aux_bc_lower, solver.aux_bc_upper = [pyclaw.BC.extrap] * 2, [pyclaw.BC.extrap] * 2
    solver.max_steps = 10**6
    domain = pyclaw.Domain([pyclaw.Dimension(*map(float, problem.sides), n, name=name) for name in "xy"])
    state = pyclaw.State(domain, 1, 2)

    edges = np.linspace(*problem.sides, n + 1)
    h = edges[1] - edges[0]
    psi = problem.stream_function(*np.meshgrid(edges, edges, indexing="ij"))
    state.aux[0], state.aux[1] = -np.diff(psi, axis=1)[:-1] / h, np.diff(psi, axis=0)[:, :-1] / h
    fine = problem.sides[0] + (np.arange(4 * n) + 0.5) * h / 4
    state.q[0] = problem.first(*np.meshgrid(fine, fine, indexing="ij")).reshape(n, 4, n, 4).mean((1, 3))

    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.dt = solver.dt_initial = 0.5 * h / abs(state.aux).max()
    solver.evolve_to_time(solution, problem.duration)
    return solution.state.q[0]


def main(name: str, n: int) -> None:
    problem = ROTATIONS[name]
    step_to_the_end(problem, 8)  # loads the modules
    start = time.perf_counter()
    cells = step_to_the_end(problem, n)
    seconds = time.perf_counter() - start
    lower, upper = problem.sides
    i, j = (((axis - lower) / (upper - lower) * n).astype(int) for axis in problem.error_points())
    print(seconds, problem.final_error(cells[i, j]))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
