"""The default strategy, judged by errors that are computed without it."""

import json
import math
import sys

import pytest
from conftest import ROOT, schedule, summary

sys.path.append(str(ROOT / "benchmarks"))
from independent import true_errors  # noqa: E402
from random_problems import random_problem  # noqa: E402


def widths(output):
    return [len(layer["biases"]) for layer in json.loads((output / "network.json").read_text())["layers"][:-1]]


def check(output, tolerance):
    error, overshoot = true_errors(output, 2**21)
    assert summary(output)["status"] == "converged"
    assert error <= tolerance and overshoot <= 0.01
    assert summary(output)["relative_l2_error"] == pytest.approx(error, rel=0.1)


@pytest.mark.parametrize("name, tolerance", [
    ("three-segments", 0.0074), ("parabola", 0.0132), ("circle", 0.0096), ("sphere", 0.014), ("smooth", 0.005),
    ("several-jumps", 0.03), ("thin-beam", 0.03), ("closed-streamlines", 0.03), ("bend", 0.03),
    ("plate-with-hole", 0.03), ("moving-disk", 0.06), ("smith-hutton", 0.002), ("kuzmin-circular", 0.005),
    ("lattice-ordinate", 0.005), ("doswell", 0.03)])
def test_shipped_problems_reach_their_figures(lsnn, name, tolerance):
    check(lsnn.solve(f"{name}.prm", ranks=2), tolerance)


def test_a_hundredth_of_the_published_error(lsnn):
    check(lsnn.solve("circle.prm", "Tolerance=0.00048", ranks=2), 0.00048)


@pytest.mark.parametrize("seed", [0, 3, 5, 6])
def test_random_problems(lsnn, seed):
    check(lsnn.solve(lsnn.write("random.prm", random_problem(seed)), ranks=2), 0.03)


def test_the_exact_solution_is_never_read(lsnn):
    known, unknown, wrong = (lsnn.solve("arctan-layer.prm", *change, ranks=2)
                             for change in ([], ["Problem/Exact solution="], ["Problem/Exact solution=x"]))
    assert len({(output / "network.json").read_bytes() for output in (known, unknown, wrong)}) == 1
    assert summary(unknown)["error_reference"] == "characteristics"
    assert summary(unknown)["relative_l2_error"] == pytest.approx(true_errors(known)[0], rel=0.1)


def test_units_do_not_matter(lsnn):
    def solve(length, speed, value):
        solution = f"{value}*(y/L > 0.2 + (x/L)^2/2)*exp(-x/L)"
        output = lsnn.solve("decaying-jump.prm", f"Domain/Generator arguments=0 : {length} : false",
                            f"Problem/Constants=L={length}, V={speed}", "Problem/Velocity=V; V*x/L",
                            "Problem/Reaction=V/L", f"Problem/Inflow values={solution}",
                            f"Problem/Exact solution={solution}")
        check(output, 0.03)
        return summary(output)["iterations"]

    plain = solve(1, 1, 1)
    for factor in (1e6, 1e-6):
        for scales in ((factor, 1, 1), (1, factor, 1), (1, 1, factor)):
            assert plain / 2 <= solve(*scales) <= plain * 2


@pytest.mark.parametrize("shape", [[40, 6], [30, 5, 4], [200]])
def test_explicit_widths_are_kept(lsnn, shape):
    problem, tolerance = ("smooth.prm", 0.005) if len(shape) == 1 else ("parabola.prm", 0.03)
    output = lsnn.solve(problem, f"LSNN/Hidden layers={','.join(map(str, shape))}", f"Tolerance={tolerance}")
    assert widths(output) == shape
    check(output, tolerance)


def test_a_tolerance_out_of_reach_ends_with_the_best_network(lsnn):
    result = lsnn(ROOT / "prm/parabola.prm", "--quiet", "--set", "LSNN/Hidden layers=4,3", "--set", "Tolerance=1e-4")
    output = lsnn.directory / "output/parabola"
    assert result.returncode == 3 and "tolerance" in result.stderr
    assert summary(output)["status"] == "budget exhausted"
    errors = [float(line.split(",")[-1]) for line in (output / "history.csv").read_text().splitlines()[1:]]
    assert summary(output)["relative_l2_error"] < 1.2 * min(errors)


def test_an_initial_network_is_a_head_start(lsnn):
    one = "LSNN/Adaptive/Maximum blocks=1"
    rough = lsnn.solve("parabola.prm", one, "Tolerance=0.02")
    cold = lsnn.solve("parabola.prm", one)
    warm = lsnn.solve("parabola.prm", one, f"LSNN/Initial network={rough / 'network.json'}")
    check(lsnn.solve("parabola.prm", f"LSNN/Initial network={rough / 'network.json'}"), 0.0132)
    check(warm, 0.0132)
    assert summary(warm)["iterations"] < summary(cold)["iterations"] / 2

    classic = lsnn.solve("classic/three-segments.prm", *schedule(2000))
    check(lsnn.solve("three-segments.prm", f"LSNN/Initial network={classic / 'network.json'}"), 0.0074)


def test_a_shorter_step_lowers_the_graph_norm_error_of_one_network(lsnn):
    """One seed may be unlucky, so this is about the geometric mean of several."""
    long, short = (math.prod(summary(lsnn.solve("one-network.prm", "Tolerance=0.04", f"LSNN/Adaptive/Step={step}",
                                                f"Seed={seed}"))["relative_graph_error"] for seed in range(4))
                   for step in (0.3, 0.02))
    assert short < long


def test_the_zero_solution(lsnn):
    output = lsnn.solve(lsnn.write("zero.prm", "subsection Problem\n set Velocity = 1; 1\nend"))
    assert (summary(output)["status"], summary(output)["relative_l2_error"]) == ("converged", 0)
