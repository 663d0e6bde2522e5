"""Clawpack on a conservation law. Usage: law_stepping.py NAME ERROR, which prints the least seconds and the scheme."""

import importlib
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Tuple

import numpy as np
from exact_laws import LAWS

# Clawpack has no Riemann solver for Buckley and Leverett's flux. All its waves run to the right.
RIEMANN = """
subroutine rp1(maxm, meqn, mwaves, maux, mbc, mx, ql, qr, auxl, auxr, wave, s, amdq, apdq)
  implicit double precision (a-h, o-z)
  dimension ql(meqn, 1-mbc:maxm+mbc), qr(meqn, 1-mbc:maxm+mbc), wave(meqn, mwaves, 1-mbc:maxm+mbc)
  dimension s(mwaves, 1-mbc:maxm+mbc), amdq(meqn, 1-mbc:maxm+mbc), apdq(meqn, 1-mbc:maxm+mbc)
  do i = 2 - mbc, mx + mbc
    a = qr(1, i-1)
    b = ql(1, i)
    wave(1, 1, i) = b - a
    s(1, i) = 0.5d0*(a + b - 2*a*b)/((a*a + 0.5d0*(1-a)**2)*(b*b + 0.5d0*(1-b)**2))
    amdq(1, i) = 0
    apdq(1, i) = s(1, i)*(b - a)
  end do
end
"""


def compiled_solver() -> Any:
    if not list(Path().glob("displacement*.so")):
        Path("displacement.f90").write_text(RIEMANN)
        subprocess.run([sys.executable, "-m", "numpy.f2py", "--backend", "meson", "-c", "displacement.f90", "-m",
                        "displacement"], check=True, stdout=subprocess.DEVNULL,
                       env=os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"})
    sys.path.append(os.getcwd())
    return importlib.import_module("displacement")


def run(name: str, scheme: str, n: int) -> Tuple[float, float]:
    """The seconds, and the error at the end, where the cells' means stand for the solution."""
    from clawpack import pyclaw, riemann

    (first, _), (last, duration), exact = LAWS[name]
    is_burgers = name == "burgers-sine"
    rp = riemann.burgers_1D if is_burgers else compiled_solver()
    start = time.perf_counter()
    solver = pyclaw.SharpClawSolver1D(rp) if scheme == "WENO5" else pyclaw.ClawSolver1D(rp)
    if scheme != "WENO5":
        solver.limiters = getattr(pyclaw.limiters.tvd, scheme)
    solver.num_eqn, solver.num_waves, solver.fwave, solver.max_steps = 1, 1, False, 10**7
    solver.all_bcs = pyclaw.BC.periodic if is_burgers else pyclaw.BC.extrap
    if not is_burgers:
        solver.bc_lower[0] = pyclaw.BC.custom
        solver.user_bc_lower = lambda state, axis, t, q, aux, n_ghosts: q[0, :n_ghosts].fill(1)
    domain = pyclaw.Domain(pyclaw.Dimension(float(first), float(last), n, name="x"))
    state = pyclaw.State(domain, 1)
    state.problem_data["efix"] = True
    state.q[0] = 0.5 + np.sin(np.pi * state.grid.x.centers) if is_burgers else 0
    solution = pyclaw.Solution(state, domain)
    solver.setup(solution)
    solver.dt = solver.dt_initial = 0.2 * (last - first) / n
    solver.evolve_to_time(solution, duration)
    seconds = time.perf_counter() - start

    x = np.linspace(first, last, 2_000_001)[1::2]
    truth = exact(x, 0 * x + duration)
    values = solution.state.q[0][((x - first) / (last - first) * n).astype(int)]
    return seconds, float(np.linalg.norm(values - truth) / np.linalg.norm(truth))


def main(name: str, aim: float) -> None:
    """No grid has the shock on the edge of a cell. A scheme is given up if it converges to another solution."""
    best = (np.inf, "none")
    for scheme in ("minmod", "superbee", "MC", "WENO5"):
        n, seconds, errors = 73, 0.0, [np.inf] * 5
        while aim < errors[-1] < 0.8 * errors[-5] or errors[-1] == np.inf:
            if 2 * seconds > best[0]:
                break
            n = 10 * int(0.141 * n) + 3
            seconds, error = run(name, scheme, n)
            errors.append(error)
        best = min(best, (seconds, scheme)) if errors[-1] <= aim else best
    print(*best)


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
