"""The package lsnn, against closed forms and against the command."""

import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from conftest import PROGRAM, ROOT, overrides, summary

PACKAGES = str(Path(PROGRAM).parent / "python")
sys.path.insert(0, PACKAGES)
import lsnn as package  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::lsnn.SolveWarning")
POINTS = np.random.default_rng(0).random((4000, 2))
X, Y = POINTS.T
PARABOLA = dict(velocity=("1", "2*x"), inflow_values="y > x^2 + 0.125")


def misfit(solution, exact):
    return np.abs(solution(POINTS) - exact).mean()


def python(code, *launcher):
    return subprocess.run([*launcher, sys.executable, "-B", "-c", code], env={**os.environ, "PYTHONPATH": PACKAGES},
                          capture_output=True, text=True, timeout=200)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def parabola():
    return package.solve(**PARABOLA, domain=package.Box((0, 0), (1, 1)), tolerance=1e-3)


def test_a_solution_takes_any_array_and_no_file_is_written(capfd):
    result = package.solve(**PARABOLA)
    assert result.summary["status"] == "converged" and result.history[-1]["phase"].startswith("round")
    assert misfit(result.solution, Y > X**2 + 0.125) < 0.002
    values = result.solution(POINTS)
    assert np.array_equal(result.solution(np.asfortranarray(POINTS)[::2]), values[::2])
    assert np.array_equal(result.solution(POINTS.reshape(4, -1, 2)), values.reshape(4, -1))
    assert result.solution(np.float32([0.25, 0.75])) == pytest.approx(1)
    assert result.solution(np.zeros((0, 2))).shape == (0,)
    assert np.isnan(result.solution([[2, 2], [np.nan, 0]])).all()
    assert os.listdir() == [] and capfd.readouterr() == ("", "")


def test_run_and_solve_give_the_commands_bits(lsnn):
    output = lsnn.solve("circle.prm", "Tolerance=0.001", "Seed=0")
    result = package.run(ROOT / "prm/circle.prm", {"Tolerance": 1e-3})
    assert (result.directory / "network.json").read_bytes() == (output / "network.json").read_bytes()
    assert result.summary["relative_l2_error"] == summary(output)["relative_l2_error"]
    assert np.array_equal(package.load(output / "network.json")(POINTS), result.solution(POINTS))
    assert package.run(ROOT / "prm/circle.prm", {"Tolerance": 1e-3}, resume=True).solution([0.1, 0.1]) < 0


def test_functions_are_data():
    result = package.solve(velocity=lambda p: np.column_stack([np.ones(len(p)), 2 * p[:, 0]]), reaction=lambda p: 1,
                           source=np.float32(1), inflow_values=lambda p: 1 + (p[:, 1] > 0.125) * (p[:, 0] < 1e-9))
    assert misfit(result.solution, 1 + np.exp(-X) * (Y > X**2 + 0.125)) < 0.02


def test_arrays_and_names_on_a_mesh():
    points = np.mgrid[:3, :3].reshape(2, -1).T / 2
    cells = np.array([[0, 3, 4, 1], [1, 4, 5, 2], [3, 6, 7, 4], [4, 7, 8, 5]])
    mesh = package.Mesh(points, cells, cell_data={"q": [0, 0, 2, 2]}, boundaries={"upper": [[1, 2]]})
    result = package.solve(domain=mesh, velocity=np.tile([1.0, 0], (9, 1)), source="q", inflow_values={"upper": 3})
    assert misfit(result.solution, 3 * (Y > 0.5) + 2 * np.maximum(X - 0.5, 0)) < 0.02
    assert result.summary["boundaries"]["upper"]["flux"] == pytest.approx(-1.5)
    with pytest.raises(package.InputError, match="5 rows"):
        package.solve(domain=mesh, velocity=(1, 0), source=np.ones(5))
    with pytest.raises(package.InputError):
        package.solve(domain=package.Mesh(points, cells + 3), velocity=(1, 0))


def test_a_mesh_file_that_needs_a_helper():
    import meshio
    meshio.write("a b#.vtu", meshio.Mesh([[0., 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], {"quad": [[0, 1, 2, 3]]}))
    assert misfit(package.solve(domain=Path("a b#.vtu"), velocity=(1, 0), source=1).solution, X) < 0.01


def test_every_method_gives_a_function_that_pickles():
    result = package.solve(velocity=(1, 0.5), source="2*x + 0.5", inflow_values="x^2 + y",
                           methods=("lsnn", "dg", "lsfem"), degree=2, tolerance=1e-5)
    assert list(result.summaries) == ["lsnn", "dg", "lsfem"]
    for solution in result.solutions.values():
        again = pickle.loads(pickle.dumps(solution))
        assert np.array_equal(again(POINTS), solution(POINTS)) and misfit(again, X**2 + Y) < 1e-3
        assert np.abs(again.gradient(POINTS) - np.column_stack([2 * X, X**0])).mean() < 0.01
        assert np.isnan(again([3, 3]))


def test_sums_of_solutions_are_data(parabola, lsnn):
    def check(solution):
        height = np.maximum(Y - X**2 - 0.125, 0)
        assert misfit(solution, 2 * height + Y) < 0.01

    total = np.float64(3) * parabola.solution - sum([parabola.solution / 2] * 2) + 1
    assert np.allclose(total(POINTS), 2 * parabola.solution(POINTS) + 1)
    many = sum(package.solve(velocity=(1, k / 3), reaction=k, inflow_values="y > 0.3").solution for k in range(4))
    damped = package.solve(velocity=(0, 1e-9), reaction=1, source=many, inflow_values=many, tolerance=0.01)
    assert misfit(damped.solution, many(POINTS)) < 0.01
    check(package.solve(velocity=(0, 1), source=total, tolerance=0.005).solution)
    check(package.solve(velocity=(0, 1), source="phi/2", definitions={"phi": 2 * total}, tolerance=0.005).solution)
    os.mkdir("first")
    parabola.solution.save("first/network.json")
    output = lsnn.solve(lsnn.write("empty.prm", ""), "Problem/Velocity=0; 1", "Problem/Data files=first/network.json",
                        "Problem/Source=first + network + 1", "Tolerance=0.005")
    check(package.load(output / "network.json"))
    assert package.solve(**PARABOLA, initial=parabola.solution).summary["iterations"] == 0


@pytest.mark.parametrize("height, slope", [(0.4321, 0), (0.5, 0), (0.2, 0.37)])
def test_a_thin_beam_in_a_solution_is_not_lost(height, slope):
    beam = package.solve(velocity=(1, slope), inflow_values=f"abs(y - {height}) < 1e-4").solution
    result = package.solve(velocity=(0, 1), source=beam, tolerance=0.05, time_limit=20)
    assert misfit(result.solution, 2e-4 * (Y > height + slope * X)) < 1e-5


def test_mistakes_and_misses(lsnn, empty):
    with pytest.raises(package.InputError) as refusal:
        package.run(empty, {"Problem/Velocity": "1; sine(x)"})
    assert str(refusal.value) in lsnn.refuses(empty, *overrides("Problem/Velocity=1; sine(x)"))
    for keywords, cause in (({"tolerence": 1}, "tolerance"), ({"tolerance": -1}, "Tolerance"),
                            ({"source": lambda p: p}, "shape"), ({"source": np.ones(3)}, "Mesh")):
        with pytest.raises(ValueError, match=cause):
            package.solve(**PARABOLA, **keywords)
    with pytest.warns(package.SolveWarning, match="tolerance"):
        assert package.solve(**PARABOLA, tolerance=1e-4, maximum_blocks=2, degree=1).summary["status"] != "converged"


@pytest.mark.parametrize("n_calls", [0, 300])
def test_an_exception_in_a_function_arrives_unchanged(n_calls):
    calls, mine = iter(range(n_calls)), KeyError("mine")

    def source(points):
        if next(calls, None) is None:
            raise mine
        return points[:, 0]

    with pytest.raises(KeyError) as caught:
        package.solve(**PARABOLA, source=source)
    assert caught.value is mine


def test_another_thread_runs_meanwhile_and_can_interrupt():
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        package.run(ROOT / "prm/zalesak.prm", {"Tolerance": 1e-4, "Time limit": 100})
    assert time.monotonic() - start < 50
    assert package.solve(**PARABOLA).summary["status"] == "converged"


def decayed(rate):
    return package.solve(velocity=(1, 0), reaction=rate, inflow_values=1).solution


@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_workers(start, parabola):
    with multiprocessing.get_context(start).Pool(2) as pool:
        for rate, solution in enumerate(pool.map_async(decayed, range(3)).get(100)):
            assert misfit(solution, np.exp(-rate * X)) < 0.02


def test_a_communicator_shares_the_work():
    result = python(f"""
from mpi4py import MPI
import lsnn
together, alone = (lsnn.solve(**{PARABOLA}, communicator=c).solution([[0.3, 0.215]]) for c in (MPI.COMM_WORLD, None))
assert together == alone
""", "mpirun", "-np", "2")
    assert result.returncode == 0, result.stderr


def test_mpi_leaves_no_trace_in_the_environment():
    result = python(f"""
import subprocess, lsnn
before = set(subprocess.check_output("env").splitlines())
lsnn.solve(**{PARABOLA})
assert set(subprocess.check_output("env").splitlines()) == before
""")
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_the_manuals_examples(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for code in re.findall(r"^```python\n(.*?)^```", (ROOT / "doc/python.md").read_text(), re.MULTILINE | re.DOTALL):
        exec(code, names)
    assert all(Path(name).stat().st_size > 5000 for name in ("solution.png", "convergence.png", "scalar-flux.png"))
    assert names["errors"][-1] < 1e-5
    # What the source makes is absorbed, or leaks out.
    absorbed, leaked = (1 - names["scattering"]) * names["integrals"][-1], names["leakage"]
    assert absorbed + leaked == pytest.approx(0.25, rel=0.03)
