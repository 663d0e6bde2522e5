"""What blocks add to the default strategy: their plain form, warm starts, growth and signs."""

import json
import sys

import meshio
import numpy as np
import pytest
from conftest import ROOT, schedule, summary

sys.path.append(str(ROOT / "benchmarks"))
from independent import network, true_errors  # noqa: E402

BAND = """set Tolerance = 0.01
subsection Problem
  set Velocity = cos(pi/4); -sin(pi/4)
  set Reaction = 2
  set Inflow values = if(x < 1e-9 && abs(y - 0.5) < 0.125, 1, 0)
end"""


def test_the_saved_network_is_plain_and_shows_its_blocks(lsnn):
    output = lsnn.solve("kuzmin-circular.prm", "Tolerance=0.02")
    result = summary(output)
    points = np.random.default_rng(0).random((500, 2)) * [2, 1]
    assert network(output, plainly=True)(points) == pytest.approx(network(output)(points), abs=1e-9)
    assert len(json.loads((output / "network.json").read_text())["layers"]) == 3 * result["blocks"] + 3
    assert len(meshio.read(output / "blocks.vtu").cells[0].data) == result["blocks"] > 10
    assert result["trained_weights"] < result["unknowns"] / 4
    assert 0.1 < result["rows_at_inflow"] <= 0.5


def test_the_number_of_ranks_changes_no_claim(lsnn):
    one, three = (summary(lsnn.solve("circle.prm", ranks=ranks)) for ranks in (1, 3))
    assert (one["status"], three["status"]) == ("converged", "converged")
    # The totals are sampled at the same points on any number of ranks.
    assert one["integral"] == pytest.approx(three["integral"], rel=1e-9)
    assert one["balance"]["outflow"] == pytest.approx(three["balance"]["outflow"], rel=1e-9)


def test_maximum_blocks(lsnn):
    one = lsnn.solve("parabola.prm", "LSNN/Adaptive/Maximum blocks=1")
    assert summary(one)["blocks"] == 1 and summary(one)["status"] == "converged"
    assert len(json.loads((one / "network.json").read_text())["layers"]) in (3, 4)
    few = summary(lsnn.solve("parabola.prm", "LSNN/Adaptive/Maximum blocks=5", "Tolerance=1e-4"))
    assert (few["blocks"], few["status"]) == (5, "budget exhausted") and "Maximum blocks" in few["reason"]
    assert few["relative_l2_error"] < 0.05


@pytest.mark.parametrize("blocks, seed", [("auto", 0), ("auto", 1), *((1, seed) for seed in range(6))])
def test_every_result_is_trained_on(lsnn, blocks, seed):
    settings = (lsnn.write("band.prm", BAND), f"Seed={seed}", f"LSNN/Adaptive/Maximum blocks={blocks}")
    first = lsnn.solve(*settings)
    second = summary(lsnn.solve(*settings, "Problem/Reaction=2.1", f"LSNN/Initial network={first / 'network.json'}"))
    assert (second["status"], second["warnings"]) == ("converged", [])
    assert 0 < second["iterations"] < summary(first)["iterations"]


def test_least_rounds_train_a_network_that_is_good_enough(lsnn):
    first = lsnn.solve("parabola.prm", "Tolerance=0.005")
    start = f"LSNN/Initial network={first / 'network.json'}"
    kept, trained = (lsnn.solve("parabola.prm", start, f"LSNN/Adaptive/Least rounds={n}") for n in (0, 2))
    assert (kept / "network.json").read_bytes() == (first / "network.json").read_bytes()
    assert len((trained / "history.csv").read_text().splitlines()) == 3 and summary(trained)["iterations"] > 0


def test_the_classic_strategy_evaluates_blocks_but_starts_afresh(lsnn):
    blocks = lsnn.solve("three-segments.prm")
    start = ("LSNN/Strategy=classic", f"LSNN/Initial network={blocks / 'network.json'}")
    assert summary(lsnn.solve("three-segments.prm", *start, *schedule(0)))["relative_l2_error"] < 0.0074
    assert "starts afresh" in summary(lsnn.solve("three-segments.prm", *start, *schedule(10)))["warnings"][0]


def test_a_solution_that_grows_a_million_times(lsnn):
    solution = "(1 + (y - 0.3*x^2 > 0.2) + sin(5*(y - 0.3*x^2))/2)*exp(14*x)"
    output = lsnn.solve("decaying-jump.prm", "Problem/Velocity=1; 0.6*x", "Problem/Reaction=-14", "Tolerance=0.01",
                        f"Problem/Inflow values={solution}", f"Problem/Exact solution={solution}")
    assert summary(output)["status"] == "converged" and true_errors(output, 2**20)[0] <= 0.01


@pytest.mark.parametrize("reaction", [0, 30])
def test_data_that_are_not_negative_give_no_negative_value(lsnn, reaction):
    output = lsnn.solve("decaying-jump.prm", "Problem/Velocity=1; sin(5*x)/2", f"Problem/Reaction={reaction}",
                        "Problem/Source=50*exp(-200*((x - 0.3)^2 + (y - 0.6)^2))", "Problem/Exact solution=",
                        "Problem/Inflow values=max(0, sin(12*y))^2")
    assert network(output)(np.random.default_rng(0).random((400_000, 2))).min() >= 0
    assert json.loads((output / "network.json").read_text())["layers"][-1]["biases"][0] >= 0


def test_definitions(lsnn):
    def solve(*settings):
        return (lsnn.solve("decaying-jump.prm", "Problem/Exact solution=", *settings) / "network.json").read_bytes()

    named = solve("Problem/Constants=c=2", "Problem/Definitions=s = c*y, pi = max(s, 1), t = pi > 1.5",
                  "Problem/Inflow values=t + s")
    assert named == solve("Problem/Inflow values=(max(2*y, 1) > 1.5) + 2*y")
    for definitions, words in (("a = b, b = x", "unknown name 'b'"), ("x = 1", "coordinate"), ("a", "name=value")):
        assert words in lsnn.refuses(ROOT / "prm/smooth.prm", "--set", f"Problem/Definitions={definitions}")
