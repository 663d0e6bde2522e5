"""lsnn-report, on the program's real output."""

import base64
import json
import shutil
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest
from conftest import ROOT, Lsnn, schedule

sys.path.insert(0, str(ROOT / "report"))
from lsnn_report.mesh import Mesh  # noqa: E402
from lsnn_report.results import read_results  # noqa: E402
from lsnn_report.traces import Tracer  # noqa: E402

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
