"""LSFEM and DG."""

import json
import math

import meshio
import pytest
from conftest import ROOT, overrides, summary


def solve(lsnn, file, method, unknowns, *settings, degree=1, refinement="uniform", ranks=1):
    output = lsnn.solve(file, f"Methods={method}", "Tolerance=0", f"{method}/Degree={degree}", *settings,
                        f"{method}/Refinement={refinement}", f"{method}/Maximum unknowns={unknowns}", ranks=ranks)
    assert summary(output, method)["unknowns"] <= unknowns
    return output


def history(output):
    return [float(line.split(",")[-1]) for line in (output / "history.csv").read_text().splitlines()[1:]]


@pytest.mark.parametrize("method, degree", [("dg", 0), ("dg", 1), ("dg", 2), ("dg", 3),
                                            ("lsfem", 1), ("lsfem", 2), ("lsfem", 3)])
def test_convergence_rates(lsnn, method, degree):
    def error(n):
        unknowns = (n * (degree + 1) if method == "dg" else n * degree + 1) ** 2
        result = summary(solve(lsnn, "smooth.prm", method, unknowns, degree=degree), method)
        assert result["unknowns"] == unknowns
        return result["relative_l2_error"]

    rate = math.log2(error(32) / error(64))
    # Theory gives LSFEM the rate of its degree; on this mesh it does up to one better.
    assert (degree + 0.85 if method == "dg" else degree) < rate < degree + 1.3


@pytest.mark.parametrize("method, degree, unknowns, expected",
                         [("dg", 0, 16384, 0.1694), ("dg", 1, 65536, 0.0762), ("lsfem", 1, 66049, 0.1468)])
def test_errors_of_a_plain_deal_ii_program(lsnn, method, degree, unknowns, expected):
    output = solve(lsnn, "arctan-layer.prm", method, unknowns, degree=degree, ranks=2)
    assert summary(output, method)["relative_l2_error"] == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("method", ["dg", "lsfem"])
@pytest.mark.parametrize("file", ["arctan-layer.prm", "closed-streamlines.prm", "plate-with-hole.prm", "sphere.prm"])
def test_one_and_three_ranks_agree(lsnn, method, file):
    one, three = (solve(lsnn, file, method, 12000, refinement="adaptive", ranks=ranks) for ranks in (1, 3))
    assert summary(one, method)["unknowns"] == summary(three, method)["unknowns"]
    assert history(three) == pytest.approx(history(one), rel=1e-4)
    assert history(one)[-1] < 0.9 * history(one)[0]
    assert set(meshio.read(three / f"{method}.vtu").point_data) == {"solution", "reference", "error"}


@pytest.mark.parametrize("method", ["dg", "lsfem"])
def test_hanging_and_turned_faces_keep_a_linear_solution(lsnn, method):
    # The rounding errors drive the refinement, which puts hanging nodes everywhere.
    file = lsnn.write("linear.prm", """set Dimension = 3
subsection Domain
  set Generator = simplex
  set Generator arguments = 0,0,0; 1,0,0; 0,1,0; 0,0,1
end
subsection Problem
  set Velocity = 1; 2 - x; -1
  set Source = 1 + 2*(2 - x) - 3
  set Inflow values = x + 2*y + 3*z
  set Exact solution = x + 2*y + 3*z
end""")
    output = solve(lsnn, file, method, 30000 if method == "dg" else 4000, refinement="adaptive", ranks=2)
    assert len(history(output)) > 1
    assert summary(output, method)["relative_l2_error"] < 1e-7


def test_a_constant_solution(lsnn):
    file = lsnn.write("constant.prm", "subsection Problem\n set Velocity = 1; x\n set Inflow values = 3\nend")
    output = lsnn.solve(file, "Methods=lsnn,lsfem,dg")
    assert all(summary(output, method)["relative_l2_error"] < 1e-5 for method in ("lsnn", "lsfem", "dg"))


def test_dg_solves_through_strong_damping_and_growth(lsnn):
    file = lsnn.write("growth.prm", "subsection Problem\n set Velocity = 1; 0\n set Inflow values = 1\n"
                      " set Reaction = if(x < 0.5, 24, -24)\nend")
    result = summary(solve(lsnn, file, "dg", 20000, degree=3), "dg")
    assert result["relative_l2_error"] < 1e-3 and all("coercivity" in text for text in result["warnings"])


def test_all_methods_in_one_table(lsnn):
    result = lsnn(ROOT / "prm/bend.prm", *overrides("Methods=dg,lsnn,lsfem", "Tolerance=0.25"), ranks=2)
    methods = json.loads((lsnn.directory / "output/bend/summary.json").read_text())["methods"]
    table = result.stdout.split("overshoot")[1].split()
    assert list(methods) == ["dg", "lsnn", "lsfem"]
    for name, figures in methods.items():
        assert figures["status"] == "converged" and figures["relative_l2_error"] <= 0.25
        assert table[table.index(name) + 1] == str(figures.get("trained_weights", figures["unknowns"]))


def test_a_failed_linear_solve_keeps_the_other_results(lsnn):
    message = lsnn.refuses(ROOT / "prm/closed-streamlines.prm", ranks=2, status=1,
                           *overrides("Methods=dg,lsnn", "Tolerance=0.1", "DG/Solver iterations=1"))
    written = json.loads((lsnn.directory / "output/closed-streamlines/summary.json").read_text())
    assert "dg failed" in message and "did not converge" in written["failures"]["dg"]
    assert list(written["methods"]) == ["lsnn"]


def test_too_few_unknowns_for_the_mesh_are_refused(lsnn):
    assert "Maximum unknowns" in lsnn.refuses(ROOT / "prm/plate-with-hole.prm",
                                              *overrides("Methods=lsnn,dg", "DG/Maximum unknowns=100"))


def test_snapshots_form_a_series(lsnn):
    output = lsnn.solve("parabola.prm", "LSNN/Snapshot interval=10", ranks=2)
    files = [line.split('"')[5] for line in (output / "snapshots.pvd").read_text().splitlines() if "DataSet" in line]
    assert len(files) > 1
    assert meshio.read(output / files[-1]).point_data["solution"].max() == pytest.approx(1, abs=0.05)


FLUX = "LSFEM/Formulation=flux"


@pytest.mark.parametrize("dimension, domain, sizes", [
    (2, [], (4000, 16000)), (3, [], (3000, 20000)),
    (2, ["Domain/Generator=hyper_ball", "Domain/Generator arguments=0.5, 0.5 : 0.5 : false"], (4500, 18000))])
def test_the_flux_formulation_is_of_first_order_where_the_flow_diverges(lsnn, dimension, domain, sizes):
    file = lsnn.write("diverging.prm", f"""set Dimension = {dimension}
subsection Problem
  set Velocity       = 1 + x; 0.5 + y^2{"; 0.2" * (dimension - 2)}
  set Reaction       = 1
  set Source         = (1 + x + 2*(0.5 + y^2))*cos(x + 2*y) + sin(x + 2*y)
  set Inflow values  = sin(x + 2*y)
  set Exact solution = sin(x + 2*y)
end
""")
    coarse, fine = (summary(solve(lsnn, file, "lsfem", n, FLUX, *domain, ranks=2), "lsfem") for n in sizes)
    assert math.log2(coarse["relative_l2_error"] / fine["relative_l2_error"]) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("file", ["arctan-layer.prm", "plate-with-hole.prm", "sphere.prm"])
def test_the_flux_formulation_adapts_alike_on_one_and_three_ranks(lsnn, file):
    one, three = (solve(lsnn, file, "lsfem", 15000, FLUX, refinement="adaptive", ranks=ranks) for ranks in (1, 3))
    assert history(three) == pytest.approx(history(one), rel=1e-4)
    assert history(one)[-1] < 0.9 * history(one)[0]


def test_the_flux_formulation_joins_periodic_sides_and_has_one_degree(lsnn):
    file, wave = lsnn.write("empty.prm", ""), "sin(2*pi*(y - 0.6*x))"
    output = solve(lsnn, file, "lsfem", 30000, FLUX, "Domain/Periodic=y", "Problem/Velocity=1; 0.6",
                   f"Problem/Inflow values=if(x == 0, {wave}, 9)", refinement="adaptive", ranks=2)
    assert summary(output, "lsfem")["relative_l2_error"] < 0.1
    assert "LSFEM/Degree" in lsnn.refuses(ROOT / "prm/smooth.prm", *overrides("Methods=lsfem", FLUX, "LSFEM/Degree=2"))


@pytest.mark.parametrize("formulation", ["conforming", "flux"])
def test_lsfem_does_not_depend_on_the_units(lsnn, formulation):
    def error(speed, side):
        output = solve(lsnn, lsnn.write("empty.prm", ""), "lsfem", 5000, f"LSFEM/Formulation={formulation}",
                       f"Domain/Generator arguments=0 : {side} : false", f"Problem/Velocity={speed}; 0.7*{speed}",
                       f"Problem/Inflow values=y > 0.21*{side}", refinement="adaptive")
        return history(output)[-1]

    assert [error(1000, 1), error(0.001, 100)] == pytest.approx([error(1, 1)] * 2, rel=0.02)
