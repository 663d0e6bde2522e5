"""The cookbooks, against what conservation demands of their answers."""

import shutil
import subprocess
import sys

import meshio
import numpy as np
import pytest
from conftest import ROOT, summary


def test_the_cookbooks_converge_and_conserve(lsnn):
    folder = shutil.copytree(ROOT / "cookbooks", lsnn.directory / "cookbooks",
                             ignore=shutil.ignore_patterns("*.msh", "*.vtu", "output"))
    (lsnn.directory / "prm").mkdir()
    subprocess.run([sys.executable, "-B", folder / "make_files.py"], check=True, timeout=300)
    made, kept = (meshio.read(root / "prm/five-spot.vtu").cell_data["flow"] for root in (lsnn.directory, ROOT))
    assert np.concatenate(made) == pytest.approx(np.concatenate(kept), abs=1e-6)
    results = {name: summary(lsnn.solve(folder / f"{name}.prm", "Time limit=60"))
               for name in ("tank", "junction", "reservoir")}
    assert all((result["status"], result["warnings"]) == ("converged", []) for result in results.values())

    # The mean age at the outlet is the volume that the stream passes through, over its flow of 0.01.
    tank = results["tank"]
    assert 0.4 < tank["unreached"] < 0.5
    assert tank["balance"]["outflow"] / 0.01 == pytest.approx(2.87 * (1 - tank["unreached"]) / 0.01, rel=0.15)

    junction = results["junction"]["boundaries"]
    assert junction["main"]["flux"] == junction["wall"]["flow"] == 0
    assert junction["outlet"]["flux"] == pytest.approx(-junction["branch"]["flow"], rel=0.05)

    diagnostics = results["reservoir"]["diagnostics"]
    flows = diagnostics["allocation"]["injector"]
    assert flows == pytest.approx({"west": 3e4, "north": 3e4, "south": 4e4})
    assert sum(flow * diagnostics["travel_times"][well]["mean"] for well, flow in flows.items()) == pytest.approx(
        diagnostics["pore_volume"], rel=0.015)
