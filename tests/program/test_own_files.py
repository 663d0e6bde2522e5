"""A run never replaces or deletes an input, a file that lsnn did not write, or another parameter file's results."""

import shutil

import pytest
from conftest import ROOT, overrides, summary

PROBLEM = "subsection Problem\n set Velocity = 1; 0\n set Inflow values = {}\nend\n"


@pytest.fixture
def case(lsnn):
    return lsnn.write("case.prm", PROBLEM.format(1))


def contents(directory):
    return {file.name: file.read_bytes() for file in directory.iterdir() if file.is_file()}


@pytest.mark.parametrize("name", ["parameters.prm", "history.csv", "blocks.vtu", "summary.json", "checkpoint.json"])
def test_a_users_file_in_the_way_stops_the_run(lsnn, case, name):
    lsnn.write(name, "mine")
    before = contents(lsnn.directory)
    assert name in lsnn.refuses(case, *overrides("Output directory=."), ranks=1 + (name == "history.csv"))
    assert contents(lsnn.directory) == before


def test_a_users_files_beside_the_results_stay(lsnn, case):
    mine = [lsnn.write(name, "mine") for name in ("dg.vtu", "report.html", "snapshots.pvd")]
    for _ in range(2):
        assert lsnn(case, *overrides("Output directory=.")).returncode == 0
    assert [file.read_text() for file in mine] == ["mine"] * 3
    lsnn.write("history.csv", "edited")
    assert "changed since" in lsnn.refuses(case, *overrides("Output directory=."))


def test_an_earlier_result_that_is_an_input_stays(lsnn, case):
    lsnn(case, *overrides("Methods=dg"))
    assert lsnn(case, *overrides("Problem/Data files=output/case/dg.vtu", "Problem/Source=solution")).returncode == 0
    before = contents(lsnn.directory / "output/case")
    assert "dg.vtu" in before
    assert "which this run reads" in lsnn.refuses(case, *overrides("LSNN/Initial network=output/case/network.json"))
    assert contents(lsnn.directory / "output/case") == before


def test_a_run_can_be_repeated_from_its_own_record(lsnn, case):
    lsnn(case)
    assert lsnn("output/case/parameters.prm").returncode == lsnn(case).returncode == 0
    assert [path.name for path in lsnn.directory.glob("output/**/")] == ["output", "case"]


def test_two_files_of_one_name_get_a_directory_each(lsnn):
    for value in (1, 2):
        (lsnn.directory / str(value)).mkdir()
        lsnn.write(f"{value}/case.prm", PROBLEM.format(value))
    for value in (1, 2, 1):
        assert lsnn(f"{value}/case.prm").returncode == 0
    assert "already finished" in lsnn("2/case.prm", "--resume").stdout
    assert {path.name: summary(path)["integral"] for path in lsnn.directory.glob("output/*")} == pytest.approx(
        {"case": 1, "case-2": 2})


def test_the_results_of_another_file_or_release_are_moved_aside(lsnn, case):
    out = lsnn.directory / "out"
    out.mkdir()
    shutil.copy(ROOT / "tests/samples/summary-v1-compare.json", out / "summary.json")
    lsnn.write("out/dg.vtu", "of the release")
    assert "out/earlier-1" in lsnn(case, *overrides("Output directory=out")).stdout
    result = lsnn(lsnn.write("other.prm", PROBLEM.format(2)), *overrides("Output directory=out"))
    assert "out/earlier-2" in result.stdout
    assert sorted(contents(out / "earlier-1")) == ["dg.vtu", "summary.json"]
    assert [summary(out / "earlier-2")["integral"], summary(out)["integral"]] == pytest.approx([1, 2])


def test_a_stored_ledger_still_tells_whose_the_files_are(lsnn, case):
    (lsnn.directory / "output/case").mkdir(parents=True)
    shutil.copy(ROOT / "tests/samples/ledger-v1.json", lsnn.directory / "output/case/.lsnn.json")
    lsnn.write("output/case/history.csv", "sample")
    assert lsnn(case).returncode == 0
    assert [path.name for path in lsnn.directory.glob("output/**/")] == ["output", "case"]
