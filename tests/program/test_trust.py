"""Ordinary but awkward problems, on which the status and the error figure must still be true."""

import sys

import numpy as np
import pytest
from conftest import ROOT, overrides, summary

sys.path.append(str(ROOT / "benchmarks"))
from independent import formula_field, network, true_errors  # noqa: E402
from random_problems import awkward_problem  # noqa: E402


def problem(lsnn, velocity, corners="0, 0 : 1, 1", **entries):
    lines = [f"set {name.replace('_', ' ').capitalize()} = {value}" for name, value in entries.items()]
    return lsnn.write("problem.prm", "\n".join([
        "subsection Domain", "set Generator = hyper_rectangle", f"set Generator arguments = {corners} : false", "end",
        "subsection Problem", f"set Velocity = {velocity}", *lines, "end"]))


def discharge(radius):
    return {"velocity": "1; 0", "corners": "0, 0 : 50, 10",
            "source": f"exp(-((x - 2)^2 + (y - 5)^2)/{radius}^2)/({radius}*sqrt(pi))"}


# A problem, and the solution's values at some points.
KINDS = {
    "beam on a background": ({"velocity": "1; 0", "inflow_values": "1 + if(abs(y - 0.437) < 2.5e-4, 100, 0)"},
                             {(0.5, 0.437): 101, (0.5, 0.438): 1}),
    "across a thin domain": ({"velocity": "0; -1", "corners": "0, -100 : 1e8, 0", "source": "exp(y)"},
                             {(5e7, -50): 1}),
    "foil": ({"velocity": "0; -1", "reaction": "if(y > 0.53 && y < 0.5301, 5000, 0)", "inflow_values": "50"},
             {(0.5, 0.6): 50, (0.5, 0.2): 50 * np.exp(-0.5)}),
    "small source": (discharge(0.25), {(20, 5): 1}),
    "smaller source": (discharge(0.05), {(20, 5): 1}),
    "clay": ({"velocity": "if(x > 0.4 && x < 0.6, 1e-9, 1); 0", "inflow_values": "1 + (y < 0.25)"},
             {(0.9, 0.2): 2, (0.9, 0.3): 1}),
    "large values": ({"velocity": "1; 0", "inflow_values": "1e99*(1 + (y < 0.3))"}, {(0.9, 0.2): 2e99}),
    "small values": ({"velocity": "1; 0", "inflow_values": "1e-99*(1 + (y < 0.3))"}, {(0.9, 0.2): 2e-99}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_right_values(lsnn, kind):
    entries, values = KINDS[kind]
    output = lsnn.solve(problem(lsnn, **entries))
    assert summary(output)["status"] == "converged" and summary(output)["relative_l2_error"] <= 0.02
    assert network(output)(np.array(list(values))) == pytest.approx(list(values.values()), rel=0.04, abs=0)


@pytest.mark.parametrize("kind", KINDS)
def test_baselines_are_told_the_truth(lsnn, kind):
    output = lsnn.solve(problem(lsnn, **KINDS[kind][0]), "Methods=dg,lsfem", "Tolerance=0.05",
                        "DG/Maximum unknowns=30000", "LSFEM/Maximum unknowns=5000")
    for method in ("dg", "lsfem"):
        result = summary(output, method)
        assert result["status"] in ("converged", "budget exhausted")
        assert result["relative_l2_error"] <= 0.05 if result["status"] == "converged" else (
            result["relative_l2_error"] > 0.04 or result["error_over_variation"] > 0.2)
    if kind in ("across a thin domain", "small source", "smaller source", "clay"):
        assert summary(output, "dg")["status"] == "converged"


def test_an_offset_hides_no_jump(lsnn):
    output = lsnn.solve(problem(lsnn, "1; 0.5", inflow_values="101325 + 50*(y - 0.5*x > 0.3)"), "Methods=lsnn,dg")
    assert network(output)(np.array([[0.5, 0.5], [0.5, 0.6]])) == pytest.approx([101325, 101375], abs=0.5)
    assert all(summary(output, method)["error_over_variation"] <= 0.1 for method in ("lsnn", "dg"))
    assert summary(output)["overshoot"] < 0.01 and summary(output, "dg")["overshoot"] > 0.1


@pytest.mark.parametrize("entries", [{"inflow_values": 7},
                                     {"inflow_values": 2, "reaction": "1 + x", "source": "2 + 2*x"}])
def test_a_constant_solution_ends_at_once(lsnn, entries):
    output = lsnn.solve(problem(lsnn, "1; x", **entries), "Methods=lsnn,dg")
    assert summary(output)["status"] == summary(output, "dg")["status"] == "converged"
    assert len((output / "history.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize("values", ["if(x == 0, 2*y + 3, 0)", "if(x < 1e-9, 5, if(y == 0, x, 1))"])
def test_data_on_the_outflow_side_draw_a_warning(lsnn, values):
    result = lsnn(problem(lsnn, "-3; 1", inflow_values=values))
    assert "on the side x = 0 are not used" in result.stderr and "x = 1, y = 0" in result.stderr
    assert "Inflow boundary: 50% of the boundary: x = 1, y = 0" in result.stdout


@pytest.mark.parametrize("size", ["1e160", "1e-170"])
def test_values_past_the_limits_are_refused(lsnn, size):
    assert "1e-100 and 1e100" in lsnn.refuses(problem(lsnn, "1; 0", inflow_values=f"{size}*(1 + y)"))


def test_the_status_agrees_with_the_error_against_a_wrong_exact_solution(lsnn):
    result = summary(lsnn.solve("parabola.prm", "Problem/Exact solution=x"))
    assert result["status"] == "unconfirmed" and result["relative_l2_error"] > 0.1
    assert "Exact solution" in result["reason"]


def test_the_l1_error(lsnn):
    # The best constant for u = y in cells of height h has the mean error h/4, and u has the mean 1/2.
    result = summary(lsnn.solve(problem(lsnn, "1; 0", inflow_values="y"), "Methods=dg", "DG/Degree=0", "Tolerance=0.1"),
                     "dg")
    assert result["relative_l1_error"] == pytest.approx(0.5 / np.sqrt(result["unknowns"]), rel=0.05)


@pytest.mark.parametrize("seed", [0, 3, 13, 15, 30, 41, 46, 49])
def test_random_awkward_problems(lsnn, seed):
    awkward = awkward_problem(seed, 2**18)
    file = lsnn.write("awkward.prm", awkward.text)
    output = lsnn.solve(file)
    error = true_errors(output, exact=formula_field(file, "u"), rule=awkward.rule)[0]
    assert summary(output)["status"] == "converged" and error <= 0.022
    assert summary(output)["relative_l2_error"] == pytest.approx(error, rel=0.15)


@pytest.mark.parametrize("method", ["lsnn", "dg"])
def test_a_time_limit_ends_a_long_run_with_its_files(lsnn, method):
    """Without the limit this takes many minutes. The bound is the manual's."""
    result = lsnn(ROOT / "prm/doswell.prm", *overrides(f"Methods={method}", "Tolerance=1e-4", "Time limit=2"))
    outcome = summary(lsnn.directory / "output/doswell", method)
    assert (result.returncode, outcome["status"]) == (3, "time limit") and outcome["seconds_total"] < 7.2
    assert (lsnn.directory / f"output/doswell/{method}.vtu").exists()


@pytest.mark.parametrize("limit", [0.4, 0.9])
def test_a_round_that_is_cut_short_replaces_no_better_one(lsnn, limit):
    output = lsnn.solve(problem(lsnn, "80; 1", "0, 0 : 2*pi, 1", inflow_values="sin(x)"), "Domain/Periodic=x",
                        "Tolerance=0", f"Time limit={limit}")
    points = np.random.default_rng(0).random((200_000, 2)) * [2 * np.pi, 1]
    error = np.sqrt(2 * np.mean((network(output)(points) - np.sin(points @ [1, -80]))**2))
    rounds = [float(line.split(",")[-1]) for line in (output / "history.csv").read_text().splitlines()[1:]]
    assert error <= 1.3 * min(rounds, default=1)
    result = summary(output)
    assert abs(result["relative_l2_error"] - error) <= max(0.15 * error, 4 * result["error_uncertainty"])
