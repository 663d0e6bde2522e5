"""lsnn-report, on the program's real output."""

import base64
import contextlib
import csv
import io
import json
import shutil
import subprocess
import sys
import tracemalloc
import warnings
from html.parser import HTMLParser

import meshio
import numpy as np
import pytest
from conftest import ROOT, Lsnn, schedule
from matplotlib.figure import Figure

sys.path.insert(0, str(ROOT / "python"))
from lsnn.report import curves, maps  # noqa: E402
from lsnn.report.command import main  # noqa: E402
from lsnn.report.fields import draw_fields, sample  # noqa: E402
from lsnn.report.files import write  # noqa: E402
from lsnn.report.formula import exact_solution, velocity  # noqa: E402
from lsnn.report.mesh import Mesh  # noqa: E402
from lsnn.report.page import estimate_text, page as page_of  # noqa: E402
from lsnn.report.results import BadInput, Estimate, read_results, uses_time  # noqa: E402
from lsnn.report.scale import choose_scale, local_mean  # noqa: E402
from lsnn.report.traces import POINTS, Trace, Tracer  # noqa: E402
from lsnn.report.view import Plane, choose_line, choose_plane  # noqa: E402

MARKUP = "<script>alert('$x^')<script>"
FIGURES = {"solutions", "streamlines", "errors", "traces", "breaking-hyperplanes", "partition", "convergence",
           "training"}
SQUARE = Plane(np.zeros(2), np.ones(2), "xy")
X, Y = np.meshgrid(*SQUARE.grid(500), indexing="ij")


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
    """In this process, which spares the imports. Returns the one message."""
    with contextlib.redirect_stderr(io.StringIO()) as errors, warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("error", UserWarning)
        assert main(["--quiet", *map(str, arguments)]) == status, errors.getvalue()
    message = errors.getvalue()
    assert message.count("\n") == message.count("lsnn-report: error:") == (status != 0), message
    return message


@pytest.fixture
def drawn(monkeypatch):
    """Keeps each figure of a run by its name, in place of rendering it."""
    def keep(figure, name, caption, csv=b""):
        figure.caption, figure.rows = caption, np.genfromtxt(io.BytesIO(csv), delimiter=",", names=True) if csv else []
        kept[name] = figure

    kept = {}
    for module in (curves, maps):
        monkeypatch.setattr(module, "encode", keep)
    return kept


def text_of(directory):
    """Of the page without its figures."""
    (directory / "report.html").write_bytes(page_of(read_results(directory), []))
    page = Page(directory)
    assert "script" not in page.tags
    return " ".join(page.text.split())


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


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
    result = subprocess.run([sys.executable, "-B", ROOT / "report" / "lsnn-report", output], capture_output=True,
                            text=True, timeout=300)
    assert (result.returncode, result.stderr, result.stdout) == (0, "", f"Report: {output}/report.html\n")
    return output


@pytest.fixture(scope="module")
def in_time(tmp_path_factory):
    """A pulse on a long river, far from the origin. It decays, and ends between x = 5700 and 5850."""
    lsnn = Lsnn(tmp_path_factory.mktemp("time"))
    pulse = "exp(-0.03*t)*(abs(x - 30*t - 5175) < 75)"
    return lsnn.solve(lsnn.write("pulse.prm", ""), "Domain/Generator=hyper_rectangle", "Problem/Velocity=30; 1",
                      "Domain/Generator arguments=5000, 0 : 6000, 20 : true", "Problem/Reaction=0.03",
                      f"Problem/Inflow values={pulse}", f"Problem/Exact solution={pulse}")


@pytest.fixture(scope="module")
def in_space(tmp_path_factory):
    """u = x - t + 2y, in which DG is exact."""
    lsnn = Lsnn(tmp_path_factory.mktemp("space"))
    return lsnn.solve(lsnn.write("plane.prm", ""), "Dimension=3", "Methods=dg", "DG/Degree=1",
                      "Problem/Velocity=1; 0; 1", "Problem/Inflow values=x - t + 2*y",
                      "Problem/Exact solution=x - t + 2*y")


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
    assert b'<meta name="generator" content="lsnn-report">' in (reported / "report.html").read_bytes()[:512]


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


def test_line_moves_the_traces_and_their_numbers(reported, drawn):
    draw_fields(read_results(reported), "-0.1,0.2 : 1,0.7", None)
    rows = drawn["traces"].rows
    assert rows.dtype.names == ("x", "y", "u_lsnn", "u_lsfem", "u_dg", "u_reference")
    assert [rows[i][axis] for i in (0, -1) for axis in "xy"] == [-0.1, 0.2, 1, 0.7]
    assert (np.isnan(rows["u_dg"]) == (rows["x"] < -1e-6)).all()
    assert drawn["solutions"].axes[0].lines[-1].get_xydata().tolist() == [[-0.1, 0.2], [1, 0.7]]
    assert len(table(reported / "figures" / "traces.csv")) == POINTS


def test_slice_chooses_the_plane_and_the_final_time_is_shown_too(in_space, drawn):
    draw_fields(read_results(in_space), None, "x=0.25")
    # The flow crosses this plane, so it has no streamlines.
    assert set(drawn) == {"solutions", "errors", "traces", "final-time", "final-profile"}
    axes = drawn["solutions"].axes[0]
    assert (axes.get_title(), axes.get_xlabel(), axes.get_ylabel()) == ("Reference, x = 0.25", "y", "t")
    assert drawn["final-time"].axes[0].get_title() == "Reference, t = 1"
    for name, axis, position in (("traces", "x", 0.25), ("final-profile", "t", 1)):
        rows = drawn[name].rows
        assert (rows[axis] == position).all() and len(drawn[name].axes) == 1  # There is no jump to enlarge.
        np.testing.assert_allclose(rows["u_dg"], rows["x"] - rows["t"] + 2 * rows["y"], atol=1e-4)
    assert "misses the domain" in report(in_space, "--slice", "t=2", status=2)
    assert "t=0.5" in report(in_space, "--slice", "w=0", status=2)


def test_a_problem_in_time_has_its_own_axis_and_a_final_profile(in_time, tmp_path, drawn):
    output = shutil.copytree(in_time, tmp_path / "copy")
    change_summary(output, "lsnn", boundaries={"inlet": {"flow": -1, "flux": 0, "place": [5000, 10]}})
    draw_fields(read_results(output), None, None)
    axes = drawn["solutions"].axes[0]
    assert axes.get_ylabel() == "t" and axes.get_box_aspect() > 0.5
    assert [(label.get_text(), *label.xy) for label in axes.texts] == [("inlet", 5000, 10)]
    rows = drawn["final-profile"].rows
    assert (rows["t"] == 20).all()
    assert np.abs(rows["u_lsnn"] - np.exp(-0.6) * (np.abs(rows["x"] - 5775) < 75)).mean() < 0.005
    for line in drawn["streamlines"].axes[0].collections[0].get_segments():
        assert np.ptp(line @ [1, -30]) < 1e-6

    figure = drawn["traces"]
    figure.draw_without_rendering()
    assert figure.axes[1].get_title() == "At the largest jump"
    for axes in figure.axes:
        assert axes.get_xlabel() in ("x", "distance along x") and not axes.xaxis.get_offset_text().get_text()
        assert not figure.legends[0].get_window_extent().overlaps(axes.get_tightbbox())


def test_the_error_map_holds_the_whole_error_of_a_ramp_thinner_than_a_pixel(output):
    width = 2e-4  # The ramp starts at the jump, so its squared error sums to a third of that.
    write_ramp(output, width)
    tracer = Tracer(read_results(output), {"lsnn": Mesh(output / "lsnn.vtu", 2, 2, ("solution",))})
    tracer.exact = lambda points: 1.0 * (points[:, 0] > 0.3)
    squares = local_mean(sample(SQUARE, tracer, {"lsnn": "", "reference": "exact"}).errors[""]**2, 10)
    np.testing.assert_allclose(squares.mean(axis=0)[20:-20], width / 3, rtol=0.4)


def test_the_indicator_keeps_its_sum_and_its_place(reported):
    mesh = Mesh(reported / "partition.vtu", 2, 2, ("indicator",))
    amounts = 1.0 * (mesh.upper[:, 0] < 0.26)
    density = SQUARE.density(mesh, amounts)
    np.testing.assert_allclose(density, amounts.sum() / 0.25 * (X < 0.25), atol=1e-6)


def test_many_lines_grow_faint():
    def opacity(count):
        axes = Figure().add_subplot(xlim=(0, 1), ylim=(0, 1))
        maps.draw_segments(axes, np.random.default_rng(0).random((count, 2, 2)), "red", 0.45)
        return axes.lines[0].get_alpha()

    assert opacity(10) > 0.7 and opacity(3000) < 0.2


@pytest.mark.parametrize("image, label", [
    (X / (Y * (1 - Y)), "u, logarithmic, clipped"), (np.exp(-8 * X), "u, logarithmic, clipped"),
    (X + 1e4 * (X + Y > 1.95), "u, clipped"), (X - 1e4 * (X + Y > 1.95), "u, clipped"), (np.sin(6 * X), "u")])
def test_no_corner_takes_the_colour_scale(image, label):
    scale = choose_scale([image])
    assert scale.label == label and np.ptp(np.quantile(scale.shares(image), [0.1, 0.9])) > 0.3


@pytest.mark.parametrize("image", [1.0 * (np.abs(Y - 0.5) < 0.004), np.exp(-200 * (X**2 + Y**2)), 1.0 * (X > Y),
                                   1e-12 * X + (X + Y > 1.95)])
def test_a_small_plume_keeps_its_peak_and_a_wild_method_does_not_set_the_scale(image):
    scale = choose_scale([image, image + 50 * (X > 0.999)])
    assert not scale.is_logarithmic and image.max() <= scale.high <= 1.26


def test_contours_avoid_plateaus_and_a_constant_has_a_scale():
    stairs = np.where(X < 0.5, X, np.where(X < 0.8, 0.6, 1))
    assert choose_scale([stairs]).contour_levels(stairs) == pytest.approx([0.2, 0.4, 0.8])
    for value in (0, 3, np.nan):
        scale = choose_scale([np.full((4, 4), value)])
        assert scale.low < scale.high


@pytest.mark.parametrize("image, free, low, high", [
    (np.exp(-3 * X) * (Y > 0.5), 1, 0.2, 0.6),  # The jump is strongest at the inflow.
    (1.0 * (Y > 0.5 + 0.003 * np.sin(300 * X)), 1, 0.2, 0.8),  # A VTU file makes a jump ragged.
    (1.0 * (np.hypot(X - 0.8, Y - 0.9) < 0.05), 1, 0.76, 0.84), (1.0 * (X > 0.4 + 0.1 * Y), 0, 0.3, 0.7)])
def test_the_default_line_crosses_what_happens_away_from_the_sides(image, free, low, high):
    start, end = choose_line(SQUARE, image)
    assert (start[free], end[free]) == (0, 1) and low < start[1 - free] == end[1 - free] < high


@pytest.mark.parametrize("function, jump", [
    (lambda x: np.sin(3 * x), None), (lambda x: np.sin(100 * x), None), (lambda x: 1 / (x + 1e-3), None),
    (lambda x: 0 * x, None), (lambda x: 1 + 1e-15 * (x > 0.5), None), (lambda x: x * np.nan, None),
    (lambda x: x + 0.2 * (x > 0.7), 0.7), (lambda x: np.clip((x - 0.3) * 32, 0, 1), 0.315),
    (lambda x: 0.01 / (x + 1e-3) + 2 * (x > 0.6), 0.6)])
def test_only_a_jump_is_enlarged(function, jump):
    trace = Trace(np.array([[0, 0], [1, 0]]), "xy", {"reference": function(np.linspace(0, 1, POINTS))})
    stretch = trace.around_jump()
    assert stretch is None if jump is None else stretch[0, 0] < jump < stretch[1, 0]


def test_convergence_shows_the_tolerance_and_all_of_the_time(output, drawn):
    change_summary(output, "dg", seconds_total=77)
    with (output / "parameters.prm").open("a") as file:
        file.write("set Tolerance = 1e-5\n")
    curves.convergence(read_results(output))
    axes = drawn["convergence"].axes[1]
    assert axes.lines[-1].get_ydata()[0] == 1e-5 > axes.get_ylim()[0] and axes.lines[-2].get_xdata() == 77


@pytest.mark.parametrize("name", ["report.html", "figures/errors.png", "figures/errors.pdf", "figures/traces.csv"])
def test_a_users_file_is_never_replaced(output, name):
    files = {path.relative_to(output).as_posix(): b"new" for path in [output / "report.html", *output.glob("*/*.*")]}
    if name.endswith(("png", "pdf")):
        Figure().savefig(output / name)
    else:
        (output / name).write_text("x,y,u\n")
    before = {file: (output / file).read_bytes() for file in files}
    with pytest.raises(BadInput, match=f"replace [^,]*{name}, which .* Move or rename it, or go on"):
        write(output, files, "errors", "go on")
    assert {file: (output / file).read_bytes() for file in files} == before


def test_the_unmarked_files_of_release_0_2_are_renewed_and_a_users_are_kept(tmp_path):
    (tmp_path / "figures").mkdir()
    (tmp_path / "report.html").write_text(
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n<meta name="viewport" content="width=device-'
        'width, initial-scale=1">\n<title>a – lsnn</title>\n<style>\nbody { font: 16px/1.5 system-ui, sans-serif;')
    for name in ("errors", "blocks"):
        Figure((1, 1), 220).savefig(tmp_path / f"figures/{name}.png", pil_kwargs={"compress_level": 4})
        Figure((1, 1), 220).savefig(tmp_path / f"figures/{name}.pdf", metadata={"CreationDate": None})
    Figure((1, 1), 220).savefig(tmp_path / "figures/training.png")
    Figure((1, 1), 220).savefig(tmp_path / "figures/training.pdf", metadata={"CreationDate": None})
    files = dict.fromkeys(("report.html", "figures/errors.png", "figures/errors.pdf"), b"new")
    write(tmp_path, files, "errors|blocks|training", "")
    assert all((tmp_path / name).read_bytes() == b"new" for name in files)
    assert set(figures(tmp_path)) == set(figures(tmp_path, "pdf")) == {"errors", "training"}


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
    assert set(figures(output)) == {"convergence", "training"} and not figures(output, "csv")
    assert "--resume" in Page(output).text


def change_summary(output, method, version=None, **figures):
    summary = json.loads((output / "summary.json").read_text())
    summary["methods"][method].update(figures)
    summary["version"] = version or summary["version"]
    (output / "summary.json").write_text(json.dumps(summary))


def test_a_summary_of_version_1_shows_each_methods_own_figures(output):
    change_summary(output, "dg", 1, boundaries={MARKUP: {"flow": -2, "flux": -0.75}, "7": {"flow": 2, "flux": 1.25}},
                   balance={"inflow": 0.75, "production": 0.25, "outflow": 1.25}, unreached=0.125, integral=4.5,
                   integral_uncertainty=None, seconds_total=None, seconds=30, seconds_measuring=12)
    change_summary(output, "lsnn", boundaries=None, balance=None, integral=None)
    with (output / "parameters.prm").open("a") as file:
        file.write("subsection LSFEM\n  set Formulation = flux\nend\n")
    text = text_of(output)
    assert f"DG {MARKUP} in -2 -0.75 0.375 DG 7 out 2 1.25 0.625" in text and "True solution" not in text
    assert "DG 4.5 12.5% 0.75 0.25 1.25 +20.00%" in text and "Flux LSFEM" in text and "42.00 30.00" in text


def test_a_summary_of_version_2_shows_the_true_figures_once_with_their_uncertainties(output):
    for method, own in (("lsnn", 1.3), ("lsfem", 1.4), ("dg", 1.5)):
        change_summary(
            output, method, 2, integral=4.5, integral_uncertainty=0.012, integral_from_solution=3 * own, unreached=0,
            boundaries={"in": {"flow": -2, "flux": 0}, "out": {"flow": 2, "flux": 1.25, "flux_uncertainty": 0.024,
                                                               "flux_from_solution": own}},
            balance={"inflow": 0, "production": 1.25, "outflow": 1.25, "outflow_uncertainty": 0.024}, seconds=30,
            seconds_total=50, longest_travel_time=600, audit={MARKUP: {"figure": own, "limit": 1.35,
                                                                       "passed": own < 1.35}})
    text = text_of(output)
    assert text.count("True solution out out 2 1.250 ± 0.024 0.625 ± 0.012") == 1 and "DG out out 2 1.5 0.75" in text
    assert "True solution 4.500 ± 0.012 0.0% 0 1.25 1.250 ± 0.024 +0.00% LSNN 3.9 " in text
    assert f"LSNN {MARKUP} 1.3 1.35 passed LSFEM {MARKUP} 1.4 1.35 FAILED" in text
    assert "50.00 30.00" in text and "longer than 600" in text
    change_summary(output, "dg", 3)
    assert "version 3" in report(output, status=2)


@pytest.mark.parametrize("value, uncertainty, text", [
    (157.4253, 0.157, "157.43 ± 0.16"), (-1e-9, 0.02, "0.000 ± 0.020"), (3.2e8, 4.1e6, "(3.200 ± 0.041)e+08"),
    (1, 1e-17, "1.000000 ± 0.000001"), (2.5, 0, "2.5"), (np.nan, 1, "–")])
def test_a_value_has_the_digits_that_its_uncertainty_allows(value, uncertainty, text):
    assert estimate_text(Estimate(value, uncertainty)) == text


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


def test_the_velocity_is_known_unless_it_comes_from_a_file():
    entries = {"Problem/Constants": "w=2", "Problem/Velocity": "-w*y; if(x, 1, 7)"}
    assert velocity(entries, np.array([[0.4, 3], [0.6, 1]])).tolist() == [[-6, -2], [7, 1]]
    assert velocity({"Problem/Velocity": "U"}, np.zeros((1, 2))) is None


def test_a_constant_named_t_is_no_time():
    assert uses_time({"Problem/Inflow values": "if(t == 0, 1, 0)"})
    assert not uses_time({"Problem/Constants": "t=2", "Problem/Source": "t"})
    assert not uses_time({"Problem/Source": "tan(x)", "Problem/Data files": "t.csv"})


def test_map_coordinates_give_a_sharp_picture_in_little_memory(lsnn):
    output = lsnn.solve(lsnn.write("map.prm", ""), "Domain/Generator=hyper_rectangle", "Problem/Velocity=1; 0.3",
                        "Domain/Generator arguments=612000, 5204000 : 612020, 5204020 : false",
                        "Problem/Inflow values=y - 5204000 - 0.3*(x - 612000) > 7")
    mesh = Mesh(output / "lsnn.vtu", 2, 2, ("solution",))
    tracemalloc.start()
    image = choose_plane(mesh, "xy", None).images(mesh, 500)["reference"]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    x, y = np.meshgrid(*[np.arange(0.02, 20, 0.04)] * 2, indexing="ij")
    assert np.abs(image - (y - 0.3 * x > 7)).mean() < 0.005 and peak < 100e6


def write_ramp(output, width):
    (output / "network.json").write_text(json.dumps({"format": "lsnn-network", "version": 1, "layers": [
        {"weights": [[1, 0], [1, 0]], "biases": [-0.3, -0.3 - width]},
        {"weights": [[1 / width, -1 / width]], "biases": [0]}]}))


def test_the_zoom_finds_a_thin_ramp(output):
    width = 1e-7
    write_ramp(output, width)
    tracer = Tracer(read_results(output), {"lsnn": Mesh(output / "lsnn.vtu", 2, 2, ("solution",))})
    ramp = tracer.ramp(tracer(np.array([[0.2, 0.5], [0.45, 0.5]])))
    on_ramp = np.abs(ramp.values["lsnn"] - 0.5) < 0.4999
    assert on_ramp.mean() > 0.04 and np.ptp(ramp.points[on_ramp, 0]) == pytest.approx(width, rel=0.03)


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
                           seconds_total=unknowns**2, relative_l2_error=(1, 2, 7)[seed] / unknowns**0.5)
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

    one_block = "subsection LSNN\nset Strategy = adaptive\nsubsection Adaptive\nset Maximum blocks = {}\nend\nend"
    report(*(run(f"blocks-{n}-{most}", n, 0, one_block.format(most)) for n in (100, 400) for most in (1, 900)))
    assert {row["method"]: row["points"] for row in table(study / "rates.csv") if "LSNN" in row["method"]} == {
        "LSNN, maximum blocks 1": "2", "LSNN, maximum blocks 900": "2"}

    report(*names[:2], "study")
    assert set(figures(study)) == {"study"}
    (study / "runs.csv").write_text("my,own\n")
    assert "study/runs.csv, which lsnn-report did not write" in report(names[0], "--output", "study", status=2)
    assert "holds a run" in report(*names, "--output", "other", status=2)
    assert "one DIR" in report(*names, "--slice", "z=0", status=2)
    assert "finished" in report("stopped", "--output", "none", status=2) and not (tmp_path / "none").exists()
    assert "not a directory" in report("other", "missing", status=2)
