"""Quantities and diagnostics, against closed forms."""

import csv
import json
import subprocess
import sys

import meshio
import numpy as np
import pytest
from conftest import ROOT, overrides, summary
from face_meshes import row

import lsnn as package

SIDES = package.Box((0, 0), (1, 1), numbered_sides=True)
SHEAR = {"domain": SIDES, "velocity": ("1 + y", 0), "source": 1}  # The age is x / (1 + y).


def assert_meets(figures, truths, tolerance):
    assert figures["status"] == "converged" and figures["audit"]["quantities"]["passed"]
    for name, truth in truths.items():
        quantity = figures["quantities"][name]
        assert quantity["uncertainty"] <= tolerance / 3 * abs(truth) * 1.01
        assert quantity["value"] == pytest.approx(truth, abs=5 * quantity["uncertainty"], rel=1e-12)


@pytest.mark.parametrize("method", ["lsnn", "dg", "lsfem", "streamlines"])
def test_each_kind_by_each_method(method):
    figures = package.solve(**SHEAR, methods=method, tolerance=0.01, quantity_tolerance=1e-3, quantities={
        "dose": "integral(u^2*(x > 0.9))", "age": "mean(1)", "load": "flux(1)", "probe": "value(1, 0.25)"}).summary
    truths = {"dose": (1 - 0.9**3) / 6, "age": 2 / 3, "load": 1, "probe": 0.8}
    assert_meets(figures, truths, 1e-3)
    for name, truth in truths.items():
        assert figures["quantities"][name]["from_solution"] == pytest.approx(truth, rel=0.04)


def test_what_passes_a_shield_is_judged_against_itself():
    figures = package.solve(domain=SIDES, velocity=(1, 0), reaction="abs(x - 0.5) < 0.1 ? 100 + 30*y : 0",
                            inflow_values=1, tolerance=1, quantity_tolerance=0.005,
                            quantities="leak=flux(1), dose=integral(u*(x > 0.8)), probe=value(0.9, 1)").summary
    passing = (np.exp(-20) - np.exp(-26)) / 6
    assert_meets(figures, {"leak": passing, "dose": 0.2 * passing, "probe": np.exp(-26)}, 0.005)


def test_a_tiny_support_is_found():
    figures = package.solve(**SHEAR, tolerance=1, quantity_tolerance=0.01, methods="streamlines",
                            quantities="spot=integral(u*((x - 0.6)^2 + (y - 0.5)^2 < 1e-8))").summary
    assert_meets(figures, {"spot": 0.4 * np.pi * 1e-8}, 0.01)


def test_a_quantity_without_a_value_is_not_converged():
    with pytest.warns(package.SolveWarning, match="nothing leaves there"):
        assert package.solve(**SHEAR, quantities="age=mean(0)").summary["status"] == "unconfirmed"


@pytest.mark.parametrize("text, cause", [
    ("a=flux(well)", "no boundary 'well'"), ("a=value(2, 0)", "outside the domain"), ("a=value(0.5)", "needs 2"),
    ("a=intgral(u)", "integral"), ("a=mean(1)*flux(1)", "more than one"), ("a=integral(log(u - 0.5))", "not finite")])
def test_mistakes_are_named(text, cause):
    with pytest.raises(package.InputError, match=cause):
        package.solve(**SHEAR, quantities=text)


def test_travel_times_of_a_shear_flow():
    diagnostics = package.solve(**SHEAR, diagnostics=True, quantity_tolerance=1e-3).summary["diagnostics"]
    # The share (4 - 1/t^2) / 3 of the flow is younger than t, and has passed through the volume 2 - 1/t.
    assert diagnostics["travel_times"] == {"1": pytest.approx(
        {"mean": 2 / 3, **{f"p{k}": (4 - 0.03 * k)**-0.5 for k in (10, 50, 90)}}, rel=1e-3)}
    assert diagnostics["allocation"] == {"0": {"1": pytest.approx(1.5, rel=1e-3)}}
    assert diagnostics["lorenz"] == pytest.approx(1 / 9, abs=1e-3)


def test_wells_share_out_their_water_and_the_files_show_it(lsnn, empty):
    faces = row([1, 1, 3, 1, 1], [(1, 3, -2), (2, 4, 2)])
    faces.names = {"left": [1], "right": [2], "in": [3], '=out"': [4]}
    faces.write(lsnn.directory / "flow.vtu")
    settings = ("Domain/Mesh file=flow.vtu", "Problem/Face flows=flow", "Problem/Source=1", "Methods=streamlines, lsnn",
                "Quantities/Diagnostics=true", "Quantities/Tolerance=0.002", "Quantities/Definitions=a=mean(right)")
    output = lsnn.solve(empty, *settings, ranks=2)
    diagnostics = summary(output)["diagnostics"]
    assert diagnostics == summary(lsnn.solve(empty, *settings))["diagnostics"]
    assert diagnostics["allocation"] == {"left": pytest.approx({"right": 1 / 3, '=out"': 2 / 3}, rel=0.004),
                                         "in": pytest.approx({"right": 2 / 3, '=out"': 4 / 3}, rel=0.004)}
    times = diagnostics["travel_times"]
    assert times["right"]["mean"] + 2 * times['=out"']["mean"] == pytest.approx(diagnostics["pore_volume"], rel=0.003)
    assert summary(output)["quantities"]["a"]["value"] == pytest.approx(times["right"]["mean"], rel=0.004)

    zones = meshio.read(output / "zones.vtu")
    x = zones.points[:, 0]
    assert set(zones.point_data["origin"][x > 0.4].ravel()) == {3}
    assert set(zones.point_data["origin"][x < 0.37].ravel()) == {1}
    # Half of the water beyond x = 0.625 is still there at the end of the sink's cell.
    outlines = {(feature["properties"]["kind"], feature["properties"]["name"]): feature["geometry"]["coordinates"]
                for feature in json.loads((output / "zones.geojson").read_text())["features"]}
    (ring,), = outlines["destination", "right"]
    assert np.min(ring, axis=0) == pytest.approx([0.625, 0], abs=1e-3) and ring[0] == ring[-1]
    assert "'=out\"" in {line[0] for line in csv.reader((output / "residence-times.csv").read_text().splitlines())}

    subprocess.run([sys.executable, ROOT / "report/lsnn-report", "--quiet", output], check=True, timeout=300)
    assert "Allocation" in (output / "report.html").read_text() and (output / "figures/zones.png").exists()
    again = lsnn(empty, "--resume", *overrides(f"Output directory={output}", *settings))
    assert "Quantity a = " in again.stdout and "Lorenz" in again.stdout
