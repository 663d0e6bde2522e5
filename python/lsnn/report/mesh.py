"""Reads VTU files, and locates points in their cells without a loop over cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import meshio
import numpy as np

from .results import Array, reading

# VTK's corners of the cell [-1, 1]^3; the first four are those of the square.
CORNERS = np.array([[-1, -1, -1], [1, -1, -1], [1, 1, -1], [-1, 1, -1],
                    [-1, -1, 1], [1, -1, 1], [1, 1, 1], [-1, 1, 1]], dtype=float)
CUBES, SIMPLICES = ("line", "quad", "hexahedron"), ("line", "triangle", "tetra")
BATCH = 30_000  # pairs of a cell and a point, which fit the cache
# A sample that owes more than this share to unreached corners has no value, since theirs mean nothing.
UNREACHED = 0.01


def shape_values(units: Array) -> Array:
    dim = units.shape[1]
    return np.asarray(reduce(np.multiply, (0.5 + units[:, [d]] * (CORNERS[:2**dim, d] / 2) for d in range(dim))))


def spread(counts: Array) -> Iterator[tuple[Array, Array]]:
    """All pairs (i, k) with k < counts[i], in batches: the box of a thin, slanted cell holds many points."""
    ends = np.cumsum(counts)
    total = int(counts.sum())
    for begin in range(0, total, BATCH):
        numbers = np.arange(begin, min(begin + BATCH, total))
        owners = np.searchsorted(ends, numbers, "right")
        yield owners, numbers - ends[owners] + counts[owners]


@dataclass
class Samples:
    """Values at points. All are NaN outside the mesh, and all but the field `unreached` where that is set."""

    fields: dict[str, Array]
    cell_size: Array


class Mesh:
    def __init__(self, path: Path, dimension: int, cell_dimension: int, fields: tuple[str, ...]):
        """`fields` must be in the file. Only a file of hyperplanes may be empty."""
        with reading(path):
            with path.open("rb") as file:
                empty = cell_dimension < dimension and b'NumberOfCells="0"' in file.read(1000)
            if empty:
                self.points: Array = np.zeros((0, dimension))
                self.cells: Array = np.zeros((0, 2**cell_dimension), dtype=int)
                self.fields: dict[str, Array] = {name: np.zeros(0) for name in fields}
            else:
                content = meshio.vtu.read(str(path))
                self.points = content.points[:, :dimension]
                (block,) = content.cells
                if block.type not in (CUBES[cell_dimension - 1], SIMPLICES[cell_dimension - 1]):
                    raise ValueError(f"it has cells of the kind {block.type}")
                self.cells = block.data
                self.fields = {name: content.point_data[name].reshape(len(self.points))
                               for name in {*fields, *content.point_data} - {"gradient"}}
            self.lower = reduce(np.minimum, (self.points[corner] for corner in self.cells.T))
            self.upper = reduce(np.maximum, (self.points[corner] for corner in self.cells.T))
            if not np.isfinite(self.points).all():
                raise ValueError("a point is not finite")
        # Rounding opens cracks at hanging nodes and moves the boundary. Earlier releases wrote single precision.
        extent = float(np.ptp(self.points, axis=0).max()) if len(self.points) else 0
        rounding = float(np.finfo(np.result_type(self.points, np.float32)).eps * np.abs(self.points).max(initial=0))
        self.slack = max(2e-7 * extent, 2 * rounding)

    def on_grid(self, axes: list[Array]) -> Samples:
        """Samples the tensor product of increasing coordinates."""
        first = [np.searchsorted(axis, self.lower[:, d] - self.slack) for d, axis in enumerate(axes)]
        counts = [np.searchsorted(axis, self.upper[:, d] + self.slack, "right") - first[d]
                  for d, axis in enumerate(axes)]

        def pairs() -> Iterator[tuple[Array, Array]]:
            for cells, rest in spread(reduce(np.multiply, counts)):
                indices = np.zeros_like(cells)
                for d, axis in enumerate(axes):
                    rest, offset = np.divmod(rest, counts[d][cells])
                    indices = indices * len(axis) + first[d][cells] + offset
                yield indices, cells

        return self._sample(grid_points(axes), pairs())

    def on_line(self, start: Array, end: Array, count: int) -> Samples:
        """Samples `count` evenly spaced points."""
        enter, leave = np.zeros(len(self.cells)), np.ones(len(self.cells))
        for d, step in enumerate(end - start):
            low, high = self.lower[:, d] - start[d] - self.slack, self.upper[:, d] - start[d] + self.slack
            if abs(step) < 1e-3 * self.slack:
                leave[(low > 0) | (high < 0)] = -1
            else:
                enter = np.maximum(enter, (low if step > 0 else high) / step)
                leave = np.minimum(leave, (high if step > 0 else low) / step)
        shares = np.linspace(0, 1, count)
        first = np.searchsorted(shares, enter)
        batches = spread(np.maximum(np.searchsorted(shares, leave, "right") - first, 0))
        return self._sample(np.linspace(start, end, count), ((first[cells] + k, cells) for cells, k in batches))

    def _sample(self, points: Array, pairs: Iterator[tuple[Array, Array]]) -> Samples:
        """In each batch of pairs, point index[i] may lie in cell[i]."""
        samples = Samples({name: np.full(len(points), np.nan) for name in self.fields}, np.full(len(points), np.nan))
        for index, cell in pairs:
            distinct, which = np.unique(cell, return_inverse=True)
            sizes = self.upper[distinct] - self.lower[distinct]
            margin = 1e-4 + 4 * self.slack / np.maximum(sizes.min(axis=1), self.slack)
            locate = in_simplices if self.cells.shape[1] == points.shape[1] + 1 else in_cubes
            inside, weights = locate(self.points[self.cells[distinct]].astype(float), which, points[index], margin)
            corners = self.cells[cell[inside]]
            for name, values in self.fields.items():
                samples.fields[name][index[inside]] = np.einsum("pc,pc->p", weights, values[corners].astype(float))
            samples.cell_size[index[inside]] = sizes.max(axis=1)[which[inside]]
        if "unreached" in self.fields:
            for name in set(self.fields) - {"unreached"}:
                samples.fields[name][samples.fields["unreached"] > UNREACHED] = np.nan
        return samples


def grid_points(axes: list[Array]) -> Array:
    return np.asarray(np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)).reshape(-1, len(axes))


def in_simplices(corners: Array, which: Array, points: Array, margin: Array) -> tuple[Array, Array]:
    """Whether points[i] is in cell which[i], and for those that are, the weights of the cell's corners."""
    edges = corners[:, 1:] - corners[:, :1]
    flat = np.linalg.det(edges) == 0
    edges[flat] = np.eye(points.shape[1])
    units = np.einsum("px,pxu->pu", points - corners[which, 0], np.linalg.inv(edges)[which])
    weights = np.column_stack([1 - units.sum(axis=1), units])
    inside = (reduce(np.minimum, weights.T) >= -margin[which]) & ~flat[which]
    weights = weights[inside].clip(0, None)
    return inside, weights / weights.sum(axis=1, keepdims=True)


def in_cubes(corners: Array, which: Array, points: Array, margin: Array) -> tuple[Array, Array]:
    """The same for quadrilaterals and hexahedra."""
    units = to_unit_cell(corners, which, points)
    inside = reduce(np.maximum, np.abs(units).T) <= 1 + margin[which]
    return inside, shape_values(units[inside].clip(-1, 1))


def to_unit_cell(corners: Array, which: Array, points: Array) -> Array:
    """Inverts the multilinear map of cell which[i] at points[i], by Newton's method with the centre's Jacobian."""
    dim = points.shape[1]
    signs = CORNERS[:2**dim, :dim]
    centres = corners.mean(axis=1)
    corners, points = corners - centres[:, None], points - centres[which]
    jacobians = np.einsum("cvx,vu->cxu", corners, signs) / 2**dim
    flat = np.linalg.det(jacobians) == 0
    jacobians[flat] = np.eye(dim)
    inverses = np.linalg.inv(jacobians)
    warps = np.einsum("cux,cvx->cvu", inverses, corners) - signs  # zero in a parallelepiped
    affine: Array = np.einsum("pux,px->pu", inverses[which], points)
    units = affine.copy()
    active = np.flatnonzero((np.abs(warps).max(axis=(1, 2)) > 1e-6)[which])
    for _ in range(40):
        if len(active) == 0:
            break
        # Clipping keeps the iteration contracting outside the cell, and moves no solution inside it.
        old = units[active]
        units[active] = new = affine[active] - np.einsum("pv,pvu->pu", shape_values(old.clip(-1, 1)),
                                                         warps[which[active]])
        active = active[reduce(np.maximum, np.abs(new - old).T) > 1e-5]
    units[flat[which]] = np.inf
    return units
