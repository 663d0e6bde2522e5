"""The cookbooks, against what conservation demands of their answers."""

import shutil
import subprocess
import sys

import pytest
from conftest import ROOT, summary


def test_the_cookbooks_converge_and_conserve(lsnn):
    folder = shutil.copytree(ROOT / "cookbooks", lsnn.directory / "cookbooks",
                             ignore=shutil.ignore_patterns("*.msh", "*.vtu", "output"))
    subprocess.run([sys.executable, "-B", folder / "make_files.py"], check=True, timeout=300)
    results = {file.stem: summary(lsnn.solve(file, "Time limit=60")) for file in folder.glob("*.prm")}
    assert {name: (result["status"], result["warnings"]) for name, result in results.items()} == {
        name: ("converged", []) for name in ("tank", "junction", "reservoir", "drainage")}

    # The mean age at the outlet is the volume that the stream passes through, over its flow of 0.01.
    tank = results["tank"]
    assert 0.4 < tank["unreached"] < 0.5
    assert tank["balance"]["outflow"] / 0.01 == pytest.approx(2.87 * (1 - tank["unreached"]) / 0.01, rel=0.15)

    junction = results["junction"]["boundaries"]
    assert junction["main"]["flux"] == junction["wall"]["flow"] == 0
    assert junction["outlet"]["flux"] == pytest.approx(-junction["branch"]["flow"], rel=0.05)

    reservoir, drainage = results["reservoir"], results["drainage"]
    wells = {name: passing["flow"] for name, passing in reservoir["boundaries"].items()}
    assert wells["west"] + wells["north"] + wells["south"] == pytest.approx(-wells["injector"], rel=1e-3)
    assert reservoir["balance"]["outflow"] == pytest.approx(reservoir["balance"]["production"], rel=0.03)
    assert drainage["boundaries"]["injector"]["flux"] == pytest.approx(
        wells["west"] + 2 * wells["north"] + 3 * wells["south"], rel=0.02)
