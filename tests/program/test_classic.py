"""The published scheme, from the parameter file to the output directory."""

import csv
import json

import meshio
import numpy as np
import pytest
from conftest import ROOT, overrides, schedule, summary

COARSE = "LSNN/Classic/Mesh size=0.05"


def evaluate(output, points):
    *hidden, last = json.loads((output / "network.json").read_text())["layers"]
    for layer in hidden:
        points = np.maximum(points @ np.array(layer["weights"]).T + layer["biases"], 0)
    return points @ last["weights"][0] + last["biases"][0]


def history(output):
    with open(output / "history.csv") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name, dimension, ranks", [("parabola", 2, 1), ("parabola", 2, 3), ("two-planes", 3, 2)])
def test_another_reader_opens_every_vtu_file(lsnn, name, dimension, ranks):
    output = lsnn.solve(f"classic/{name}.prm", *schedule(300), COARSE, "LSNN/Hidden layers=6,5,4", ranks=ranks)
    solution = meshio.read(output / "lsnn.vtu")
    fields = {key: values.ravel() for key, values in solution.point_data.items()}
    assert fields["solution"] == pytest.approx(evaluate(output, solution.points[:, :dimension]), abs=1e-4)
    assert fields["error"] == pytest.approx(fields["solution"] - fields["reference"], abs=1e-6)
    assert set(fields["reference"]) == {0, 1}

    partition = meshio.read(output / "partition.vtu")
    indicator = partition.point_data["indicator"].sum() / 2**dimension
    assert indicator == pytest.approx(summary(output)["functional"], rel=1e-5)
    planes = meshio.read(output / "breaking-hyperplanes.vtu")
    assert set(planes.point_data["layer"].ravel()) == {1, 2, 3}
    assert planes.cells[0].type == ("line" if dimension == 2 else "quad")


def test_figures_equal_an_independent_computation(lsnn):
    output = lsnn.solve("classic/parabola.prm", *schedule(1500), "LSNN/Hidden layers=8,8", ranks=2)
    result = summary(output)

    def exact(p):
        return 1.0 * (p[:, 1] >= p[:, 0] ** 2 + 0.125)

    ticks = (np.arange(100) + 0.5) / 100
    grid = np.stack(np.meshgrid(ticks, ticks), -1).reshape(-1, 2)
    beta = np.stack([np.ones(len(grid)), 2 * grid[:, 0]], -1)
    speed = np.linalg.norm(beta, axis=1)
    v, u = evaluate(output, grid), exact(grid)
    quotient = (v - evaluate(output, grid - 0.0025 * beta / speed[:, None])) * speed / 0.0025
    left, bottom = np.stack([0 * ticks, ticks], -1), np.stack([ticks, 0 * ticks], -1)

    def functional(data):
        return (np.mean((quotient + v - data * u) ** 2) + np.mean((evaluate(output, left) - data * exact(left)) ** 2)
                + np.mean(2 * ticks * evaluate(output, bottom) ** 2))

    assert result["functional"] == pytest.approx(functional(1), rel=1e-9)
    assert result["grid_errors"] == pytest.approx({
        "mesh_size": 0.01,
        "l2": np.sqrt(np.mean((v - u) ** 2) / np.mean(u**2)),
        "graph_norm": np.sqrt(np.mean((v - u) ** 2 + quotient**2) / np.mean(u**2)),
        "functional_ratio": np.sqrt(functional(1) / functional(0))}, rel=1e-8)

    fresh = np.random.default_rng(0).random((2**20, 2))
    v, u = evaluate(output, fresh), exact(fresh)
    assert result["relative_l2_error"] == pytest.approx(np.linalg.norm(v - u) / np.linalg.norm(u), rel=0.05)
    assert result["overshoot"] == pytest.approx(max(0, -v.min(), v.max() - 1), abs=0.01)
    assert (result["status"], result["unknowns"], result["error_reference"]) == ("schedule finished", 105, "exact")


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_seed_decides_every_bit(lsnn, ranks):
    first, again, other = (
        (lsnn.solve("classic/three-segments.prm", *schedule(200, 2), f"Seed={seed}", ranks=ranks) / "network.json")
        .read_bytes() for seed in (7, 7, 8))
    assert first == again != other


def test_the_best_iterate_is_kept(lsnn):
    output = lsnn.solve("classic/three-segments.prm", *schedule(2000, 3, 500), COARSE,
                        "LSNN/Classic/Learning rate=0.3", "LSNN/Classic/Precision=double")
    rows = history(output)
    assert [row["phase"] for row in rows[:4]] == ["restart 1/3", "restart 2/3", "restart 3/3", "training"]
    assert summary(output)["functional"] <= min(float(row["functional"]) for row in rows) * (1 + 1e-8)


@pytest.mark.parametrize("option", ["Optimizer=lbfgs", "Inflow=operator", "Quadrature=gauss", "Quadrature=simpson",
                                    "Operator=characteristic"])
def test_each_variant_finds_the_jump(lsnn, option):
    output = lsnn.solve("classic/parabola.prm", *schedule(3000, 2, 1000), "LSNN/Classic/Mesh size=0.04",
                        "LSNN/Hidden layers=16,16", f"LSNN/Classic/{option}")
    assert summary(output)["relative_l2_error"] < 0.25


def test_the_partition_refines_during_training(lsnn):
    output = lsnn.solve("classic/three-segments.prm", *schedule(3000), "LSNN/Classic/Mesh size=0.02",
                        "LSNN/Classic/Refinement=adaptive", "LSNN/Classic/Refinement interval=1000", ranks=2)
    depths = meshio.read(output / "partition.vtu").point_data["depth"]
    assert depths.min() == 0 < depths.max()


def test_no_iterations_only_evaluate_and_saved_parameters_repeat_the_run(lsnn):
    trained = lsnn.solve("classic/three-segments.prm", *schedule(300))
    evaluated = lsnn.solve("classic/three-segments.prm", "LSNN/Classic/Iterations=0",
                           f"LSNN/Initial network={trained / 'network.json'}", ranks=2)
    repeated = lsnn.solve(trained / "parameters.prm")
    for output in (evaluated, repeated):
        assert (output / "network.json").read_bytes() == (trained / "network.json").read_bytes()
        assert summary(output)["functional"] == pytest.approx(summary(trained)["functional"], rel=1e-12)


def test_a_log_gets_plain_lines_and_quiet_gets_none(lsnn):
    arguments = [ROOT / "prm/classic/depth-study.prm", *overrides(*schedule(100))]
    log = lsnn(*arguments, ranks=2).stdout
    assert "100%" in log and "\033" not in log
    assert (lsnn.directory / "output/depth-study/summary.json").exists()
    assert lsnn(*arguments, "--quiet").stdout == ""


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("text, words", [
    (None, ["bad.prm", "No such file"]),
    ("set Dimensoin = 2", ["bad.prm:1", "Dimension"]),
    ("subsection Problem\n set Velocity = 1; (x\nend", ["bad.prm:2", "Velocity"]),
    ("subsection Problem\n set Velocity = 1; 0\n set Source = sqrt(0.9 - y)\nend", ["bad.prm:3", "Source", " at ("]),
    ("subsection Domain\n set Generator arguments = 0\nend\nsubsection Problem\n set Velocity = 1; 0\nend",
     ["bad.prm:2", "Generator arguments"]),
])
def test_bad_input_gives_one_message(lsnn, text, words, ranks):
    if text:
        lsnn.write("bad.prm", text)
    message = lsnn.refuses("bad.prm", ranks=ranks)
    assert all(word in message for word in words), message


def evaluate_neuron(lsnn, file, weights, bias):
    """The summary of an untrained network of one neuron."""
    lsnn.write("neuron.json", json.dumps({"format": "lsnn-network", "version": 1, "dimension": 2, "layers": [
        {"weights": [weights], "biases": [bias]}, {"weights": [[1]], "biases": [0]}]}))
    return summary(lsnn.solve(file, "LSNN/Strategy=classic", "LSNN/Initial network=neuron.json", *schedule(0)))


def test_a_layer_hidden_between_the_points_is_reported(lsnn):
    # It meets the inflow value 1, and falls to 0 before the first foot.
    file = lsnn.write("upward.prm", "subsection Problem\n set Velocity = 0; 1\n set Inflow values = 1\nend")
    result = evaluate_neuron(lsnn, file, [0, -1000], 1)
    assert result["functional"] < 1e-12 and result["relative_l2_error"] > 0.99
    assert "hide a layer" in result["warnings"][0]


def test_a_jump_on_a_grid_point_is_not_decided_by_rounding(lsnn):
    file = lsnn.write("edge.prm", "subsection Problem\n set Velocity = 1; 0\n"
                      "set Inflow values = (y == 0.125) + (y == 0.335) + (y == 0.875)\nend")
    assert evaluate_neuron(lsnn, file, [0, 0], 0)["functional"] == pytest.approx(0.03)


def test_only_the_difference_sees_a_ramp_between_the_points(lsnn):
    # v = 3x, plus a step of 1 just upstream of the midpoints at x = 0.55.
    lsnn.write("step.json", json.dumps({"format": "lsnn-network", "version": 1, "dimension": 2, "layers": [
        {"weights": [[1, 0]] * 3, "biases": [0, -0.54, -0.541]}, {"weights": [[3, 1000, -1000]], "biases": [0]}]}))

    def functional(operator):
        return summary(lsnn.solve(
            lsnn.write("empty.prm", ""), "Problem/Velocity=2; 0", "Problem/Source=1", "LSNN/Strategy=classic",
            "LSNN/Initial network=step.json", "LSNN/Classic/Mesh size=0.1", "LSNN/Classic/Difference step=0.025",
            f"LSNN/Classic/Operator={operator}", *schedule(0)))["functional"]

    assert functional("pointwise") == pytest.approx((2 * 3 - 1) ** 2, rel=1e-4)
    assert functional("difference") == pytest.approx(0.9 * 5**2 + 0.1 * (5 + 2 / 0.025) ** 2)


def test_jitter_leaves_no_gap_between_the_rows_of_points(lsnn):
    # A step across the flow, at x = 0.5. No difference from a midpoint reaches it.
    lsnn.write("step.json", json.dumps({"format": "lsnn-network", "version": 1, "dimension": 2, "layers": [
        {"weights": [[1, 0]] * 2, "biases": [-0.5, -0.5001]}, {"weights": [[1e4, -1e4]], "biases": [0]}]}))

    def functional(jitter, ranks=1):
        return summary(lsnn.solve(
            lsnn.write("empty.prm", ""), "Problem/Velocity=1; 0", "LSNN/Strategy=classic", *schedule(0),
            "LSNN/Initial network=step.json", f"LSNN/Classic/Jitter={jitter}", ranks=ranks))["functional"]

    assert functional("false") < 1e-9
    # The rows within one step of it would give the step's length over its square, on average.
    assert functional("true") == pytest.approx(1 / 0.0025, rel=0.5)
    assert functional("true", ranks=2) == pytest.approx(functional("true"))


def test_the_inflow_weight_multiplies_the_penalty_alone(lsnn):
    lsnn.write("zero.json", json.dumps({"format": "lsnn-network", "version": 1, "dimension": 2, "layers": [
        {"weights": [[1, 0]], "biases": [0]}, {"weights": [[0]], "biases": [0]}]}))
    output = lsnn.solve(lsnn.write("empty.prm", ""), "Problem/Velocity=2; 0", "Problem/Source=3",
                        "Problem/Inflow values=1", "LSNN/Strategy=classic", "LSNN/Initial network=zero.json",
                        "LSNN/Classic/Inflow weight=10", *schedule(0))
    assert summary(output)["functional"] == pytest.approx(3**2 + 10 * 2)
