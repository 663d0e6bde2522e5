"""Models that the flow solvers have just run. Without those, as outside scripts/check-importers, they are skipped."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
from conftest import ROOT

import lsnn as package

sys.path += [str(ROOT / "cookbooks"), str(ROOT / "benchmarks")]
needs_modflow = pytest.mark.skipif(not shutil.which("mf6"), reason="no MODFLOW 6")
needs_openfoam = pytest.mark.skipif(not shutil.which("simpleFoam"), reason="no OpenFOAM")


def aquifer(folder, **options):
    pytest.importorskip("flopy")
    import make_aquifer
    return make_aquifer.aquifer(folder, 12, 9, **{"layers": 3, "sigma": 1} | options)


def step(folder, **control):
    pytest.importorskip("foamlib")
    import make_step
    make_step.step(folder, 4, **control)
    return package.import_flow(folder)


def traced(flow, **quantities):
    figures = package.solve(domain=flow, dimension=3, source=1, methods="streamlines", tolerance=0.003,
                            quantities=quantities).summary
    assert figures["status"] == "converged"
    assert figures["balance"]["outflow"] == pytest.approx(figures["balance"]["production"], rel=0.01)
    return [figures["quantities"][name]["value"] for name in quantities], figures


def test_a_folder_of_neither_kind_is_refused(tmp_path):
    with pytest.raises(package.InputError, match="neither a MODFLOW 6 model"):
        package.import_flow(tmp_path)


@needs_modflow
@pytest.mark.parametrize("angle", [0, 30])
def test_ages_are_those_of_the_budget(tmp_path, angle):
    model = aquifer(tmp_path, angrot=angle, xorigin=5e5, yorigin=4e6)
    from pollock import SIZE, Flow
    points, oracle = np.random.default_rng(0).random((20, 3)) * SIZE, Flow(model)
    placed = zip(*model.modelgrid.get_coords(*points.T[:2]), points[:, 2])
    ages, figures = traced(package.import_flow(tmp_path),
                           **{f"p{k}": f"value({x}, {y}, {z})" for k, (x, y, z) in enumerate(placed)})
    assert ages == pytest.approx(oracle.trace(oracle.places(points))[0], rel=1e-6)
    assert [figures["boundaries"][f"well_{k}"]["flow"] for k in (1, 2)] == pytest.approx([60, 40])


@needs_modflow
def test_inactive_and_pass_through_cells_hold_no_water(tmp_path):
    idomain = np.ones((3, 9, 12), int)
    idomain[:, :2, 3:5], idomain[1, 6:, 2:5] = 0, -1
    aquifer(tmp_path, idomain=idomain)
    (volume,), _ = traced(package.import_flow(tmp_path), volume="integral(1)")
    assert volume == pytest.approx(4.8e6 * (idomain > 0).mean(), rel=0.004)


@needs_modflow
def test_a_water_table_comes_from_the_heads(tmp_path):
    heads = aquifer(tmp_path, icelltype=1).output.head().get_data()
    wet = np.clip((heads - np.linspace(20, 0, 4)[1:, None, None]) * 3 / 20, 0, 1)
    (volume,), _ = traced(package.import_flow(tmp_path), volume="integral(1)")
    assert volume == pytest.approx(4.8e6 * wet.mean(), rel=0.004)
    (tmp_path / "flow.hds").unlink()
    with pytest.raises(package.InputError, match="SAVE HEAD"):
        package.import_flow(tmp_path)


@needs_modflow
def test_bad_budgets_are_refused(tmp_path):
    model = aquifer(tmp_path / "a")
    aquifer(tmp_path / "b", layers=2)
    whole, budget = (tmp_path / "a/flow.cbc").read_bytes(), tmp_path / "b/flow.cbc"
    budget.write_bytes(whole)
    with pytest.raises(package.InputError, match="another grid"):
        package.import_flow(tmp_path / "b")
    for length in range(0, len(whole) - 8, 499):
        (tmp_path / "a/flow.cbc").write_bytes(whole[:length])
        with pytest.raises(package.InputError):
            package.import_flow(tmp_path / "a")

    import flopy
    from make_aquifer import run
    flopy.mf6.ModflowGwfsto(model, ss=1e-4, transient={0: True})
    run(model.simulation)
    with pytest.raises(package.InputError, match="transient"):
        package.import_flow(tmp_path / "a")


@needs_openfoam
@pytest.mark.parametrize("control", [{"writeFormat": "binary"}, {"writeCompression": True}])
def test_each_format_of_a_case_gives_the_same(tmp_path, control):
    plain, other = step(tmp_path / "a"), step(tmp_path / "b", **control)
    assert other.flow == pytest.approx(plain.flow, abs=1e-9)
    assert other.cell_data["U"] == pytest.approx(plain.cell_data["U"], abs=1e-7)
    (swept, age), _ = traced(other, swept="integral(u >= 0)", age="mean(outlet)")
    assert swept < 0.0195 and age == pytest.approx(swept / 1e-3, rel=0.01)


@needs_openfoam
def test_a_decomposed_case_gives_the_same(tmp_path):
    plain = step(tmp_path)
    (tmp_path / "system/decomposeParDict").write_text(
        "FoamFile {version 2.0; format ascii; class dictionary; object decomposeParDict;}\n"
        "numberOfSubdomains 4; method simple; coeffs {n (2 2 1);}\n")
    subprocess.run(["decomposePar", "-latestTime"], cwd=tmp_path, check=True, stdout=subprocess.DEVNULL)
    shutil.rmtree(tmp_path / "400")
    joined = package.import_flow(tmp_path)
    assert joined.flow == pytest.approx(plain.flow) and joined.cell_data["p"] == pytest.approx(plain.cell_data["p"])
    shutil.rmtree(tmp_path / "processor3")
    with pytest.raises(package.InputError, match="missing"):
        package.import_flow(tmp_path)


@needs_openfoam
def test_bad_flows_are_refused(tmp_path):
    step(tmp_path)
    phi = tmp_path / "400/phi"
    whole = phi.read_text()
    cut = [(whole[:length], "phi") for length in range(1, len(whole) - 200, 97)]
    for text, cause in [(whole.replace("[0 3 -1", "[1 0 -1"), "density"), *cut]:
        phi.write_text(text)
        with pytest.raises(package.InputError, match=cause):
            package.import_flow(tmp_path)
