"""lsnn-report, on the program's real output."""

import base64
import csv
import json
import shutil
import subprocess
import sys
import tracemalloc
from html.parser import HTMLParser

import meshio
import numpy as np
import pytest
from conftest import ROOT, Lsnn, schedule

sys.path.insert(0, str(ROOT / "report"))
from lsnn_report.formula import exact_solution  # noqa: E402
from lsnn_report.mesh import Mesh  # noqa: E402
from lsnn_report.results import read_results  # noqa: E402
from lsnn_report.traces import Tracer  # noqa: E402
from lsnn_report.view import choose_plane  # noqa: E402

MARKUP = "<script>alert('$x^')<script>"
FIGURES = {"solutions", "errors", "traces", "breaking-hyperplanes", "partition", "convergence", "training"}


class Page(HTMLParser):
    def __init__(self, directory):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed((directory / "report.html").read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def report(*arguments, status=0):
    result = subprocess.run([sys.executable, "-B", ROOT / "report" / "lsnn-report", *arguments], capture_output=True,
                            text=True, timeout=300)
    assert result.returncode == status, result.stderr
    assert result.stderr.count("\n") == result.stderr.count("lsnn-report: error:") == (status != 0), result.stderr
    return result.stderr


def figures(directory, suffix="png"):
    return {path.stem: path.read_bytes() for path in (directory / "figures").glob(f"*.{suffix}")}


@pytest.fixture(scope="module")
def reported(tmp_path_factory):
    lsnn = Lsnn(tmp_path_factory.mktemp("report"))
    output = lsnn.solve("classic/three-segments.prm", "Methods=lsnn, lsfem, dg", "LSFEM/Maximum unknowns=1000",
                        "DG/Maximum unknowns=1000", "LSNN/Classic/Mesh size=0.05", *schedule(200, 2, 50))
    output = output.rename(output.with_name(MARKUP))
    with (output / "parameters.prm").open("a") as file:
        file.write(f"# </pre>{MARKUP}\n")
    summary = json.loads((output / "summary.json").read_text())
    summary["methods"]["dg"]["warnings"] = [MARKUP]
    (output / "summary.json").write_text(json.dumps(summary))
    report(output)
    return output


@pytest.fixture
def output(reported, tmp_path):
    return shutil.copytree(reported, tmp_path / "copy")


def test_each_figure_is_a_png_and_a_pdf(reported):
    for suffix, magic in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        files = figures(reported, suffix)
        assert set(files) == FIGURES
        assert all(content.startswith(magic) for content in files.values())


def test_the_page_holds_its_figures_and_refers_to_nothing(reported):
    page = Page(reported)
    assert {base64.b64decode(link.removeprefix("data:image/png;base64,"), validate=True)
            for link in page.links} == set(figures(reported).values())
    assert "url(" not in page.text


def test_markup_in_names_warnings_and_parameters_stays_text(reported):
    page = Page(reported)
    assert "script" not in page.tags
    assert page.text.count(MARKUP) == 4  # title, heading, warning and parameters


def test_traces_match_a_linear_solution_on_a_mesh_with_a_hole(lsnn):
    output = lsnn.solve("plate-with-hole.prm", "Methods=dg", "DG/Degree=1", "Problem/Inflow values=x - 4*y",
                        "Problem/Exact solution=x - 4*y")
    tracer = Tracer(read_results(output), {"dg": Mesh(output / "dg.vtu", 2, 2, ("solution",))})
    trace = tracer(np.array([[0.1, 0.3], [1.0, 0.48]]))
    inside = np.isfinite(trace.values["dg"])
    assert 0.3 < inside.mean() < 0.9
    np.testing.assert_allclose(trace.values["dg"][inside], trace.points[inside] @ [1, -4], atol=1e-4)


def test_line_moves_the_traces_only(output):
    before = figures(output)
    report(output, "--line", "-0.1,0.2 : 1,0.7")
    assert {name for name, content in figures(output).items() if content != before[name]} == {"traces", "solutions"}


def test_slice_chooses_the_plane(lsnn):
    output = lsnn.solve("sphere.prm", "Methods=dg", "DG/Maximum unknowns=4000")
    report(output, "--slice", "x=0.25")
    first = figures(output)
    assert set(first) == {"solutions", "errors", "traces", "convergence"}
    report(output, "--slice", "z=1")
    assert figures(output)["solutions"] != first["solutions"]
    assert "misses the domain" in report(output, "--slice", "z=2", status=2)
    assert "z=0.5" in report(output, "--slice", "w=0", status=2)


@pytest.mark.parametrize("options, damaged, message", [
    (["--line", "0,0"], None, "two points"), (["--line", "5,5 : 6,6"], None, "misses the domain"),
    (["--slice", "z=0.5"], None, "3D"), (["--colour"], None, "--colour"),
    ([], "summary.json", "summary.json is damaged"), ([], "dg.vtu", "dg.vtu is damaged")])
def test_bad_input_keeps_the_earlier_report(output, options, damaged, message):
    before = (output / "report.html").read_bytes(), figures(output)
    if damaged:
        content = (output / damaged).read_bytes()
        (output / damaged).write_bytes(content[:len(content) // 2])
    assert message in report(output, *options, status=2)
    assert ((output / "report.html").read_bytes(), figures(output)) == before


def test_other_directories_are_refused(tmp_path):
    assert "not an output directory" in report(tmp_path, status=2)
    assert not list(tmp_path.iterdir())


def test_only_an_interrupted_run_may_lack_its_vtu_files(output):
    for path in output.glob("*.vtu"):
        path.unlink()
    assert "lsnn.vtu" in report(output, status=2)

    summary = json.loads((output / "summary.json").read_text())
    summary["methods"] = {"lsnn": {**summary["methods"]["lsnn"], "status": "interrupted"}}
    (output / "summary.json").write_text(json.dumps(summary))
    report(output)
    assert set(figures(output)) == {"convergence", "training"}
    assert "--resume" in Page(output).text


def change_summary(output, method, **figures):
    summary = json.loads((output / "summary.json").read_text())
    summary["methods"][method].update(figures)
    (output / "summary.json").write_text(json.dumps(summary))


def test_boundaries_balance_and_the_flux_formulation_are_shown(output):
    change_summary(output, "dg", boundaries={MARKUP: {"flow": -2, "flux": -0.75}, "7": {"flow": 2, "flux": 1.25}},
                   balance={"inflow": 0.75, "production": 0.25, "outflow": 1.25}, unreached=0.125, integral=4.5)
    change_summary(output, "lsnn", boundaries=None, balance=None, integral=None)
    with (output / "parameters.prm").open("a") as file:
        file.write("subsection LSFEM\n  set Formulation = flux\nend\n")
    report(output)
    page = Page(output)
    text = " ".join(page.text.split())
    assert f"DG {MARKUP} in -2 -0.75 0.375 DG 7 out 2 1.25 0.625" in text and "script" not in page.tags
    assert "DG 4.5 12.5% 0.75 0.25 1.25 +20.00%" in text and "Flux LSFEM" in text


def simplex(path, dim, origin=0.0, **fields):
    """The unit simplex, with the reference x + 2y (+ 3z)."""
    points = np.vstack([np.zeros(3), np.eye(3)[:dim]])
    values = points @ [1, 2, 3]
    meshio.write_points_cells(path, points + origin, [("triangle" if dim == 2 else "tetra", [list(range(dim + 1))])],
                              point_data={"solution": values, "reference": values, **fields})
    return Mesh(path, dim, dim, ("solution",))


@pytest.mark.parametrize("dim", [2, 3])
def test_simplices_are_sampled_far_from_the_origin_and_not_where_unreached(tmp_path, dim):
    mesh = simplex(tmp_path / "a.vtu", dim, 5e6)
    ends = np.array([[0.1] * dim, [0.9] * dim])
    points = np.linspace(*ends, 50)
    np.testing.assert_allclose(mesh.on_line(*(ends + 5e6), 50).fields["solution"],
                               np.where(points.sum(1) < 1, points @ [1, 2, 3][:dim], np.nan), atol=1e-7)
    fields = simplex(tmp_path / "b.vtu", dim, unreached=np.eye(dim + 1)[1]).on_line(*ends, 50).fields
    assert np.isnan(fields["solution"]).all() and fields["unreached"][0] == pytest.approx(0.1)


@pytest.mark.parametrize("formula, known", [("x + twice", True), ("x + 2*t + 0*rock", False), ("U_x", False)])
def test_formulas_may_use_time_and_arrays(tmp_path, formula, known):
    entries = {"Problem/Definitions": "rock = porosity*(boundary == inlet), twice = 2*t",
               "Problem/Exact solution": formula}
    assert (exact_solution(entries, simplex(tmp_path / "a.vtu", 2)) is not None) == known


def test_map_coordinates_give_a_sharp_picture_in_little_memory(lsnn):
    output = lsnn.solve(lsnn.write("map.prm", ""), "Domain/Generator=hyper_rectangle", "Problem/Velocity=1; 0.3",
                        "Domain/Generator arguments=612000, 5204000 : 612020, 5204020 : false",
                        "Problem/Inflow values=y - 5204000 - 0.3*(x - 612000) > 7")
    mesh = Mesh(output / "lsnn.vtu", 2, 2, ("solution",))
    tracemalloc.start()
    image = choose_plane(mesh, None).images(mesh, 500)["reference"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    x, y = np.meshgrid(*[np.arange(0.02, 20, 0.04)] * 2, indexing="ij")
    assert np.abs(image - (y - 0.3 * x > 7)).mean() < 0.005 and peak < 100e6


def test_the_zoom_finds_a_thin_ramp(output):
    width = 1e-7
    (output / "network.json").write_text(json.dumps({"format": "lsnn-network", "version": 1, "layers": [
        {"weights": [[1, 0], [1, 0]], "biases": [-0.3, -0.3 - width]},
        {"weights": [[1 / width, -1 / width]], "biases": [0]}]}))
    tracer = Tracer(read_results(output), {"lsnn": Mesh(output / "lsnn.vtu", 2, 2, ("solution",))})
    ramp = tracer.ramp(tracer(np.array([[0.2, 0.5], [0.45, 0.5]])))
    on_ramp = np.abs(ramp.values["lsnn"] - 0.5) < 0.4999
    assert on_ramp.mean() > 0.04 and np.ptp(ramp.points[on_ramp, 0]) == pytest.approx(width, rel=0.03)


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_a_study_finds_the_rates_and_the_spread_that_were_put_in(reported, tmp_path, monkeypatch):
    def run(name, unknowns, seed, entries="", status="converged"):
        directory = tmp_path / name
        directory.mkdir()
        for file in ("summary.json", "history.csv"):
            shutil.copy(reported / file, directory)
        (directory / "parameters.prm").write_text(f"{(reported / 'parameters.prm').read_text()}set Seed = {seed}\n"
                                                  f"set Tolerance = {1 / unknowns}\n{entries}")
        for method in ("lsnn", "lsfem", "dg"):
            change_summary(directory, method, status=status, unknowns=unknowns, trained_weights=unknowns, seconds=1,
                           seconds_measuring=unknowns**2 - 1, relative_l2_error=(1, 2, 7)[seed] / unknowns**0.5)
        return name

    monkeypatch.chdir(tmp_path)
    hostile = "=1+1;@x & \\input{a}_$%<script>"
    names = [run(f"{n}-{seed}", n, seed) for n in (100, 400, 1600) for seed in range(3)]
    names += [run(hostile, 100, 0, "subsection LSFEM\nset Formulation = flux\nend\nsubsection DG\nset Degree = 2\nend"),
              run("stopped", 9, 0, status="interrupted"),
              run("other", 100, 0, "subsection Problem\nset Source = 5\nend")]
    report(*names, names[0])
    study = tmp_path / "study"
    assert set(figures(study)) == set(figures(study, "pdf")) == {"study-1", "study-2"}
    rates = {row["method"]: row for row in table(study / "rates.csv") if row["problem"] == "1"}
    assert set(rates) == {"LSNN, classic", "DG, degree 1, adaptive", "DG, degree 2, adaptive",
                          "LSFEM conforming, degree 1, adaptive", "LSFEM flux, degree 1, adaptive"}
    dg = rates["DG, degree 1, adaptive"]
    assert [float(dg[key]) for key in ("points", "rate_in_unknowns", "rate_in_time")] == pytest.approx([3, 0.5, 0.25])
    first = table(study / "seeds.csv")[0]
    assert [first[key] for key in ("runs", "least_error", "median_error", "greatest_error")] == [
        "3", "0.1", "0.2", "0.7"]
    runs = table(study / "runs.csv")
    assert len(runs) == 3 * len(names) and "'=1+1;'@x & \\input{a}_$%<script>" in {row["run"] for row in runs}
    assert r"\& \textbackslash{}input\{a\}\_\$\%\textless{}" in (study / "runs.tex").read_text()
    page = Page(study)
    assert hostile in page.text and "script" not in page.tags and "needs its measurements" in page.text

    report(*names[:2], "study")
    assert set(figures(study)) == {"study"}
    assert "holds a run" in report(*names, "--output", "other", status=2)
    assert "one DIR" in report(*names, "--slice", "z=0", status=2)
    assert "finished" in report("stopped", "--output", "none", status=2) and not (tmp_path / "none").exists()
    assert "not a directory" in report("other", "missing", status=2)
