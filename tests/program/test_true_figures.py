"""Problems on which a guess, a blind spot or a bare number once gave a wrong answer under default settings."""

import itertools
import json
import sys

import meshio
import numpy as np
import pytest
from conftest import ROOT, overrides, summary

sys.path.append(str(ROOT / "benchmarks"))
import flow_files  # noqa: E402


def box(corners):
    return ["Domain/Generator=hyper_rectangle", f"Domain/Generator arguments={corners} : true"]


def data(velocity, **entries):
    return [f"Problem/Velocity={velocity}", *(f"Problem/{name}={value}" for name, value in entries.items())]


def check(lsnn, output, figures, values=None):
    """A figure is the integral, the production, or the flux through the boundary of that name."""
    result = summary(output)
    assert (result["status"], result["warnings"], result["unreached"]) == ("converged", [], 0)
    assert all(entry["passed"] for entry in result["audit"].values()) and len(result["audit"]) >= 4
    for name, exact in figures.items():
        entries, key = ((result, name) if name == "integral" else (result["balance"], name) if name in result["balance"]
                        else (result["boundaries"][name], "flux"))
        assert entries[key] == pytest.approx(exact, abs=4 * entries[f"{key}_uncertainty"] + 2e-4 * abs(exact)), name
        assert entries[f"{key}_uncertainty"] <= 0.01 * abs(exact), name
    if values:
        assert lsnn.values_at(output, list(values)) == pytest.approx(list(values.values()), rel=0.06)


SQUARE = box("0, 0 : 1, 1")
PLACES = (np.arange(200) + np.random.default_rng(0).uniform(0.1, 0.9, 200)) / 200
FORMULAS = {
    "many bands": ([*SQUARE, *data("1; 0", Inflow_values="1 + 10*(" + "+".join(
        f"(abs(y - {place:.8f}) < 5e-6)" for place in PLACES) + ")")], {"integral": 1.02, "1": 1.02}),
    "bands between two steps": ([*SQUARE,
                                 *data("1; 0", Inflow_values="100*exp(y) + 3e3*(y > 0.31) - 3e3*(y > 0.31001)")],
                                {"1": 100 * (np.e - 1) + 0.03}, {(0.5, 0.310005): 3136}),
    "a bump on a wave": (data("1; 0", Source="1000*cos(60*x) + 300/cosh((y - 0.3137)/1e-5)^2"),
                         {"outflow": 1000 * np.sin(60) / 60 + 0.006}, {(0.9, 0.3137): 260.7}),
    "a capped pole": (data("0; 1", Reaction=50, Source="50*min(0.3/y, 1)"), {"integral": 0.65506}),
    "a faint outlet": ([*SQUARE, *data("1; 0", Reaction=40, Inflow_values=1)], {"1": np.exp(-40)}),
    "a filter at the outlet": ([*SQUARE, *data("1; 0", Reaction="if(x > 0.9999, 5e4, 0)", Inflow_values="1 + y")],
                               {"1": 1.5 * np.exp(-5), "production": 1.5 * (np.exp(-5) - 1)}),
    "a small well": (["Domain/Generator=hyper_shell", "Domain/Generator arguments=0, 0 : 0.001 : 1 : 0 : true",
                      *data("1 - q*x/s; -q*y/s", Constants="q=0.05/(2*pi)", Definitions="s=x^2+y^2",
                            Inflow_values="y > 0.01")], {"0": 0.01492}),
    "a tube": (["Dimension=3", *box("0, 0, 0 : 1, 1, 1"),
                *data("1; 0; 0", Inflow_values="y > 0.2 && y < 0.27 && z > 0.4 && z < 0.47")],
               {"0": -0.0049, "1": 0.0049, "integral": 0.0049}),
    "a square source": (["Tolerance=1e-4", *data("0.8; 0.6", Source="x > 0.2 && x < 0.3 && y > 0.45 && y < 0.55")],
                        {"production": 0.01, "outflow": 0.01}),
    "a capture zone": ([*box("-1000, -500 : 1000, 500"),
                        *data("-1 + 50*x/s; 50*y/s", Definitions="s=x^2+y^2", Reaction="1e5*(s < 1)",
                              Source="1e5*(s < 1)")], {"integral": 2.794e5, "0": 100 * np.pi}),
    "seven decades": ([*box("0.001, 0 : 10000, 10"),
                       *data("10*x^(2/3); 1", Reaction="(4 + 20/3)*x^(-1/3)", Inflow_values="t > 0")],
                      {"integral": 0.0909146, "inflow": 1}),
    "a slug that is soon flushed out": ([*SQUARE,
                                         *data("3000; 1", Inflow_values="1 + 9*(t == 0 && x > 0.2 && x < 0.6)")],
                                        {"1": 3003.6}, {(0.8, 0.4 / 3000): 10}),
    "a pump that starts": (["Tolerance=0.003", *SQUARE,
                            *data("3000*(t > 0.5); 1", Inflow_values="t == 0 && x > 0.2 && x < 0.6")],
                           {"1": 0.4}, {(0.8, 0.5 + 0.4 / 3000): 1}),
    "a steep polynomial speed": ([*SQUARE, *data("3000*t^8; 1", Inflow_values="t == 0 && x > 0.2 && x < 0.6")],
                                 {"1": 0.4}, {(0.5, 0.3): 1}),
    "growth that stops": (data("0.3*(1 - x); 0", Reaction=-0.05, Inflow_values=1), {"integral": 1.2}),
    "an infinite speed": ([*box("0, 0 : 30, 1500"),
                           *data("0.08/x; 1", Reaction="-0.08/x^2", Inflow_values="if(t == 0, x^2*exp(-x^2/25), 0)")],
                          {"integral": 83083.8}),
}


@pytest.mark.parametrize("kind", FORMULAS)
def test_formulas(lsnn, empty, kind):
    settings, *expected = FORMULAS[kind]
    check(lsnn, lsnn.solve(empty, *settings), *expected)


def write_grid(lsnn, xs, ys, on_points=None, on_cells=None, bend=lambda x, y: y):
    """Each array is a function of x and y."""
    points, cells = flow_files.lattice(np.array(xs, float), np.array(ys, float))
    points[:, 1] = bend(*points[:, :2].T)

    def values(function, places):
        columns = np.broadcast_arrays(places[:, 0], *function(*places[:, :2].T))[1:]
        return np.stack(columns, 1).astype(float)

    meshio.write_points_cells(
        lsnn.directory / "grid.vtu", points, [("quad", cells)],
        point_data={name: values(function, points) for name, function in (on_points or {}).items()},
        cell_data={name: [values(function, points[cells].mean(1))] for name, function in (on_cells or {}).items()})
    return "Domain/Mesh file=grid.vtu"


@pytest.mark.parametrize("length", [2, 200])
def test_a_curved_side_that_the_flow_enters_is_no_wall(lsnn, empty, length):
    mesh = write_grid(lsnn, np.linspace(0, length, 17), [0, 1], bend=lambda x, y: y * (1 + 0.2 * (x / length)**2))
    check(lsnn, lsnn.solve(empty, mesh, *data("1; 0", Inflow_values="y")), {"inflow": 0.72})


def test_the_wavy_walls_of_a_channel_need_no_name(lsnn, empty):
    mesh = write_grid(lsnn, np.linspace(0, 20, 41), np.linspace(0, 0.5, 4), {"U": lambda x, y: (1, np.cos(x), 0)},
                      bend=lambda x, y: y + np.sin(x))
    check(lsnn, lsnn.solve(empty, mesh, *data("U", Source=1)), {"integral": 100})


def test_the_walls_of_a_bend_of_tetrahedra_are_closed_up_to_their_ends(lsnn, empty):
    r, angle, z = np.meshgrid(np.linspace(1, 2, 4), np.linspace(0, 1.5, 10), np.linspace(0, 1, 4), indexing="ij")
    points = np.column_stack([(r * np.cos(angle)).ravel(), (r * np.sin(angle)).ravel(), z.ravel()])
    firsts = np.arange(len(points)).reshape(r.shape)[:-1, :-1, :-1].reshape(-1, 1)
    cells = np.vstack([firsts + np.cumsum([0, *strides]) for strides in itertools.permutations([40, 4, 1])])
    meshio.write_points_cells(lsnn.directory / "bend.vtu", points, [("tetra", cells)],
                              point_data={"U": np.cross([0, 0, 1], points)})
    output = lsnn.solve(empty, "Dimension=3", "Domain/Mesh file=bend.vtu", *data("U", Inflow_values="1 + 9*(y > 1e-6)"))
    result = summary(output)
    assert result["status"] == "converged"
    assert [result["balance"]["inflow"], result["balance"]["outflow"]] == pytest.approx([1.5, 1.5], rel=1e-3)


@pytest.mark.parametrize("walls, recharge", [("auto", 2e-4), ("", 2e-6)])
def test_recharge_through_the_top_of_a_slim_domain_is_no_wall(lsnn, empty, walls, recharge):
    mesh = write_grid(lsnn, np.linspace(0, 4e6, 21), np.linspace(0, 100, 11), {"U": lambda x, y: (10, -recharge, 0)})
    check(lsnn, lsnn.solve(empty, mesh, f"Domain/Walls={walls}", *data("U", Inflow_values="y > 99.9999")),
          {"inflow": 4e6 * recharge})


def test_the_start_of_a_problem_in_time_is_no_wall(lsnn, empty):
    lsnn.write("speed.csv", "time,speed\n0,50\n10,50\n")
    check(lsnn, lsnn.solve(empty, *box("0, 0 : 1000, 10"), "Domain/Walls=auto",
                           *data("speed; 1", Data_files="speed.csv", Inflow_values="t == 0")), {"integral": 7500})


def test_water_that_waits_for_a_pump_is_reached(lsnn, empty):
    lsnn.write("pump.csv", "time,speed\n0,1\n14400,1\n14400,0\n86400,0\n")
    check(lsnn, lsnn.solve(empty, *box("0, 0 : 100, 86400"), *data("speed; 1", Data_files="pump.csv", Source=1)),
          {"integral": 2.596318e11})


@pytest.mark.parametrize("width, speed", [(0.01, 1e4), (1e-4, 1 / 15)])
def test_a_fast_or_a_slow_layer_of_cells(lsnn, empty, width, speed):
    mesh = write_grid(lsnn, [0, 0.5, 1], [0, 0.3137, 0.3137 + width, 1],
                      on_cells={"U": lambda x, y: (np.where(abs(y - 0.3137) < width, speed, 1), 0, 0)})
    values = {(0.9, 0.2): 0.9, **({(0.9, 0.3137 + width / 2): 0.9 / speed} if speed < 1 else {})}
    check(lsnn, lsnn.solve(empty, mesh, *data("U", Source=1)),
          {"integral": (1 - width + width / speed) / 2, "outflow": 1}, values)


def test_an_arrhenius_rate_of_an_array(lsnn, empty):
    mesh = write_grid(lsnn, np.linspace(0, 1, 5), [0, 1], {"T": lambda x, y: (300 + 100 * x,)})
    check(lsnn, lsnn.solve(empty, mesh, *data("1; 0", Reaction="2e14*exp(-12000/T)", Inflow_values=1)),
          {"integral": 0.829981})


@pytest.mark.parametrize("fill", [1e20, -9999])
def test_a_fill_value_is_refused_until_it_is_masked(lsnn, empty, fill):
    mesh = write_grid(lsnn, np.linspace(0, 1, 9), np.linspace(0, 1, 9),
                      {"U": lambda x, y: (np.where(y < 0.2, fill, 0.2), np.where(y < 0.2, fill, 0), 0)})
    message = lsnn.refuses(empty, *overrides(mesh, *data("U", Source=1)))
    assert f"holds {fill:g}" in message and "if(abs(a) <" in message
    output = lsnn.solve(empty, mesh, *data("if(abs(U_x) < 999, U_x, 0); if(abs(U_y) < 999, U_y, 0)", Source=1))
    assert summary(output)["status"] == "converged"
    assert summary(output)["integral"] == pytest.approx(0.75 * 2.5, rel=0.005)
    assert lsnn.values_at(output, [[0.8, 0.27], [0.8, 0.23]]) == pytest.approx([4, np.nan], rel=0.02, nan_ok=True)


def test_the_age_of_ice_on_a_frozen_bed(lsnn, empty):
    output = lsnn.solve(empty, *box("0, 0 : 100000, 3000"), *data(
        "k*x*min(y/h, 1); -k*if(y < h, y^2/(2*h), y - h/2)", Constants="h=1000, k=4e-5", Source=1))
    result = summary(output)
    assert result["status"] == "converged" and 0 < result["unreached"] < 0.03
    assert "Longest travel time" in result["warnings"][0]
    assert lsnn.values_at(output, [[5e4, 2000], [5e4, 500], [5e4, 10]]) == pytest.approx(
        [12771, 90236, np.nan], rel=0.05, nan_ok=True)


def test_a_pole_without_a_finite_norm_is_refused(lsnn, empty):
    assert "no finite L2 norm" in lsnn.refuses(empty, *overrides(*data("1; 0", Source="1/y")))


def test_a_table_is_followed_through_more_rows_than_any_mesh_has_in_a_row(lsnn, empty):
    lsnn.write("long.csv", "x,q\n" + "".join(f"{k / 300_000},1\n" for k in range(300_001)))
    result = lsnn(empty, "--check", *overrides("Time limit=4", *data("1; 0", Data_files="long.csv", Source="q")))
    assert "decide 100% of the domain" in result.stdout, result.stderr


def test_there_is_no_value_outside_the_domain(lsnn, empty):
    output = lsnn.solve(empty, "Domain/Generator=hyper_shell", "Domain/Generator arguments=0, 0 : 0.5 : 1 : 0 : false",
                        *data("1; 0", Inflow_values=1))
    rim = np.exp(1j * np.linspace(0, 6, 50))
    inside, outside = np.r_[0.5 * rim, 0.7 * rim, rim], np.r_[0.499 * rim, 0, 1.001 * rim, 500]
    assert lsnn.values_at(output, np.c_[inside.real, inside.imag]) == pytest.approx(1)
    assert np.isnan(lsnn.values_at(output, np.c_[outside.real, outside.imag])).all()
    assert "102 points are outside" in lsnn("--evaluate", output / "network.json", "points.csv").stderr


def test_the_graph_norm_error_of_a_thin_ramp_that_lies_askew(lsnn, empty):
    # v rises by 1 over the width w across y = 0.3 + a x, so the square of beta.grad v integrates to a^2 / w.
    width, askew = 1e-6, 1e-3
    row = [-askew / width, 1 / width]
    lsnn.write("ramp.json", json.dumps({"format": "lsnn-network", "version": 1, "dimension": 2, "layers": [
        {"weights": [row, row], "biases": [-0.3 / width, -0.3 / width - 1]}, {"weights": [[1, -1]], "biases": [0]}]}))
    result = summary(lsnn.solve(empty, *data("1; 0", Inflow_values="y > 0.3"), "Tolerance=0.1",
                                "LSNN/Initial network=ramp.json"))
    assert 0 < result["graph_error_uncertainty"] < 0.05 * result["relative_graph_error"]
    assert result["relative_graph_error"] == pytest.approx(np.sqrt((askew**2 / width + askew / 2) / 0.7),
                                                           abs=4 * result["graph_error_uncertainty"])
