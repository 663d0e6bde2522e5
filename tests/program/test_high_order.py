"""Polynomial heads, derivatives and threads, against closed forms."""

import json
import subprocess
import sys

import meshio
import numpy as np
import pytest
from conftest import ROOT, overrides, summary

POINTS = np.random.default_rng(0).random((3000, 2))


def circle(points):
    square = (points**2).sum(axis=1)
    return square + np.where(square < 4 / 9, -1, 1)


def with_gradients(lsnn, output, points):
    file = lsnn.write("points.csv", "".join(f"{x!r},{y!r}\n" for x, y in np.asarray(points).tolist()))
    header, *rows = lsnn("--evaluate", "--gradient", output / "network.json", file).stdout.splitlines()
    assert header == "x,y,value,gradient_x,gradient_y"
    return np.loadtxt(rows, delimiter=",", ndmin=2)[:, 2:]


def test_a_curved_jump_needs_few_weights_and_has_true_derivatives(lsnn):
    output = lsnn.solve("circle.prm", "Tolerance=2e-4")
    result, flat = summary(output), summary(lsnn.solve("circle.prm", "Tolerance=2e-4", "LSNN/Adaptive/Degree=1"))
    assert result["status"] == flat["status"] == "converged"
    assert result["trained_weights"] < flat["trained_weights"] / 5
    assert result["relative_graph_error"] < 0.1 * flat["relative_graph_error"]
    found = with_gradients(lsnn, output, [*POINTS, (2, 2)])
    assert np.isnan(found[-1]).all()
    assert np.median(np.abs(found[:-1, 0] - circle(POINTS))) < 1e-4
    assert np.percentile(np.abs(found[:-1, 1:] - 2 * POINTS), 95) < 0.02
    picture = meshio.read(output / "lsnn.vtu")
    assert np.percentile(np.abs(picture.point_data["gradient"] - 2 * picture.points), 80) < 0.02


def test_only_degree_one_has_layers(lsnn):
    for settings, version in (((), 1), (("Tolerance=1e-4",), 2), (("Tolerance=1e-3", "LSNN/Adaptive/Degree=1"), 1)):
        network = json.loads((lsnn.solve("parabola.prm", *settings) / "network.json").read_text())
        assert (network["version"], "layers" in network) == (version, version == 1)


def test_a_smooth_solution_to_eight_digits(lsnn):
    output = lsnn.solve("smooth.prm", "Tolerance=1e-8")
    assert summary(output)["status"] == "converged"
    x, y = POINTS.T
    exact = np.exp(-x) * np.sin(np.pi * (y - x / 2 - x**2 / 2))
    assert np.linalg.norm(lsnn.values_at(output, POINTS) - exact) < 1.15e-8 * np.linalg.norm(exact)


def test_no_gate_sits_on_a_seam_from_upstream(lsnn, empty):
    output = lsnn.solve(empty, "Problem/Definitions=s = y - 0.2*sin(1.5*pi*x), H = s > 0.4",
                        "Problem/Velocity=1; 0.3*pi*cos(1.5*pi*x)", "Problem/Reaction=1",
                        "Problem/Source=if(H, 1 + x^2 + 2*x + cos(3*s), sin(2*x) + 2*cos(2*x) + s)",
                        "Problem/Inflow values=if(H, 1 + x^2 + cos(3*s), sin(2*x) + s)", "Tolerance=0.005")
    points = np.random.default_rng(1).random((100_000, 2))
    points = points[np.abs(points[:, 1] - 0.2 * np.sin(1.5 * np.pi * points[:, 0]) - 0.4) > 0.03]
    assert np.abs(with_gradients(lsnn, output, points)[:, 1:]).max() < 10


@pytest.mark.parametrize("file, tolerance", [("kuzmin-circular.prm", 0.001), ("sphere.prm", 0.01),
                                             ("thin-beam.prm", 0.02), ("plate-with-hole.prm", 0.02)])
def test_threads_and_ranks_give_the_same_bits(lsnn, file, tolerance):
    runs = [lsnn.solve(file, f"Tolerance={tolerance}", f"Threads={threads}", ranks=ranks)
            for threads, ranks in ((1, 1), (2, 1), (1, 3))]
    assert len({(run / "network.json").read_bytes() for run in runs}) == 1
    figures = [{key: value for key, value in summary(run).items() if "seconds" not in key} for run in runs]
    assert figures[0] == figures[1] == figures[2]


@pytest.mark.parametrize("radius", [0.4, 0.662])
def test_a_warm_start_leaves_no_blocks_where_the_jump_was(lsnn, radius):
    settings = "Tolerance=0.001", "LSNN/Adaptive/Degree=1"
    start = f"LSNN/Initial network={lsnn.solve('circle.prm', *settings) / 'network.json'}"
    cold, warm = (summary(lsnn.solve("circle.prm", *settings, f"Problem/Constants=r={radius}", *more))
                  for more in ((), (start,)))
    assert warm["status"] == "converged"
    assert warm["blocks"] <= 1.15 * cold["blocks"]


def test_a_stored_network_of_version_2(lsnn):
    sample = ROOT / "tests/samples/network-v2.json"
    lsnn.write("network.json", sample.read_bytes())
    assert np.abs(lsnn.values_at(lsnn.directory, POINTS) - circle(POINTS)).mean() < 1e-3
    start = f"LSNN/Initial network={sample}"
    assert summary(lsnn.solve("circle.prm", start))["iterations"] == 0
    flattened = lsnn.solve("circle.prm", start, "LSNN/Adaptive/Degree=1")
    assert "layers" in json.loads((flattened / "network.json").read_text())
    assert "Degree = 1" in lsnn.refuses(ROOT / "prm/circle.prm", *overrides(start, "LSNN/Strategy=classic"))


def test_the_papers_columns_for_every_method(lsnn):
    output = lsnn.solve("circle.prm", "Methods=lsnn, dg, lsfem", "Tolerance=0.001", "DG/Maximum unknowns=3000",
                        "LSFEM/Maximum unknowns=3000")
    grid = (np.mgrid[:100, :100].reshape(2, -1).T + 0.5) / 100
    error = np.linalg.norm(lsnn.values_at(output, grid) - circle(grid)) / np.linalg.norm(circle(grid))
    assert summary(output)["grid_errors"]["l2"] == pytest.approx(error, rel=1e-6)
    for method in ("dg", "lsfem"):
        result = summary(output, method)
        assert result["grid_errors"]["l2"] == pytest.approx(result["relative_l2_error"], rel=0.25)

    for arguments in ([], ["--output", lsnn.directory / "study"]):
        subprocess.run([sys.executable, "-B", ROOT / "report/lsnn-report", output, *arguments], check=True)
    assert "Grid errors" in (output / "report.html").read_text()
    assert (lsnn.directory / "study/grid-errors.tex").read_text().count(r"\\") == 4
    trace = np.genfromtxt(output / "figures/traces.csv", delimiter=",", names=True)
    assert np.nanmedian(np.abs(trace["u_lsnn"] - trace["u_reference"])) < 0.01
