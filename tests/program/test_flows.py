"""Meshes and computed flows, against closed forms."""

import re
import sys

import meshio
import numpy as np
import pytest
from conftest import ROOT, overrides, schedule, summary

sys.path.append(str(ROOT / "benchmarks"))
import flow_files  # noqa: E402

ALL = "Methods=lsnn, dg, lsfem"
SMALL = ("DG/Maximum unknowns=30000", "LSFEM/Maximum unknowns=10000")


def write_bend(path, order=1):
    """A quarter ring of radii 1/2 and 1, with named sides."""
    points, cells = flow_files.lattice(np.linspace(0.5, 1, 3 * order + 1), np.linspace(0, np.pi / 2, 6 * order + 1))
    index = np.arange(len(points)).reshape(3 * order + 1, -1)
    z = points[:, 0] * np.exp(1j * points[:, 1])
    if order == 2:
        corners = index[:-1:2, :-1:2].ravel()
        up = index.shape[1]
        cells = corners[:, None] + [0, 2 * up, 2 * up + 2, 2, up, 2 * up + 1, up + 2, 1, up + 1]
    sides = [(index[:, 0], 1), (index[0], 2), (index[-1], 2), (index[:, -1], 3)]
    elements = [(1, tag, ends) for nodes, tag in sides for ends in zip(nodes[::order], nodes[order::order])]
    elements += [(3 if order == 1 else 10, 10, cell) for cell in cells]
    path.write_text("\n".join([
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n4",
        '1 1 "inlet"\n1 2 "side <walls>"\n1 3 "outlet"\n2 10 "water"\n$EndPhysicalNames\n$Nodes', str(len(z)),
        *(f"{i + 1} {float(p.real)!r} {float(p.imag)!r} 0" for i, p in enumerate(z)),
        "$EndNodes\n$Elements", str(len(elements)),
        *(f"{i + 1} {kind} 2 {tag} {tag} " + " ".join(str(n + 1) for n in nodes)
          for i, (kind, tag, nodes) in enumerate(elements)), "$EndElements\n"]))
    return f"Domain/Mesh file={path}", "Problem/Velocity=-y; x", "Problem/Inflow values=boundary == inlet"


@pytest.mark.parametrize("walls", ["side <walls>", "2", ""])
def test_dye_fills_a_bend_with_flattened_walls(lsnn, empty, walls):
    output = lsnn.solve(empty, *write_bend(lsnn.directory / "bend.msh"), f"Domain/Walls={walls}", ALL,
                        "Problem/Exact solution=1", "Problem/Reaction=material - water", ranks=2)
    for method in ("lsnn", "dg", "lsfem"):
        result = summary(output, method)
        assert result["relative_l2_error"] < 1e-6 and result["warnings"] == []
        # The flow is the integral of r from 1/2 to 1.
        for key in ("flow", "flux", "flux_from_solution"):
            assert {name: passing[key] for name, passing in result["boundaries"].items()} == pytest.approx(
                {"inlet": -0.375, "side <walls>": 0, "outlet": 0.375}, rel=1e-4, abs=0)
        assert result["integral"] == pytest.approx(6 * 0.375 * np.sin(np.pi / 12))


def test_walls_can_be_left_open_and_may_be_curved(lsnn, empty):
    flat = write_bend(lsnn.directory / "flat.msh")
    assert "is wall" not in lsnn(empty, "--check", *overrides(*flat, "Domain/Walls=none")).stdout
    assert "boundary 'outlet'" in lsnn(empty, "--check", *overrides(*flat, "Domain/Walls=outlet")).stderr
    curved = lsnn.solve(empty, *write_bend(lsnn.directory / "curved.msh", order=2), "Problem/Exact solution=1")
    assert summary(curved)["integral"] == pytest.approx(3 * np.pi / 16, rel=1e-3)
    assert summary(curved)["relative_l2_error"] < 1e-9 and summary(curved)["status"] == "converged"


def test_point_data_carry_a_band_of_dye_past_a_cylinder(lsnn, empty):
    flow_files.write_cylinder(lsnn.directory / "flow.vtu", 480)
    output = lsnn.solve(empty, "Domain/Mesh file=flow.vtu", "Problem/Velocity=U", "Tolerance=0.01",
                        f"Problem/Inflow values={flow_files.CYLINDER_DYE}")
    result = summary(output)
    assert result["status"] == "converged" and result["unreached"] < 1e-3
    z = np.random.default_rng(0).uniform(-3, 3, (400_000, 2)) @ [1, 1j]
    z = z[abs(z) > 1]
    exact = abs((z + 1 / z).imag - 0.7) < 0.5
    assert np.linalg.norm(lsnn.values_at(output, np.stack([z.real, z.imag], 1)) - exact) < 0.02 * np.linalg.norm(exact)
    assert result["balance"]["inflow"] == pytest.approx(1, rel=0.003)
    assert result["balance"]["outflow"] == pytest.approx(1, rel=0.01)
    picture = meshio.read(output / "lsnn.vtu")
    assert np.hypot(*picture.points[:, :2].T).min() > 0.999


def write_layers(path):
    """Three layers, the middle one thinner than any step, whose flows have the slopes 1/4, 200 and -1/2."""
    points, cells = flow_files.lattice(np.array([0, 0.2, 0.4, 0.401, 0.7, 1]), np.linspace(0, 1, 4))
    x = points[cells].mean(1)[:, 0]
    slope = np.select([x < 0.4, x < 0.401], [0.25, 200], -0.5)
    meshio.write_points_cells(path, points, [("quad", cells)], cell_data={
        "Darcy flux": [np.stack([1 + 0 * x, slope, 0 * x], 1)], "porosity": [np.where(x < 0.4, 0.5, 0.25)]})


LEVEL = "Problem/Definitions=s = y - if(x < 0.4, x/4, if(x < 0.401, 0.1 + 200*(x - 0.4), 0.3 - (x - 0.401)/2))"


@pytest.mark.parametrize("source", ["0", "1e-30*sin(x)"])  # The second calls for the tracer of general formulas.
@pytest.mark.parametrize("entry", ["Domain/Mesh file", "Problem/Data files"])
def test_cell_data_refract_a_jump_exactly(lsnn, empty, entry, source):
    write_layers(lsnn.directory / "rock.vtu")
    output = lsnn.solve(empty, f"{entry}=rock.vtu", "Problem/Velocity=Darcy_flux/porosity", LEVEL, "Tolerance=0.002",
                        f"Problem/Source={source}", "Problem/Inflow values=s > 0.4", "Problem/Exact solution=s > 0.4")
    assert summary(output)["status"] == "converged"
    assert lsnn.values_at(output, [[0.801, 0.4999], [0.801, 0.5001]]) == pytest.approx([0, 1], abs=0.01)


def test_baselines_take_cell_data_too(lsnn, empty):
    write_layers(lsnn.directory / "rock.vtu")
    output = lsnn.solve(empty, "Domain/Mesh file=rock.vtu", "Problem/Velocity=Darcy_flux", LEVEL, ALL, *SMALL,
                        "Tolerance=1e-3", "Problem/Source=porosity",
                        "Problem/Inflow values=s + porosity*x + 0.1*(x > 0.4)",
                        "Problem/Exact solution=s + if(x < 0.4, x/2, 0.1 + x/4)")
    for method in ("lsnn", "dg", "lsfem"):
        assert summary(output, method)["status"] == "converged"


def test_the_age_in_a_pipe_of_prisms_with_a_no_slip_wall(lsnn, empty):
    flow_files.write_pipe(lsnn.directory / "pipe.vtu", 20, 4, 4)
    output = lsnn.solve(empty, "Dimension=3", "Domain/Mesh file=pipe.vtu", "Problem/Velocity=U", "Problem/Source=1",
                        ranks=2)
    result = summary(output)
    # The age z / (2 (1 - r^2)) exceeds 20 mean residence times on the share z / 160 of each section.
    assert result["status"] == "converged" and result["unreached"] == pytest.approx(0.0125, rel=0.3)
    r, angle, z = np.random.default_rng(0).uniform([0, 0, 1], [0.8, 2 * np.pi, 4], (2000, 3)).T
    age = lsnn.values_at(output, np.stack([r * np.cos(angle), r * np.sin(angle), z], 1))
    # The tolerance holds in the young fluid too, though the old layer has most of the norm. The mesh adds up to 1%.
    exact = z / (2 * (1 - r**2))
    assert np.linalg.norm(age - exact) < 0.03 * np.linalg.norm(exact)
    assert "no finite norm" in result["warnings"][0] and result["longest_travel_time"] == pytest.approx(80, rel=0.05)
    assert 0 < meshio.read(output / "lsnn.vtu").point_data["unreached"].mean() < 0.5


def test_a_longest_travel_time_leaves_out_closed_streamlines(lsnn, empty):
    # Circles of radius below 1 are closed. The others come from the square's sides.
    problem = ("Domain/Generator arguments=-1 : 1 : false", "Problem/Velocity=-y; x", "Problem/Inflow values=x^2 + y^2")
    assert "Longest travel time" in lsnn.refuses(empty, *overrides(*problem))
    output = lsnn.solve(empty, *problem, "Problem/Longest travel time=10", "Problem/Exact solution=x^2 + y^2", ALL,
                        *SMALL, "Tolerance=0.05")
    for method in ("lsnn", "dg"):
        assert summary(output, method)["status"] == "converged"
    for method in ("lsnn", "dg", "lsfem"):
        assert summary(output, method)["unreached"] == pytest.approx(np.pi / 4, abs=0.02)


@pytest.mark.parametrize("dimension, velocity, wave", [
    (2, "1; 1.3", "sin(2*pi*(y - 1.3*x))"), (3, "1; 0.3; -0.2", "sin(2*pi*(y - 0.3*x)) + cos(2*pi*(z + 0.2*x))")])
def test_periodic_sides_are_joined_for_every_method(lsnn, empty, dimension, velocity, wave):
    output = lsnn.solve(empty, f"Dimension={dimension}", "Domain/Periodic=y" + ", z" * (dimension - 2), ALL,
                        f"Problem/Velocity={velocity}", "Tolerance=0.05", "LSFEM/Degree=2",
                        f"Problem/Inflow values=if(x == 0, {wave}, 9)", f"Problem/Exact solution={wave}", ranks=2)
    for method in ("lsnn", "dg", "lsfem"):
        assert summary(output, method)["status"] == "converged"


def test_the_classic_functional_joins_periodic_sides(lsnn, empty):
    problem = ("Domain/Periodic=y", "Problem/Velocity=0; 1", "Problem/Reaction=1", "Problem/Source=1",
               "Problem/Inflow values=9", "LSNN/Strategy=classic", "LSNN/Initial network=one.json",
               "LSNN/Classic/Mesh size=0.1", *schedule(0))
    lsnn.write("one.json", """{"format": "lsnn-network", "version": 1, "dimension": 2, "layers": [
        {"weights": [[0, 0]], "biases": [1]}, {"weights": [[1]], "biases": [0]}]}""")
    # The solution is 1. Without the join, that misses the inflow values by 8 along a side of length 1.
    joined, apart = (summary(lsnn.solve(empty, *problem, *more))["functional"] for more in ([], ["Domain/Periodic="]))
    assert joined < 1e-8 and apart == pytest.approx(64, rel=1e-4)


def test_tables_give_a_profile_and_a_history(lsnn, empty):
    lsnn.write("inlet.csv", "Measured on Monday\ny [m];c (mg/l)\n0;1,5\n0,5;2,5\n0,5;0\n1;0,25\n")
    output = lsnn.solve(empty, "Problem/Data files=inlet.csv", "Problem/Velocity=1; 0", "Problem/Inflow values=c", ALL,
                        *SMALL,
                        "Problem/Exact solution=if(y < 0.5, 1.5 + 2*y, (y - 0.5)/2)")
    assert [summary(output, method)["status"] for method in ("lsnn", "dg")] == ["converged"] * 2
    lsnn.write("pump.csv", "t,speed\n0,0\n1,1\n")
    output = lsnn.solve(empty, "Problem/Data files=pump.csv", "Problem/Velocity=speed; 1",
                        "Problem/Inflow values=x - t^2/2",
                        "Problem/Exact solution=x - t^2/2", "Tolerance=1e-3")
    assert summary(output)["status"] == "converged"


def test_a_result_can_be_read_back_as_data(lsnn, empty):
    first = lsnn.solve(empty, "Problem/Velocity=1; 0", "Problem/Source=2*x", "Methods=lsnn, dg", "Tolerance=2e-3")
    for name in ("lsnn", "dg"):
        second = lsnn.solve(empty, f"Problem/Data files={first / name}.vtu", "Problem/Velocity=1; 0",
                            "Problem/Source=solution", "Problem/Exact solution=x^3/3")
        assert summary(second)["status"] == "converged"


@pytest.mark.parametrize("dimension, velocity", [(2, "1; 0.3"), (3, "1; 0.3; 0.2")])
def test_every_picture_opens_as_data(lsnn, empty, dimension, velocity):
    problem = (f"Dimension={dimension}", f"Problem/Velocity={velocity}", "Tolerance=0.05")
    first = lsnn.solve(empty, *problem, "Problem/Inflow values=y + x/2 > 0.5")
    pictures = sorted(str(file) for file in first.glob("*.vtu"))
    assert len(pictures) == 4
    second = summary(lsnn.solve(empty, *problem, f"Problem/Data files={', '.join(pictures)}",
                                "Problem/Inflow values=1 + rank", "Problem/Exact solution=1"))
    assert second["status"] == "converged"
    assert any("hyperplanes.vtu" in text and "left out" in text for text in second["warnings"])


@pytest.mark.parametrize("settings, words", [
    (["Problem/Source=Porosity"], ["unknown name", "rock.vtu has", "Darcy_flux_x", "porosity"]),
    (["Problem/Source=Darcy_flux"], ["is a vector", "Darcy_flux_y", "rock.vtu has"]),
    (["Problem/Velocity=porosity"], ["1 component", "rock.vtu has"]),
    (["Problem/Source=boundary"], ["Inflow values"]),
    (["Domain/Walls=bottom"], ["Domain/Walls", "'bottom'", "The mesh has 0"]),
    (["Domain/Walls=7"], ["Domain/Walls", "no boundary 7"]),
    (["Domain/Generator arguments=0 : 1.2 : false"], ["Problem/Velocity", "rock.vtu does not cover", "at ("]),
    (["Domain/Generator arguments=0 : 1.2 : false", "Problem/Velocity=1; 0", "Problem/Source=porosity > 0.3"],
     ["Problem/Source", "does not cover"]),
    (["Problem/Data files=holes.vtu", "Problem/Velocity=1; k"], ["'k' of", "NaN", "at (0.5"]),
    (["Problem/Data files=cut.vtu"], ["Problem/Data files", "cut.vtu"]),
    (["Problem/Source=t", "Problem/Velocity=1; 0"], ["Problem/Source", "last component must be positive"]),
    (["Domain/Generator=hyper_L", "Domain/Periodic=x", "Problem/Velocity=1; 1"],
     ["Domain/Periodic", "nothing lies opposite"]),
])
def test_mistakes_with_files_are_explained(lsnn, empty, settings, words):
    write_layers(lsnn.directory / "rock.vtu")
    lsnn.write("cut.vtu", (lsnn.directory / "rock.vtu").read_bytes()[:-300])
    points, cells = flow_files.lattice(*[np.linspace(0, 1, 301)] * 2)
    if "holes" in settings[0]:
        meshio.write_points_cells(lsnn.directory / "holes.vtu", points, [("quad", cells)],
                                  cell_data={"k": [np.where(np.arange(len(cells)) == 150 * 300 + 7, np.nan, 1)]})
    message = lsnn.refuses(empty, *overrides("Problem/Data files=rock.vtu", "Problem/Velocity=Darcy_flux", *settings))
    assert all(word in message for word in words), message


def test_a_changed_data_file_stops_a_resumption(lsnn, empty):
    lsnn.write("inlet.csv", "y,c\n0,1\n1,2\n")
    arguments = (empty, *overrides("Problem/Data files=inlet.csv", "Problem/Velocity=1; 0", "Problem/Inflow values=c"))
    assert lsnn(*arguments).returncode == lsnn(*arguments, "--resume").returncode == 0
    lsnn.write("inlet.csv", "y,c\n0,1\n1,3\n")
    assert "Data files" in lsnn.refuses(*arguments, "--resume")


def test_one_cell_of_source_among_many_is_found(lsnn, empty):
    points, cells = flow_files.lattice(*[np.linspace(0, 1, 401)] * 2)
    meshio.write_points_cells(lsnn.directory / "well.vtu", points, [("quad", cells)],
                              cell_data={"q": [400. * (np.arange(len(cells)) == 100 * 400 + 170)]})
    output = lsnn.solve(empty, "Problem/Data files=well.vtu", "Problem/Velocity=1; 0", "Problem/Source=q")
    assert lsnn.values_at(output, [[0.9, 0.42625], [0.9, 0.43]]) == pytest.approx([1, 0], abs=0.02)
    assert [summary(output)["balance"][key] for key in ("inflow", "outflow", "production")] == pytest.approx(
        [0, 0.0025, 0.0025], rel=0.01)


def test_the_manuals_other_equations_are_right(lsnn):
    examples = re.findall(r"```prm\n(.*?)```", (ROOT / "doc/flows.md").read_text().split("## Other equations")[1], re.S)
    assert len(examples) == 4
    for text in examples:
        result = summary(lsnn.solve(lsnn.write("example.prm", text)))
        assert (result["status"], result["error_reference"]) == ("converged", "exact")
