"""Sources that depend on u, and conservation laws, against closed forms."""

import subprocess
import sys
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from conftest import ROOT, overrides, summary
from scipy.special import lambertw

import lsnn as package

sys.path.append(str(ROOT / "benchmarks"))
from exact_laws import LAWS, true_error  # noqa: E402

POINTS = np.random.default_rng(0).random((1_000_000, 2))
BURGERS = {"flux": "u^2/2", "velocity": (1, 1), "tolerance": 0.005}


def assert_true(result, exact, tolerance, points=POINTS):
    truth = exact(*points.T)
    error = np.linalg.norm(result.solution(points) - truth) / np.linalg.norm(truth)
    assert result.summary["status"] == "converged"
    assert error < 1.2 * tolerance
    assert result.summary["relative_l2_error"] == pytest.approx(error, rel=0.25, abs=tolerance / 4)


@pytest.mark.parametrize("terms, after", [
    ({"reaction": "3/(0.5 + u)"}, lambda g, t: 0.5 * lambertw(2 * g * np.exp(2 * g - 6 * t)).real),
    ({"reaction": "4*u"}, lambda g, t: g / (1 + 4 * g * t)),
    ({"source": "6*u*(1 - u)"}, lambda g, t: g / (g + (1 - g) * np.exp(-6 * t))),
    ({"source": "-1e5*u^3"}, lambda g, t: g / np.sqrt(1 + 2e5 * g**2 * t)),
], ids=["Monod", "second order", "logistic", "stiff"])
def test_kinetics_beside_a_curved_jump(terms, after):
    result = package.solve(velocity=(1, "x"), inflow_values="0.1 + 2*(y > 0.3)", tolerance=0.005, **terms)
    assert_true(result, lambda x, y: after(0.1 + 2 * (y > 0.3 + x**2 / 2), x - np.sqrt(np.maximum(x**2 - 2 * y, 0))),
                0.005)


def test_the_outflow_of_a_reactant_that_is_used_up_is_known_only_absolutely():
    found = package.solve(velocity=(1, 0), reaction="3/(0.01 + u)", inflow_values="1 + y", tolerance=0.005).summary
    assert found["status"] == "converged" and found["balance"]["production"] == pytest.approx(-1.5, rel=0.005)
    assert found["balance"]["outflow"] < found["balance"]["outflow_uncertainty"] < 1e-12


def test_a_solution_that_blows_up_is_refused_with_the_place():
    with pytest.raises(package.InputError, match=r"blows up.*\(0\.5|blows up.*\(0\.49"):
        package.solve(velocity=(1, 0), source="u^2", inflow_values=2)


@pytest.mark.parametrize("name", [name for name, law in LAWS.items() if len(law[0]) == 2])
def test_laws_in_one_dimension(lsnn, name):
    output = lsnn.solve(f"{name}.prm", "Tolerance=0.005", "Problem/Exact solution=")
    figures, error = summary(output), true_error(name, package.load(output / "network.json"))
    assert figures["status"] == "converged" and all(check["passed"] for check in figures["audit"].values())
    assert error < 0.006 and figures["relative_l2_error"] == pytest.approx(error, rel=0.25, abs=0.001)
    assert figures["overshoot"] < 0.01 and abs(figures["drift"]) < 0.005**2


def test_a_law_in_two_dimensions_and_its_frames(lsnn):
    output = lsnn.solve("burgers-2d.prm", "Tolerance=0.06")
    assert summary(output)["status"] == "converged"
    assert true_error("burgers-2d", package.load(output / "network.json"), 200_000) < 0.066
    last = ElementTree.parse(output / "frames.pvd").findall(".//DataSet")[-1]
    frame = meshio.read(output / last.get("file"))
    truth = LAWS["burgers-2d"][2](*frame.points.T[:2] + [[1e-7], [2e-7]], float(last.get("timestep")))
    assert np.median(abs(frame.point_data["solution"].ravel() - truth)) < 0.01


def test_data_count_only_where_their_waves_enter():
    """The right side lets a shock in, and the left side's data are swept out."""
    result = package.solve(**BURGERS, inflow_values="t == 0 ? -0.2 : x > 0.5 ? -1 : 0.1")
    assert_true(result, lambda x, t: np.where(x > 1 - 0.6 * t, -1, -0.2), 0.005)


def test_a_speed_that_varies_and_points_backwards():
    result = package.solve(**BURGERS | {"velocity": ("-1 - x", 1)}, inflow_values="t > 0")
    assert_true(result, lambda x, t: 1.0 * (np.log(2 / (1 + x)) < t / 2), 0.005)


def test_a_tall_thin_spot_becomes_a_low_wave():
    result = package.solve(**BURGERS | {"tolerance": 0.02}, inflow_values="100*(x > 0.3)*(x < 0.3001)")
    assert_true(result, lambda x, t: (x - 0.3) / t * (x > 0.3) * (x < 0.3 + np.sqrt(0.02 * t)), 0.02,
                POINTS[POINTS[:, 1] > 0.01])


def test_a_flux_that_has_no_value_beyond_the_data():
    result = package.solve(**BURGERS | {"flux": "u^1.5"}, inflow_values="x > 0.1")
    assert_true(result, lambda x, t: np.clip((x - 0.1) / (1.5 * t), 0, 1)**2, 0.005)


def test_quantities_of_a_law(lsnn):
    figures = summary(lsnn.solve("burgers-shock.prm", "Tolerance=0.01", "Quantities/Tolerance=0.002",
                                 "Quantities/Definitions=a = integral(u*(x > 0)), b = value(0.2, 0.5)"))
    assert figures["status"] == "converged"
    assert [figures["quantities"][name]["value"] for name in "ab"] == pytest.approx([0.25, 1], rel=0.003)


def test_threads_ranks_and_resuming_give_the_same_network(lsnn):
    settings = ("Tolerance=0.01", "Threads=1")
    outputs = [lsnn.solve("burgers-sine.prm", *settings), lsnn.solve("burgers-sine.prm", *settings, ranks=2),
               lsnn.solve("burgers-sine.prm", "Tolerance=0.01", "Threads=3")]
    assert len({(output / "network.json").read_text() for output in outputs}) == 1
    again = (ROOT / "prm/burgers-sine.prm", "--resume", *overrides(*settings, f"Output directory={outputs[0]}"))
    assert lsnn(*again).returncode == 0
    assert "Flux" in lsnn.refuses(*again, "--set", "Problem/Flux=u^2")


@pytest.mark.parametrize("change, cause", [
    ({"flux": "x*u^2"}, "depends on the place"), ({"velocity": ("1 + t", 1)}, "depends on the time"),
    ({"velocity": (1, 2)}, "must be 1"), ({"source": 1}, "together with a Flux"),
    ({"reaction": "u"}, "together with a Flux"), ({"strategy": "classic"}, "classic"), ({"methods": "dg"}, "(?i)dg"),
    ({"methods": "lsfem", "flux": None, "source": "u"}, "(?i)lsfem"), ({"flux": "sqrt(u - 2)"}, "Flux")])
def test_what_is_not_supported_is_refused_by_name(change, cause):
    with pytest.raises(package.InputError, match=cause):
        package.solve(**BURGERS | change, inflow_values="x < 0.5")


def test_the_report_draws_profiles_and_shocks(lsnn):
    output = lsnn.solve("burgers-merge.prm", "Tolerance=0.02")
    subprocess.run([sys.executable, ROOT / "report/lsnn-report", output, "--times", "0.2,0.9"], check=True)
    assert all(list(output.glob(f"figures/{name}*.png")) for name in ("profiles", "shocks"))
