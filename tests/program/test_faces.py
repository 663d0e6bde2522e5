"""Flows through faces, and the conservative form."""

import numpy as np
import pytest
from conftest import overrides, summary
from face_meshes import grid, plane, prisms, quadtree, row, voronoi

import lsnn as package

MESHES = {"squares": grid(4), "voronoi": voronoi(30), "quadtree": quadtree()}
POINTS = np.random.default_rng(0).uniform(size=(4000, 2))


def error_of(result, exact, points=POINTS):
    return np.linalg.norm(result.solution(points) - exact(*points.T)) / np.linalg.norm(exact(*points.T))


def assert_conserves(figures):
    balance = figures["balance"]
    deviation = np.linalg.norm([balance[f"{key}_uncertainty"] for key in ("inflow", "outflow", "production")])
    assert figures["status"] == "converged" and figures["audit"]["balance"]["passed"]
    assert balance["outflow"] == pytest.approx(balance["inflow"] + balance["production"], abs=4 * deviation + 1e-9)


@pytest.mark.parametrize("name", MESHES)
def test_an_even_flow_is_exact_on_any_cells(name):
    faces = plane(*MESHES[name], lambda x, y: y - 0.4 * x)
    result = package.solve(domain=faces, source=1, porosity=0.5, inflow_values="y > 0.3", tolerance=0.003)
    assert_conserves(result.summary)
    assert error_of(result, lambda x, y: 0.5 * np.minimum(x, y / 0.4) + (y - 0.4 * x > 0.3)) < 0.004


@pytest.mark.parametrize("name", MESHES)
def test_an_even_flow_is_exact_on_any_prisms(name):
    result = package.solve(domain=prisms(*MESHES[name], lambda x, y: y, 0.5), source=1, tolerance=0.01)
    assert_conserves(result.summary)
    points = np.random.default_rng(0).uniform(size=(4000, 3))
    assert error_of(result, lambda x, y, z: np.minimum(x, 2 * z), points) < 0.011
    assert result.summary["integral"] == pytest.approx(5 / 12, rel=0.004)


@pytest.mark.parametrize("mesh", [grid(12, 0.3), voronoi(100)])
def test_the_age_of_the_outflow_adds_up_to_the_pore_volume(mesh):
    porosity = np.random.default_rng(1).uniform(0.1, 0.4, len(mesh[1]))
    faces = plane(*mesh, lambda x, y: y + 0.2 * np.sin(np.pi * y) * np.sin(7 * x))
    figures = package.solve(domain=faces, source=1, porosity=porosity).summary
    assert_conserves(figures)
    right = figures["boundaries"]["right"]
    assert right["flow"] == pytest.approx(1, rel=1e-3)
    assert right["flux"] == pytest.approx(porosity @ faces.volume, abs=4 * right["flux_uncertainty"])


@pytest.mark.parametrize("method", ["lsnn", "dg"])
def test_a_well_mixes_in_and_a_sink_takes_what_there_is(method):
    faces = row([1, 1, 3, 2, 2], [(1, 3, -2), (2, 4, 1)])
    result = package.solve(domain=faces, inflow_values="boundary == wells", tolerance=0.003, methods=method)
    assert_conserves(result.summary)
    assert error_of(result, lambda x, y: 1 - 1 / np.clip(8 * x - 1, 1, 3)) < 0.004
    flux = {name: boundary["flux"] for name, boundary in result.summary["boundaries"].items()}
    assert [flux["well"], flux["wells"], flux["right"]] == pytest.approx([-2, -2 + 2 / 3, 4 / 3], rel=1e-3)
    assert result.summary["boundaries"]["right"]["flux_from_solution"] == pytest.approx(4 / 3, rel=0.01)


def test_formulas_vary_within_cells_and_thin_ones_are_seen():
    faces = plane(*grid(3), lambda x, y: y)
    result = package.solve(domain=faces, reaction="2*x", source="1e4*(abs(x - 0.41) < 5e-5)", inflow_values=1,
                           tolerance=0.005)
    assert_conserves(result.summary)
    assert error_of(result, lambda x, y: np.exp(-x**2) * (1 + (x > 0.41) * np.exp(0.41**2))) < 0.006


def test_periodic_sides_are_joined():
    faces = plane(*grid(5), lambda x, y: y - 0.7 * x, periods=[(0, 1)])
    result = package.solve(domain=faces, inflow_values="sin(2*pi*y)", tolerance=0.01)
    assert error_of(result, lambda x, y: np.sin(2 * np.pi * (y - 0.7 * x))) < 0.011


def test_an_eddy_is_unreached():
    faces = plane(*grid(16), lambda x, y: np.minimum(y, 0.5) + np.sin(np.pi * x) * np.minimum(np.sin(2 * np.pi * y), 0))
    figures = package.solve(domain=faces, source=1).summary
    assert figures["status"] == "converged"
    assert figures["unreached"] == pytest.approx(0.5, abs=0.03)
    assert figures["boundaries"]["right"]["flux"] == pytest.approx(0.5, rel=0.01)


def test_a_file_of_faces_gives_the_same_on_two_ranks_in_2d_and_reversed(lsnn, empty):
    faces = prisms(*voronoi(20), lambda x, y: y, 0, layers=1)
    faces.cell_data["phi"] = np.full((len(faces.volume), 1), 0.25)
    faces.write(lsnn.directory / "flow.vtu")
    settings = "Domain/Mesh file=flow.vtu", "Problem/Porosity=phi", "Problem/Source=1", "Problem/Face flows=-flow"
    one, two = lsnn.solve(empty, *settings), lsnn.solve(empty, *settings, ranks=2)
    assert (one / "network.json").read_text() == (two / "network.json").read_text()
    assert summary(one)["boundaries"]["left"]["flux"] == pytest.approx(0.25, rel=1e-3)
    assert lsnn.values_at(one, [[0.2, 0.5]]) == pytest.approx(0.2, rel=0.02)
    assert "lsfem cannot" in lsnn.refuses(empty, *overrides(*settings, "Methods=lsfem"))
    assert "The file has 'flow'" in lsnn.refuses(empty, *overrides(*settings, "Problem/Face flows=flux"))
    assert "only one of the two" in lsnn.refuses(empty, *overrides(*settings, "Problem/Velocity=1;0"))
    assert "lsnn-import" in lsnn.refuses(empty, *overrides(*settings, "Domain/Mesh file=."))


def test_bad_faces_are_refused_with_the_cell():
    with pytest.raises(package.InputError, match="far from balanced: 1 enters cell 1"):
        package.solve(domain=row([1, 1, 3, 3], []), source=1)
    with pytest.raises(package.InputError, match="more than one cell thick"):
        package.solve(domain=prisms(*grid(2), lambda x, y: y, 0), dimension=2, source=1)
    with pytest.raises(package.InputError, match="Porosity: it must be positive, but is 0 in cell 0"):
        package.solve(domain=row([1, 1, 1], []), porosity="x > 0.5")
    faces = row([1, 1, 1], [])
    faces.cell[-1] = 0
    with pytest.raises(package.InputError, match="faces of cell 0 do not close it"):
        package.solve(domain=faces)


def test_cell_velocities_that_do_not_conserve_are_warned_of():
    points, cells = grid(4)
    speeds = np.tile([1.0, 2.0], 8)
    with pytest.warns(package.SolveWarning, match="differ by 67%.*Face flows"):
        package.solve(domain=package.Mesh(points, cells), velocity=(speeds, 0), source=1)


SLOWING = {"velocity": ("x < 0.4 ? 2 : 0.5", 0), "inflow_values": 1, "reaction": 1}
CONSERVED = {
    "smooth": ({"velocity": ("1 + x", 0), "source": 1, "inflow_values": "1 + y"}, lambda x, y: (1 + y + x) / (1 + x)),
    "jump": (SLOWING, lambda x, y: np.where(x < 0.4, np.exp(-x / 2), 4 * np.exp(0.6 - 2 * x))),
    "function": ({**SLOWING, "velocity": (lambda p: np.where(p[:, 0] < 0.4, 2, 0.5), 0)},
                 lambda x, y: np.where(x < 0.4, np.exp(-x / 2), 4 * np.exp(0.6 - 2 * x))),
    # The normal speeds are 1 and 0.4, while the speeds are 1 and 0.82.
    "refracted": ({"velocity": ("x - y/2 < 0.3 ? 1 : 0.7", "x - y/2 < 0.3 ? 0 : 0.6"),
                   "inflow_values": "x - y/2 < 0.3 ? 1 : 2.5"}, lambda x, y: np.where(x - y / 2 < 0.3, 1, 2.5)),
    "nodal": ({"domain": package.Mesh(*grid(3)), "velocity": (1 + grid(3)[0][:, 0], 0), "inflow_values": 1},
              lambda x, y: 1 / (1 + x)),
}


@pytest.mark.parametrize("name", CONSERVED)
def test_the_conservative_form(name):
    keywords, exact = CONSERVED[name]
    result = package.solve(form="conservative", tolerance=0.005, **keywords)
    assert_conserves(result.summary)
    assert error_of(result, exact) < 0.008


@pytest.mark.filterwarnings("ignore:a conserved u jumps")
@pytest.mark.parametrize("method", ["dg", "lsfem"])
@pytest.mark.parametrize("name", ["smooth", "jump"])
def test_the_baselines_conserve_too(method, name):
    keywords, exact = CONSERVED[name]
    result = package.solve(form="conservative", tolerance=0.05, methods=method, **keywords)
    assert result.summary["status"] == "converged"
    assert error_of(result, exact) < 0.06
