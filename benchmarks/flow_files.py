"""Meshes with flows whose streamlines are known in closed form. The tests use them too."""

from pathlib import Path
from typing import Any

import meshio
import numpy as np

Array = Any


def lattice_cells(counts: tuple[int, ...]) -> Array:
    """The quadrilaterals or hexahedra of a lattice with so many points along each axis, the last running fastest."""
    index = np.arange(np.prod(counts)).reshape(counts)
    square: list[tuple[int, ...]] = [(0, 0), (1, 0), (1, 1), (0, 1)]
    corners = square if len(counts) == 2 else [(*corner, top) for top in (0, 1) for corner in square]
    return np.stack([index[tuple(slice(k, n - 1 + k) for k, n in zip(corner, counts))].ravel() for corner in corners],
                    1)


def lattice(*axes: Array) -> tuple[Array, Array]:
    """Points in 3D, and cells."""
    points = np.stack([axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")], 1)
    return np.pad(points, ((0, 0), (0, 3 - len(axes)))), lattice_cells(tuple(len(axis) for axis in axes))


def triangles(quadrilaterals: Array) -> Array:
    return quadrilaterals[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


def tetrahedra(hexahedra: Array) -> Array:
    """Six around each diagonal."""
    ring = [1, 2, 3, 7, 4, 5, 1]
    return hexahedra[:, [[0, a, b, 6] for a, b in zip(ring, ring[1:])]].reshape(-1, 4)


def write_cylinder(path: Path, around: int) -> None:
    """Potential flow past the unit circle in [-3, 3]^2, on 2 * around * (around // 3) triangles."""
    rings = around // 3
    points, cells = lattice(np.linspace(0, 1, rings + 1), np.arange(around + 1) * 2 * np.pi / around)
    share, angle = points[:, 0], points[:, 1]
    z = (3 / np.maximum(abs(np.cos(angle)), abs(np.sin(angle)))) ** share * np.exp(1j * angle)
    cells = np.where(cells % (around + 1) == around, cells - around, cells)
    velocity = np.conj(1 - 1 / z**2)
    meshio.write_points_cells(path, np.stack([z.real, z.imag, 0 * share], 1), [("triangle", triangles(cells))],
                              point_data={"U": np.stack([velocity.real, velocity.imag, 0 * share], 1)})


CYLINDER_FLOW = "1 - (x^2 - y^2)/(x^2 + y^2)^2; -2*x*y/(x^2 + y^2)^2"
CYLINDER_DYE = "abs(y*(1 - 1/(x^2 + y^2)) - 0.7) < 0.5"


def write_elbow(path: Path, across: int) -> None:
    """A rotation about the z axis in a quarter of a square ring, on 18 * across^3 tetrahedra."""
    side = np.linspace(0, 1, across + 1)
    points, cells = lattice(1 + side, np.linspace(0, np.pi / 2, 3 * across + 1), side)
    z = points[:, 0] * np.exp(1j * points[:, 1])
    meshio.write_points_cells(path, np.stack([z.real, z.imag, points[:, 2]], 1), [("tetra", tetrahedra(cells))],
                              point_data={"U": np.stack([-z.imag, z.real, 0 * z.real], 1)})


ELBOW_FLOW = "-y; x; 0"
ELBOW_DYE = "(sqrt(x^2 + y^2) - 1.5)^2 + (z - 0.5)^2 < 0.1"


def write_pipe(path: Path, across: int, layers: int, length: float) -> None:
    """Poiseuille flow of mean speed 1 along z in the unit circle, on prisms."""
    side = np.linspace(-1, 1, across + 1)
    square, quadrilaterals = lattice(side, side)
    x, y = square[:, 0], square[:, 1]
    disc = np.stack([x * np.sqrt(1 - y**2 / 2), y * np.sqrt(1 - x**2 / 2)], 1)
    # Each diagonal points outward, so that no triangle has all its corners on the wall.
    middles = square[quadrilaterals].mean(1)
    turned = np.where((middles[:, 0] * middles[:, 1] < 0)[:, None], np.roll(quadrilaterals, 1, 1), quadrilaterals)
    base, n = triangles(turned), len(disc)
    points = np.concatenate([np.column_stack([disc, np.full(n, z)]) for z in np.linspace(0, length, layers + 1)])
    prisms = np.concatenate([np.hstack([base, base + n]) + k * n for k in range(layers)])
    speed = 2 * np.maximum(1 - points[:, 0] ** 2 - points[:, 1] ** 2, 0).round(12)
    meshio.write_points_cells(path, points, [("wedge", prisms)], point_data={"U": np.outer(speed, [0, 0, 1])})
