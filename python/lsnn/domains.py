"""Domains that need no file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .native import core


@dataclass(frozen=True)
class Box:
    """A rectangle or a cuboid. With `numbered_sides`, the lower and upper sides in x are 0 and 1, and so on."""

    lower: Sequence[float]
    upper: Sequence[float]
    numbered_sides: bool = False

    @property
    def dimension(self) -> int:
        return len(self.lower)

    def arguments(self) -> str:
        """Those of deal.II's hyper_rectangle."""
        corners = (", ".join(repr(float(x)) for x in corner) for corner in (self.lower, self.upper))
        return " : ".join([*corners, str(self.numbered_sides).lower()])


def corner_lists(rows: Any, what: str) -> list[list[int]]:
    """The rows may differ in length."""
    parts = [rows] if isinstance(rows, np.ndarray) else [np.atleast_2d(row) for row in rows]
    if any(part.ndim != 2 or part.dtype.kind not in "iu" or (part < 0).any() for part in parts):
        raise InputError(f"Mesh: {what} must be rows of whole numbers that count the points from 0")
    return [row for part in parts for row in part.tolist()]


class Mesh:
    """Points of shape (n, 2) or (n, 3), and for each cell the numbers of its corners, in VTK's order.

    Cells are triangles or quadrilaterals, or else tetrahedra, pyramids, prisms or hexahedra. Formulas can use the names
    of `point_data` and `cell_data`. `boundaries` gives names to lists of faces, each a row of corners.
    """

    def __init__(self, points: ArrayLike, cells: Any, point_data: Mapping[str, ArrayLike] | None = None,
                 cell_data: Mapping[str, ArrayLike] | None = None, boundaries: Mapping[str, Any] | None = None):
        self.points = np.array(points, dtype=float)
        if self.points.ndim != 2 or self.dimension not in (2, 3):
            raise InputError(f"Mesh: the points have the shape {self.points.shape}, and not (n, 2) or (n, 3)")
        self.cells = corner_lists(cells, "the cells")
        self.point_data, self.cell_data = dict(point_data or {}), dict(cell_data or {})
        self.boundaries = {name: corner_lists(faces, repr(name)) for name, faces in (boundaries or {}).items()}

    @property
    def dimension(self) -> int:
        return int(self.points.shape[1])

    def is_on_cells(self, values: Any, entry: str) -> bool:
        """Tells that by the array's length."""
        counts = len(self.points), len(self.cells)
        if counts.count(len(values)) != 1:
            raise InputError(f"{entry}: the array has {len(values)} rows, and the mesh {counts[0]} points and "
                             f"{counts[1]} cells. Give one row for each, or name the array in the Mesh's data.")
        return len(values) == counts[1]

    def compiled(self, further: Sequence[tuple[str, bool, ArrayLike]] = ()) -> Any:
        arrays = []
        for name, on_cells, given in [*((name, False, values) for name, values in self.point_data.items()),
                                      *((name, True, values) for name, values in self.cell_data.items()), *further]:
            values, count = np.asarray(given, dtype=float), len(self.cells) if on_cells else len(self.points)
            if values.ndim not in (1, 2) or len(values) != count or values.size == 0:
                raise InputError(f"Mesh: the array {name!r} has the shape {values.shape}, but needs {count} rows")
            arrays.append((name, on_cells, values.reshape(count, -1)))
        return core().CellList(self.points, self.cells, self.boundaries, arrays)
