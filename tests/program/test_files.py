"""Files and names as other programs write them. Each problem's integral has a closed form."""

import json
import shutil

import gmsh
import meshio
import numpy as np
import pytest
import vtk
from conftest import ROOT, overrides, summary
from scipy.io import netcdf_file
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

SAMPLES = ROOT / "tests/samples"


def solved(lsnn, empty, file, *settings, dimension=2, ranks=1):
    return summary(lsnn.solve(empty, f"Dimension={dimension}", f"Domain/Mesh file={file}", "Tolerance=0.005",
                              "Problem/Velocity=1; 0" + "; 0" * (dimension - 2), *settings, ranks=ranks))


def refusal(lsnn, empty, *settings):
    return lsnn.refuses(empty, *overrides("Problem/Velocity=1; 0", *settings))


def add_array(data, name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    data.AddArray(array)
    return array


def write_vtk(writer, path, data):
    writer.SetFileName(str(path))
    writer.SetInputData(data)
    writer.Write()
    return path


def square(n=4, top=1.0):
    points = np.array([[x, y, 0] for y in np.linspace(0, top, n + 1) for x in np.linspace(0, 1, n + 1)])
    first = np.array([j * (n + 1) + i for j in range(n) for i in range(n)])
    return points, [("quad", first[:, None] + [0, 1, n + 2, n + 1])]


@pytest.fixture
def geometry():
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh.model
    gmsh.finalize()


def write_channel(model, path, groups, version=4.1, periodic=False):
    """The unit square. Its curves are 1 and 2 up the left side, then the top, the right side and the bottom."""
    for x, y in (0, 0), (0, 0.25), (0, 1), (1, 1), (1, 0):
        model.geo.addPoint(x, y, 0, 0.5)
    model.geo.addPlaneSurface([model.geo.addCurveLoop([model.geo.addLine(i + 1, (i + 1) % 5 + 1) for i in range(5)])])
    model.geo.synchronize()
    for dimension, name, members in [(2, "water", [1]), *groups]:
        model.setPhysicalName(dimension, model.addPhysicalGroup(dimension, members), name)
    if periodic:
        model.mesh.setPeriodic(1, [3], [5], [1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 1, 0, 0, 0, 0, 1])
    model.mesh.generate(2)
    gmsh.option.setNumber("Mesh.MshFileVersion", version)
    gmsh.write(str(path))
    return path


# The degrees, the count of nodes, and the integral of y^2 + x y over the reference cell.
@pytest.mark.parametrize("name, degrees, count, integral", [
    ("QuadraticQuad", None, 8, 7 / 12), ("BiQuadraticTriangle", None, 7, 1 / 8), ("QuadraticTetra", None, 10, 1 / 40),
    ("TriQuadraticHexahedron", None, 27, 7 / 12), ("QuadraticWedge", None, 15, 1 / 8),
    ("LagrangeQuadrilateral", (1, 5, 0), 12, 7 / 12), ("LagrangeTriangle", None, 28, 1 / 8),
    ("LagrangeTetra", None, 56, 1 / 40), ("LagrangeHexahedron", (3, 4, 3), 80, 7 / 12),
    ("LagrangeWedge", (4, 4, 3), 60, 1 / 8)])
def test_arrays_follow_their_cells_own_interpolation(lsnn, empty, name, degrees, count, integral):
    cell = getattr(vtk, "vtk" + name)()
    cell.GetPointIds().SetNumberOfIds(count)
    cell.GetPoints().SetNumberOfPoints(count)
    if degrees:
        cell.SetOrder(*degrees[:cell.GetCellDimension()], *[count] * (name == "LagrangeWedge"))
    cell.Initialize()
    points = np.reshape(cell.GetParametricCoords(), (count, 3))
    grid = vtk.vtkUnstructuredGrid()
    grid.SetPoints(vtk.vtkPoints())
    grid.GetPoints().SetData(numpy_to_vtk(points, deep=True))
    grid.InsertNextCell(cell.GetCellType(), count, range(count))
    add_array(grid.GetPointData(), "q", points[:, 1]**2 + points[:, 0] * points[:, 1])
    if degrees:
        grid.GetCellData().SetHigherOrderDegrees(add_array(grid.GetCellData(), "HigherOrderDegrees", [degrees]))
    file = write_vtk(vtk.vtkXMLDataSetWriter(), lsnn.directory / "cell.vtu", grid)
    # So strong a reaction makes u follow q at once, and keeps the streamlines short.
    result = solved(lsnn, empty, file, "Problem/Reaction=1e5", "Problem/Source=1e5*q", "Tolerance=0.05",
                    dimension=cell.GetCellDimension())
    assert result["integral"] == pytest.approx(integral, rel=0.015)


@pytest.mark.parametrize("dimension, order, cubes", [(2, 3, False), (2, 5, True), (3, 5, False), (3, 4, True)])
def test_gmsh_meshes_of_high_order_keep_their_shapes_and_their_names(lsnn, empty, geometry, dimension, order, cubes):
    geometry.occ.addDisk(0, 0, 0, 1, 1)
    if dimension == 3:
        geometry.occ.extrude([(2, 1)], 0, 0, 1, *[[1], [], True] * cubes)
    geometry.occ.synchronize()
    geometry.addPhysicalGroup(dimension, [1])
    geometry.setPhysicalName(dimension - 1, geometry.addPhysicalGroup(dimension - 1, [dimension - 1]), "rim")
    for option, value in {"MeshSizeMin": 0.8, "MeshSizeMax": 0.8, "RecombineAll": cubes, "ElementOrder": order}.items():
        gmsh.option.setNumber("Mesh." + option, value)
    geometry.mesh.generate(dimension)
    gmsh.write(str(lsnn.directory / "disc.msh"))
    result = solved(lsnn, empty, "disc.msh", "Problem/Inflow values=boundary == rim", dimension=dimension)
    assert result["integral"] == pytest.approx(np.pi, rel=0.005)


@pytest.mark.parametrize("version, ranks", [(2.2, 1), (4.1, 2)])
def test_a_face_is_in_all_its_groups(lsnn, empty, geometry, version, ranks):
    file = write_channel(geometry, lsnn.directory / "a.msh", [
        (1, "inlet", [1, 2]), (1, "nozzle", [1]), (1, "upper", [2, 3]), (1, "sides", [3, 5]), (2, "all", [1])], version)
    result = solved(
        lsnn, empty, file, "Problem/Inflow values=(boundary == inlet) + 2*(nozzle == boundary) + 4*(boundary != upper)",
        "Problem/Source=(material == water) + (material == all)", "Domain/Walls=sides", ranks=ranks)
    assert result["integral"] == pytest.approx(1 + 6 / 4 + 1, rel=0.005)
    assert {name: one["flow"] for name, one in result["boundaries"].items() if name != "0"} == pytest.approx(
        {"inlet": -1, "nozzle": -0.25, "upper": -0.75, "sides": 0}, abs=1e-6)
    assert result["balance"]["inflow"] == pytest.approx(2.5, rel=0.005)


def test_names_may_be_in_any_alphabet(lsnn, empty, geometry):
    file = write_channel(geometry, lsnn.directory / "a.msh", [
        (1, "вход", [1]), (1, "πηγή", [2]), (1, "сток", [4]), (1, "Bo\u0308den", [5]), (1, "water", [3])])
    values = ("Problem/Inflow values=α*(boundary == вход) + (boundary == πηγή) + (boundary == water)"
              " + (boundary == B_den)")
    result = solved(lsnn, empty, file, "Problem/Constants=α=π/pi + 4", values, "Domain/Walls=Böden")
    assert result["integral"] == pytest.approx(2, rel=0.005) and "сток" in result["boundaries"]
    message = refusal(lsnn, empty, f"Domain/Mesh file={file}", "Problem/Inflow values=boundary == ____")
    assert "may be the boundary" in message
    assert "the material 'water'" in refusal(lsnn, empty, f"Domain/Mesh file={file}", "Problem/Source=water")


def test_values_for_a_periodic_side_are_refused_until_it_is_parted(lsnn, empty, geometry):
    file = write_channel(geometry, lsnn.directory / "a.msh", [(1, "bottom", [5]), (1, "top", [3])], periodic=True)
    settings = "Problem/Velocity=0; 1", "Problem/Reaction=1", "Problem/Inflow values=boundary == bottom"
    assert "Periodic = none" in refusal(lsnn, empty, f"Domain/Mesh file={file}", *settings)
    result = solved(lsnn, empty, file, *settings, "Domain/Periodic=none")
    assert result["integral"] == pytest.approx(1 - np.exp(-1), rel=0.005)


def test_a_vector_is_itself_beside_an_array_with_a_components_name(lsnn, empty):
    points, cells = square()
    arrays = {"U": 0 * points + [1, 0, 0], "U_x": 0 * points[:, 0] + 5, "U_y": 0 * points[:, 0]}
    meshio.write(lsnn.directory / "a.vtu", meshio.Mesh(points, cells, arrays))
    result = solved(lsnn, empty, "a.vtu", "Problem/Velocity=U", "Problem/Source=1 + U_y")
    assert result["integral"] == pytest.approx(0.5, rel=0.005)
    message = refusal(lsnn, empty, "Domain/Mesh file=a.vtu", "Problem/Source=U_x")
    assert "a component of 'U' or the array 'U_x'" in message


def test_an_array_can_be_guarded_where_it_is_nan_and_is_not_extrapolated(lsnn, empty):
    points, cells = square()
    meshio.write(lsnn.directory / "a.vtu", meshio.Mesh(points, cells, {"c": np.where(points[:, 1] > 0.9, np.nan, 1)}))
    assert "if(a == a, a, 0)" in refusal(lsnn, empty, "Domain/Mesh file=a.vtu", "Problem/Source=c")
    assert solved(lsnn, empty, "a.vtu", "Problem/Source=if(c == c, c, 0)")["integral"] == pytest.approx(0.375, rel=0.01)

    points, cells = square(top=0.99)
    meshio.write(lsnn.directory / "b.vtu", meshio.Mesh(points, cells, {"c": 0.99 - points[:, 1]}))
    assert "does not cover" in refusal(lsnn, empty, "Problem/Data files=b.vtu", "Problem/Source=c")


def image(first, last):
    grid = vtk.vtkImageData()
    grid.SetExtent(first, last, 0, 4, 0, 0)
    return grid


def test_ghost_layers_give_way_to_the_pieces_that_own_them(lsnn, empty):
    text = '<VTKFile type="PImageData"><PImageData WholeExtent="0 6 0 4 0 0" GhostLevel="1">'
    for first, last, ghost in (0, 4, 3), (2, 6, 2):
        grid, is_ghost = image(first, last), np.tile(np.arange(first, last) == ghost, 4)
        add_array(grid.GetCellData(), "vtkGhostType", is_ghost.astype(np.uint8))
        add_array(grid.GetCellData(), "q", np.where(is_ghost, 100.0, 1.0))
        write_vtk(vtk.vtkXMLImageDataWriter(), lsnn.directory / f"{first}.vti", grid)
        text += f'<Piece Extent="{first} {last} 0 4 0 0" Source="{first}.vti"/>'
    file = lsnn.write("a.pvti", text + "</PImageData></VTKFile>")
    assert solved(lsnn, empty, file, "Problem/Source=q")["integral"] == pytest.approx(72, rel=0.005)
    (lsnn.directory / "2.vti").unlink()
    assert "2.vti" in refusal(lsnn, empty, "Domain/Mesh file=a.pvti")


def test_hidden_points_make_holes(lsnn, empty):
    grid = image(0, 4)
    add_array(grid.GetPointData(), "vtkGhostType", 2 * (np.arange(25) == 12).astype(np.uint8))
    file = write_vtk(vtk.vtkXMLImageDataWriter(), lsnn.directory / "a.vti", grid)
    assert solved(lsnn, empty, file, "Problem/Inflow values=1")["integral"] == pytest.approx(12)


def test_the_last_time_step_is_read(lsnn, empty):
    grid, writer = image(0, 1), vtk.vtkXMLImageDataWriter()
    dye = add_array(grid.GetPointData(), "dye", np.zeros(10))
    writer.SetFileName(str(lsnn.directory / "a.vti"))
    writer.SetInputData(grid)
    writer.SetNumberOfTimeSteps(3)
    writer.Start()
    for step in range(3):
        vtk_to_numpy(dye)[:] = step + 1
        dye.Modified()
        writer.WriteNextTime(0.5 * step)
    writer.Stop()
    assert solved(lsnn, empty, "a.vti", "Problem/Inflow values=dye")["integral"] == pytest.approx(12)


def test_blocks_and_side_sets_of_exodus_have_their_own_names(lsnn, empty):
    """Two unit squares, one above the other. The side sets are their left sides."""
    with netcdf_file(lsnn.directory / "a.exo", "w") as file:
        file.title, file.version, file.api_version = "a", np.float32(5.1), np.float32(5.1)
        file.floating_point_word_size, file.file_size = 8, 1
        for name, size in {"time_step": None, "len_name": 33, "len_string": 33, "num_dim": 2, "num_nodes": 6,
                           "num_elem": 2, "num_el_blk": 2, "num_side_sets": 2}.items():
            file.createDimension(name, size)
        file.createVariable("time_whole", "d", ("time_step",))

        def add(name, kind, dimensions, values):
            file.createVariable(name, kind, dimensions)[:] = values

        add("coordx", "d", ("num_nodes",), [0, 1] * 3)
        add("coordy", "d", ("num_nodes",), [0, 0, 1, 1, 2, 2])
        for kind, count, ids, names in (("eb", "num_el_blk", [1, 2], ["sand", "river"]),
                                        ("ss", "num_side_sets", [0, 1], ["inlet", "river"])):
            add(f"{kind}_status", "i", (count,), 1)
            add(f"{kind}_prop1", "i", (count,), ids)
            add(f"{kind}_names", "c", (count, "len_name"), [list(name.ljust(33, "\0")) for name in names])
        for k in 1, 2:
            for name, size in {"num_el_in_blk": 1, "num_nod_per_el": 4, "num_side_ss": 1}.items():
                file.createDimension(f"{name}{k}", size)
            add(f"connect{k}", "i", (f"num_el_in_blk{k}", f"num_nod_per_el{k}"), np.array([-1, 0, 2, 1]) + 2 * k)
            file.variables[f"connect{k}"].elem_type = "QUAD4"
            add(f"elem_ss{k}", "i", (f"num_side_ss{k}",), k)
            add(f"side_ss{k}", "i", (f"num_side_ss{k}",), 4)
    result = solved(lsnn, empty, "a.exo", "Problem/Inflow values=(boundary == inlet) + 2*(boundary == river)",
                    "Problem/Source=8*(material == river)*(y > 1) + 16*(material == sand)*(y < 1)")
    assert result["integral"] == pytest.approx(15, rel=0.005) and set(result["boundaries"]) == {"0", "inlet", "river"}


@pytest.mark.parametrize("lines", ["1  # background \\\n + 2", "1 \\\n # + 5 \\\n + 2"])
def test_a_comment_within_a_formula_drops_no_line(lsnn, lines):
    file = lsnn.write("a.prm", f"subsection Problem\nset Velocity = 1; 0\nset Source = {lines}\nend\n")
    assert "'+ 2' may continue the entry" in lsnn.refuses(file)


@pytest.mark.parametrize("name", ["channel-41.msh", "channel.unv"])
def test_the_releases_checkpoints_resume_on_mesh_files(lsnn, name):
    """These are read differently now, since their groups overlap."""
    (lsnn.directory / "out").mkdir()
    shutil.copy(SAMPLES / f"checkpoint-v2-on-{name}.json", lsnn.directory / "out/checkpoint.json")
    file = lsnn.write("a.prm", f"subsection Domain\nset Mesh file = {SAMPLES}/meshes/formats/{name}\nend\n"
                      "subsection Problem\nset Velocity = 1; 0\nset Source = 1\nend\nset Output directory = out\n")
    assert lsnn(file, "--resume").returncode == 0
    result = json.loads((lsnn.directory / "out/summary.json").read_text())["methods"]["lsnn"]
    assert result["status"] == "converged" and result["integral"] == pytest.approx(2, rel=0.01)
