"""A finite-volume mesh with the flow through each face, in memory and as a file of faces."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .native import FilePath, core

Integers = NDArray[np.int32]


class Polygons(NamedTuple):
    """Polygon k has the points corners[starts[k]:starts[k + 1]]."""

    starts: NDArray[Any]
    corners: NDArray[Any]

    @staticmethod
    def of(rows: Any) -> "Polygons":
        if isinstance(rows, np.ndarray) and rows.ndim == 2:
            return Polygons(rows.shape[1] * np.arange(len(rows) + 1), rows.ravel())
        return Polygons(np.cumsum([0, *map(len, rows)]), np.concatenate([np.ravel(row) for row in rows]))

    @property
    def sizes(self) -> NDArray[Any]:
        return np.diff(self.starts)

    def following(self) -> NDArray[Any]:
        """For each entry of `corners`, the next corner of its polygon."""
        following = np.roll(self.corners, -1)
        following[self.starts[1:] - 1] = self.corners[self.starts[:-1]]
        return following

    def take(self, numbers: NDArray[Any], backwards: ArrayLike = False) -> "Polygons":
        sizes = self.sizes[numbers]
        starts = np.concatenate([[0], np.cumsum(sizes)])
        steps = np.arange(starts[-1]) - np.repeat(starts[:-1], sizes)
        firsts = np.where(backwards, self.starts[numbers + 1] - 1, self.starts[numbers])
        signs = np.broadcast_to(np.where(backwards, -1, 1), sizes.shape)
        return Polygons(starts, self.corners[np.repeat(firsts, sizes) + np.repeat(signs, sizes) * steps])

    def middles(self, points: NDArray[Any]) -> NDArray[Any]:
        sums = [np.add.reduceat(axis[self.corners], self.starts[:-1]) for axis in points.T]
        return np.asarray(np.stack(sums, axis=1) / self.sizes[:, None])


def column(values: Any, count: int, name: str, whole: bool = False) -> NDArray[Any]:
    array = np.asarray(values)
    if array.shape not in ((), (count,)) or array.dtype.kind not in "iuf" or (whole and np.any(array % 1 != 0)):
        raise InputError(f"Faces: {name} needs {count} {'whole ' * whole}numbers, but is {array.dtype} of shape "
                         f"{array.shape}")
    return np.broadcast_to(array.astype(np.int32 if whole else float, copy=False), count)


class Faces:
    """A domain of any cells, with the flows that a finite-volume solver has conserved on it.

    `points` has the shape (n, 3), or (n, 2) for a plane mesh, whose faces are segments. Each of `faces` lists its
    corners. Each face has a `cell`, a `neighbour` or -1, a `boundary` id or 0, and a `flow` out of its cell. Each cell
    has a `volume`, and a row in each of `cell_data`. `wells` are rows (cell, boundary, flow) for what leaves inside a
    cell. `names` gives names to ids or lists of them, and `periods` are the translations that join opposite sides.
    """

    def __init__(self, points: ArrayLike, faces: Any, cell: ArrayLike, neighbour: ArrayLike, flow: ArrayLike,
                 volume: ArrayLike, boundary: ArrayLike = 0, wells: ArrayLike = (),
                 names: Mapping[str, ArrayLike] | None = None, cell_data: Mapping[str, ArrayLike] | None = None,
                 periods: ArrayLike = ()):
        given = np.asarray(points, dtype=float)
        if given.ndim != 2 or given.shape[1] not in (2, 3):
            raise InputError(f"Faces: the points have the shape {given.shape}, and not (n, 2) or (n, 3)")
        self.dimension = int(given.shape[1])
        self.points = np.pad(given, ((0, 0), (0, 3 - self.dimension)))
        self.faces = faces if isinstance(faces, Polygons) else Polygons.of(faces)
        corners = column(self.faces.corners, len(self.faces.corners), "the corners", True)
        if corners.min() < 0 or corners.max() >= len(given) or self.faces.sizes.min() < 2:
            raise InputError("Faces: each face needs two corners or more, which count the points from 0")
        self.volume = np.ravel(np.asarray(volume, dtype=float))
        n, inner = len(self.faces.sizes), np.asarray(wells, dtype=float).reshape(-1, 3)
        # From here on, the flows inside cells follow the faces.
        self.cell, self.neighbour, self.boundary, self.flow = (
            np.concatenate([column(values, n, name, name != "flow"), column(rest, len(inner), "wells", name != "flow")])
            for name, values, rest in (("cell", cell, inner[:, 0]), ("neighbour", neighbour, -1),
                                       ("boundary", boundary, inner[:, 1]), ("flow", flow, inner[:, 2])))
        if self.cell.min() < 0 or max(self.cell.max(), self.neighbour.max()) >= len(self.volume):
            raise InputError(f"Faces: there are {len(self.volume)} volumes, so cells and neighbours must count from 0 "
                             f"to {len(self.volume) - 1}")
        self.names = {name: np.ravel(ids).tolist() for name, ids in (names or {}).items()}
        self.cell_data = {name: self.on_cells(values, name) for name, values in (cell_data or {}).items()}
        self.periods = np.pad(np.reshape(periods, (-1, self.dimension)), ((0, 0), (0, 3 - self.dimension)))

    def on_cells(self, values: ArrayLike, name: str) -> NDArray[Any]:
        array = np.asarray(values, dtype=float)
        if array.ndim not in (1, 2) or len(array) != len(self.volume):
            raise InputError(f"{name}: the array has the shape {array.shape}, but needs a row for each of the "
                             f"{len(self.volume)} cells")
        return array.reshape(len(array), -1)

    def is_on_cells(self, values: Any, entry: str) -> bool:
        return self.on_cells(values, entry).size > 0

    def compiled(self, further: Sequence[tuple[str, bool, Any]] = ()) -> Any:
        arrays = {"volume": self.volume, **self.cell_data, **{name: values for name, _, values in further}}
        return core().list_faces(
            self.points, *self.faces, np.stack([self.cell, self.neighbour, self.boundary], axis=1), self.volume,
            {"flow": self.flow}, self.names, [(name, True, self.on_cells(v, name)) for name, v in arrays.items()],
            self.periods.tolist())

    def middles(self) -> NDArray[Any]:
        """Of the cells: the mean of their faces' middles."""
        of_faces, n = self.faces.middles(self.points), len(self.faces.sizes)

        def sums(values: NDArray[Any] | None) -> Any:
            return sum(np.bincount(cells[:n] + 1, values, len(self.volume) + 1)[1:]
                       for cells in (self.cell, self.neighbour))

        return np.asarray(np.stack([sums(axis) for axis in of_faces.T], axis=1) / np.maximum(sums(None), 1)[:, None])

    def write(self, path: FilePath) -> None:
        """As a .vtu file of faces. meshio is not used, since it writes no field data."""
        n_cells, n_faces, n_links = len(self.volume), len(self.faces.sizes), len(self.flow)
        vertex, line, polygon = 1, 3, 7
        sizes = np.concatenate([np.ones(n_cells, np.int32), self.faces.sizes, np.ones(n_links - n_faces, np.int32)])
        own = np.arange(n_cells, dtype=np.int32)
        sections: dict[str, dict[str, NDArray[Any]]] = {
            "Points": {"points": np.concatenate([self.points, self.middles()])},
            "Cells": {"connectivity": np.concatenate([len(self.points) + own, self.faces.corners,
                                                      len(self.points) + self.cell[n_faces:]], dtype=np.int32),
                      "offsets": np.cumsum(sizes, dtype=np.int32),
                      "types": np.array([0, vertex, line, polygon], np.uint8)[np.minimum(sizes, 3)]},
            "CellData": {**{name: np.pad(values, ((0, n_links), (0, 0)))
                            for name, values in {**self.cell_data, "volume": self.volume[:, None]}.items()},
                         "cell": np.concatenate([own, self.cell]), "boundary": np.pad(self.boundary, (n_cells, 0)),
                         "neighbour": np.pad(self.neighbour, (n_cells, 0), constant_values=-1),
                         "flow": np.pad(self.flow, (n_cells, 0))}}
        fields = {f"boundary:{name}": np.array(ids, np.int32) for name, ids in self.names.items()}
        if len(self.periods):
            fields["periods"] = self.periods.astype(float)
        blocks: list[NDArray[Any]] = []

        def section(tag: str, arrays: Mapping[str, NDArray[Any]]) -> str:
            text, offset = f"<{tag}>\n", sum(block.nbytes for block in blocks)
            for name, array in arrays.items():
                text += (f'<DataArray type="{array.dtype.name.title().replace("Ui", "UI")}" Name={quoteattr(name)} '
                         f'NumberOfComponents="{array[:1].size}" NumberOfTuples="{len(array)}" format="appended" '
                         f'offset="{offset}"/>\n')
                blocks.extend([np.array([array.nbytes], np.uint64), array])
                offset += 8 + array.nbytes
            return text + f"</{tag}>\n"

        head = ('<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
                f'header_type="UInt64">\n<UnstructuredGrid>\n{section("FieldData", fields)}'
                f'<Piece NumberOfPoints="{len(self.points) + n_cells}" NumberOfCells="{len(sizes)}">\n'
                + "".join(section(*item) for item in sections.items())
                + '</Piece>\n</UnstructuredGrid>\n<AppendedData encoding="raw">\n_')
        draft = Path(f"{os.fspath(path)}.{os.getpid()}.part")
        try:
            with open(draft, "wb") as file:
                file.write(head.encode())
                for block in blocks:
                    block.tofile(file)
                file.write(b"\n</AppendedData>\n</VTKFile>\n")
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
