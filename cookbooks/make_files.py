#!/usr/bin/python3
"""Stands in for a flow solver: writes the meshes and velocities of the cookbooks next to this script.

On Debian it needs python3-numpy, python3-scipy, python3-meshio and python3-gmsh.
"""

import sys
from pathlib import Path
from typing import Any

import gmsh
import meshio
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

HERE = Path(__file__).resolve().parent
sys.path.append(str(HERE.parent / "python"))  # for a checkout that has not been built
from lsnn import Faces  # noqa: E402

Array = NDArray[Any]


def in_space(vectors: Array) -> Array:
    """VTK's points and vectors have three components."""
    return np.pad(vectors, ((0, 0), (0, 3 - vectors.shape[1])))


def make_tank() -> None:
    """Steady Navier-Stokes flow through a tank of 3 m by 1 m with two baffles, without slip at the walls.

    The unknowns are the stream function psi and the vorticity w = -Laplace(psi) on a square grid. Inside,
    (psi_y, -psi_x).grad(w) = viscosity Laplace(w), by central differences and Newton's method. On the boundary psi is
    given, and its normal derivative is zero, which is Thom's formula for w.
    """
    cells_per_metre, flow, viscosity = 40, 0.01, 4e-4  # m^2/s, so the Reynolds number is 25
    h = 1 / cells_per_metre
    x, y = np.meshgrid(np.linspace(0, 3, 3 * cells_per_metre + 1), np.linspace(0, 1, cells_per_metre + 1),
                       indexing="ij")
    index = np.arange(x.size).reshape(x.shape)
    cells = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], -1).reshape(-1, 4)
    x, y = x.ravel(), y.ravel()
    middle_x, middle_y = x[cells].mean(1), y[cells].mean(1)
    cells = cells[~((abs(middle_x - 1) < 0.05) & (middle_y > 0.35) | (abs(middle_x - 2) < 0.05) & (middle_y < 0.65))]
    cells_at_point = np.bincount(cells.ravel(), minlength=len(x))
    inside = cells_at_point == 4

    def opening(bottom: float) -> Array:
        """The share of a parabolic stream, 0.3 m wide, that passes below each point."""
        share = np.clip((y - bottom) / 0.3, 0, 1)
        return np.asarray(share**2 * (3 - 2 * share))

    on_upper_wall = (y == 1) | (abs(x - 1) < 0.1) & (y > 0.1)
    psi = flow * np.select([x == 0, x == 3], [opening(0.6), opening(0.1)], 1.0 * on_upper_wall)

    def only(rows: Array) -> Any:
        return sparse.diags(1.0 * rows)

    d_x, d_y = (only(inside) @ sparse.diags([-0.5 / h, 0.5 / h], [-step, step], (len(x), len(x)))
                for step in (index.shape[1], 1))
    # Summing over the cells' edges gives the five-point Laplacian inside, and its mirrored form on the boundary.
    starts, ends = cells.ravel(), np.roll(cells, 1, axis=1).ravel()
    edges = sparse.coo_matrix((np.ones(len(starts)), (starts, ends)), (len(x), len(x)))
    edges = edges + edges.T
    laplace = sparse.diags(2 / h**2 / np.maximum(cells_at_point, 1)) @ (edges - sparse.diags(2.0 * cells_at_point))
    for step in range(20):
        w = -laplace @ psi
        inertia = min(step / 2, 1)  # the first step gives Stokes flow
        transport = inertia * (sparse.diags(d_y @ psi) @ d_x - sparse.diags(d_x @ psi) @ d_y)
        transport -= viscosity * only(inside) @ laplace
        jacobian = inertia * (sparse.diags(d_x @ w) @ d_y - sparse.diags(d_y @ w) @ d_x) - transport @ laplace
        change = splu(jacobian.tocsr()[inside][:, inside].tocsc()).solve((transport @ w)[inside])
        psi[inside] -= change
        if inertia == 1 and abs(change).max() < 1e-8 * flow:
            break
    else:
        sys.exit("make_files.py: error: the tank's flow did not converge")

    velocity = np.stack([d_y @ psi, -d_x @ psi], 1)
    for side in (0, 3):
        share = np.clip((y[x == side] - (0.6 if side == 0 else 0.1)) / 0.3, 0, 1).round(12)
        profile = share * (1 - share)
        velocity[x == side, 0] = flow * profile / (h * profile.sum())
    used, corners = np.unique(cells, return_inverse=True)
    meshio.write_points_cells(HERE / "tank.vtu", in_space(np.stack([x, y], 1)[used]),
                              [("quad", corners.reshape(-1, 4))], point_data={"U": in_space(velocity[used])})


def mesh_model(name: str, dim: int, openings: dict[str, tuple[float, ...]]) -> tuple[Array, Array, dict[str, Array]]:
    """Meshes Gmsh's model into name.msh, and returns its points, its cells and the faces of each opening.

    An opening is the part of the boundary with that centre. They are numbered from 1, and the rest is named "wall".
    """
    gmsh.model.occ.synchronize()
    sides = {tag: np.array(gmsh.model.occ.getCenterOfMass(dim - 1, tag)[:dim])
             for _, tag in gmsh.model.getEntities(dim - 1)}
    groups = {label: [min(sides, key=lambda tag: float(np.linalg.norm(sides[tag] - centre)))]
              for label, centre in openings.items()}
    groups["wall"] = [tag for tag in sides if [tag] not in groups.values()]
    for number, (label, tags) in enumerate(groups.items(), 1):
        gmsh.model.setPhysicalName(dim - 1, gmsh.model.addPhysicalGroup(dim - 1, tags, number), label)
    gmsh.model.addPhysicalGroup(dim, [tag for _, tag in gmsh.model.getEntities(dim)], 100)
    gmsh.model.mesh.generate(dim)
    gmsh.write(str(HERE / f"{name}.msh"))

    numbers, coordinates, _ = gmsh.model.mesh.getNodes()
    position = np.zeros(int(numbers.max()) + 1, dtype=int)
    position[numbers] = np.arange(len(numbers))

    def elements(element_dim: int, tag: int) -> Array:
        return np.asarray(position[gmsh.model.mesh.getElements(element_dim, tag)[2][0]].reshape(-1, element_dim + 1))

    mesh = (coordinates.reshape(-1, 3)[:, :dim].copy(), elements(dim, -1),
            {label: elements(dim - 1, groups[label][0]) for label in openings})
    gmsh.clear()
    return mesh


def potential_flow(points: Array, cells: Array, pressures: list[tuple[Array, float]]) -> Array:
    """Each simplex's U = -grad(p) with div(U) = 0, for p given on some faces and no flow through the others.

    Crouzeix and Raviart's element has p at the middles of the faces. What leaves a cell then enters its neighbour.
    """
    dim = points.shape[1]
    barycentric = np.linalg.inv(np.pad(points[cells], ((0, 0), (0, 0), (0, 1)), constant_values=1))
    gradients = -dim * barycentric[:, :dim]  # of the shape function of the face opposite each corner
    weights = 1 / abs(np.linalg.det(barycentric))

    def keys(faces: Array) -> Array:
        return np.asarray(np.sort(faces) @ len(points)**np.arange(dim))

    all_keys, faces = np.unique(np.stack([keys(np.delete(cells, k, 1)) for k in range(dim + 1)], 1),
                                return_inverse=True)
    faces = faces.reshape(cells.shape)
    matrix = sparse.csr_matrix((np.einsum("c,cxi,cxj->cij", weights, gradients, gradients).ravel(),
                                (np.repeat(faces, dim + 1, 1).ravel(), np.tile(faces, dim + 1).ravel())))
    pressure, free = np.zeros(len(all_keys)), np.ones(len(all_keys), dtype=bool)
    for opening, value in pressures:
        fixed = np.searchsorted(all_keys, keys(opening))
        pressure[fixed], free[fixed] = value, False
    factors = splu(matrix[free][:, free].tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    pressure[free] = factors.solve(-(matrix @ pressure)[free])
    return np.asarray(-np.einsum("cxi,ci->cx", gradients, pressure[faces]))


def make_junction() -> None:
    """Potential flow in a pipe of radius 0.5 along x, which a pipe of radius 0.3 joins from above."""
    shapes = gmsh.model.occ
    shapes.fuse([(3, shapes.addCylinder(-1, 0, 0, 3, 0, 0, 0.5))], [(3, shapes.addCylinder(0, 0, 0, 0, 1.1, 0, 0.3))])
    gmsh.option.setNumber("Mesh.MeshSizeMax", 0.09)
    points, cells, faces = mesh_model("junction", 3, {"main": (-1, 0, 0), "branch": (0, 1.1, 0), "outlet": (2, 0, 0)})
    velocity = potential_flow(points, cells, [(faces["main"], 2.7), (faces["branch"], 2.7), (faces["outlet"], 0)])
    # Many flow solvers write the mean of the cells around each point.
    around = sparse.csr_matrix((np.ones(cells.size), (cells.ravel(), np.arange(cells.size) // 4)))
    meshio.write_points_cells(HERE / "junction.vtu", points, [("tetra", cells)],
                              point_data={"U": around @ velocity / (around @ np.ones((len(cells), 1)))})


def rock_model(file: Path, size: tuple[int, int], field: Array, wells: dict[str, tuple[int, int, float]]) -> None:
    """Two-point finite volumes on a grid that is 10 m thick. `field` has ln(permeability) for each cell.

    Each well has a place and the flow that it takes out.
    """
    nx, ny = field.shape
    hx, hy, thickness = size[0] / nx, size[1] / ny, 10
    corners = np.arange((nx + 1) * (ny + 1)).reshape(nx + 1, ny + 1)
    cells = np.pad(np.arange(field.size).reshape(nx, ny), 1, constant_values=-1)
    faces = np.concatenate([np.stack([corners[:, :-1], corners[:, 1:]], -1).reshape(-1, 2),
                            np.stack([corners[1:], corners[:-1]], -1).reshape(-1, 2)])
    first = np.concatenate([cells[:-1, 1:-1].ravel(), cells[1:-1, :-1].ravel()])
    second = np.concatenate([cells[1:, 1:-1].ravel(), cells[1:-1, 1:].ravel()])
    cell, neighbour = np.maximum(first, second), np.minimum(first, second)
    shape = np.repeat([hy / hx, hx / hy], [(nx + 1) * ny, nx * (ny + 1)]) * (neighbour >= 0)
    conductance = shape / (np.exp(-field).ravel()[cell] + np.exp(-field).ravel()[neighbour])
    identity = sparse.eye(field.size, format="csr")
    drop = identity[cell] - identity[neighbour]
    inner = [(cells[1 + int(x / hx), 1 + int(y / hy)], k, flow) for k, (x, y, flow) in enumerate(wells.values(), 1)]
    sources = -np.bincount([well[0] for well in inner], [well[2] for well in inner], field.size)
    # The first cell's pressure is 0.
    pressure = np.append(0, splu((drop.T @ sparse.diags(conductance) @ drop).tocsc()[1:, 1:]).solve(sources[1:]))
    points = np.stack(np.meshgrid(hx * np.arange(nx + 1), hy * np.arange(ny + 1), indexing="ij"), -1).reshape(-1, 2)
    Faces(points, faces, cell, neighbour, conductance * (drop @ pressure), np.full(field.size, hx * hy * thickness),
          wells=inner, names={well: k for k, well in enumerate(wells, 1)},
          cell_data={"porosity": 0.2 * np.exp(0.15 * field).ravel()}).write(file)


def make_reservoir() -> None:
    """One injector and three producers, in 600 m by 400 m of rock with a log-normal permeability."""
    middles = np.stack(np.meshgrid(np.arange(5, 600, 10), np.arange(5, 400, 10), indexing="ij"), -1)
    # A sum of random waves is a Gaussian field of variance 1. Its streaks are longer in x than in y.
    random = np.random.RandomState(1)
    waves, phases = random.normal(size=(2, 200)) / [[70], [25]], random.uniform(0, 2 * np.pi, 200)
    rock_model(HERE / "reservoir.vtu", (600, 400), np.cos(middles @ waves + phases).sum(-1) * np.sqrt(2 / len(phases)),
               {"injector": (260, 190, -1e5), "west": (60, 330, 3e4), "north": (530, 340, 3e4),
                "south": (500, 60, 4e4)})


def make_five_spot() -> None:
    """Uniform rock, 100 m square. With a porosity of 0.2, a pore volume passes in a unit of time."""
    rock_model(HERE.parent / "prm/five-spot.vtu", (100, 100), np.zeros((20, 20)),
               {"injector": (1, 1, -2e4), "producer": (99, 99, 2e4)})


def main() -> None:
    if sys.argv[1:]:
        sys.exit("usage: make_files.py\n" + str(__doc__))
    make_tank()
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    make_junction()
    gmsh.finalize()
    make_reservoir()
    if not (HERE.parent / "prm/five-spot.vtu").exists():
        make_five_spot()


if __name__ == "__main__":
    main()
