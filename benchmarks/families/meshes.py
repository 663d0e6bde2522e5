"""Meshes of a channel, with tagged sides and arrays."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any, Dict, List, Optional, Sequence

import meshio
import numpy as np
from flow_files import lattice, tetrahedra, triangles
from independent import Array

from .case import Case
from .channel import Channel, Side

FACE_KINDS = {"triangle": "line", "quad": "line", "tetra": "triangle", "hexahedron": "quad"}
FACES: Dict[str, Any] = {
    "triangle": list(combinations(range(3), 2)), "quad": [(0, 1), (1, 2), (2, 3), (3, 0)],
    "tetra": list(combinations(range(4), 3)),
    "hexahedron": [(0, 1, 2, 3), (4, 5, 6, 7), (0, 1, 5, 4), (3, 2, 6, 7), (0, 3, 7, 4), (1, 2, 6, 5)]}


@dataclass
class Mesh:
    """`nodes` are in the channel's coordinates."""

    kind: str
    nodes: Array
    cells: Array
    faces: Dict[Side, Array]

    def centres(self) -> Array:
        return self.nodes[:, self.cells].mean(2)

    def weld(self, channel: Channel, sides: Sequence[Side]) -> None:
        """Joins nodes that the chart puts at one place. Drops collapsed simplices, and all sides but these."""
        _, first, number = np.unique(channel.chart(self.nodes)[0].round(9) + 0.0, True, True, axis=1)

        def sound(simplices: Array) -> Array:
            joined = number.ravel()[simplices]
            return joined[np.all(np.diff(np.sort(joined)) > 0, axis=1)]

        self.nodes, self.cells = self.nodes[:, first], sound(self.cells)
        self.faces = {side: sound(self.faces[side]) for side in sides}

    def attach(self, case: Case, on_points: Dict[str, Array], on_cells: Optional[Dict[str, Array]] = None,
               as_domain: bool = True) -> None:
        """Makes this the case's mesh file, or else a data file on the case's own domain."""
        def spatial(values: Array) -> Array:
            return np.pad(values, ((0, 0), (0, 3 - values.shape[1]))) if values.ndim == 2 else values

        blocks, cell_data = [(self.kind, self.cells)], {name: [spatial(v)] for name, v in (on_cells or {}).items()}
        if as_domain:
            tags = np.concatenate([np.full(len(faces), tag) for tag, faces in enumerate(self.faces.values(), 1)])
            blocks.append((FACE_KINDS[self.kind], np.concatenate(list(self.faces.values()))))
            for values in cell_data.values():
                values.append(np.zeros((len(tags), *values[0].shape[1:])))
            cell_data["MaterialID"] = [np.zeros(len(self.cells), np.int32), tags.astype(np.int32)]
            case.domain = {"Mesh file": "mesh.vtu"}
            case.boundaries = {side: str(tag) for tag, side in enumerate(self.faces, 1)}
        else:
            case.problem["Data files"] = "mesh.vtu"
        case.kind += f", {len(self.cells)} cells ({self.kind})"
        case.files["mesh.vtu"] = meshio.Mesh(spatial(case.frame.place(case.channel.chart(self.nodes)[0])), blocks,
                                             {name: spatial(v) for name, v in on_points.items()}, cell_data).write


def even_lines(random: Any, dim: int) -> List[Array]:
    return [np.linspace(0, 1, random.integers(*((8, 70) if dim == 2 else (4, 12)))) for _ in range(dim)]


def channel_mesh(random: Any, channel: Channel, lines: Sequence[Array], jitter: float = 0,
                 kind: Optional[str] = None) -> Mesh:
    """A lattice with these lines in the unit cube, fitted between the walls. Nodes move by `jitter` of a cell."""
    dim = channel.dim
    kind = kind or str(random.choice(["triangle", "quad"] if dim == 2 else ["tetra"] if jitter else
                                     ["tetra", "hexahedron"]))
    points, boxes = lattice(*(np.arange(len(axis)) for axis in lines))
    index = points.T[:dim]
    cells = triangles(boxes) if kind == "triangle" else tetrahedra(boxes) if kind == "tetra" else boxes
    on = {(axis, end): index[axis] == end * (len(lines[axis]) - 1) for axis, end in channel.sides()}
    faces = cells[:, FACES[kind]].reshape(-1, len(FACES[kind][0]))

    moves = random.uniform(-jitter, jitter, index.shape)
    for (axis, end), nodes in on.items():
        moves[axis, nodes] = 0
        if np.ptp(channel.wall(axis, end)(np.linspace(0, 1, 1000))) > 0:
            moves[0, nodes] = 0  # The corners of a curved wall define the domain.

    def moved() -> Array:
        x = np.array([np.interp(k, np.arange(len(axis)), axis) for k, axis in zip(index + moves, lines)])
        x[1] = channel.lower(x[0]) * (1 - x[1]) + channel.upper(x[0]) * x[1]
        return x

    if jitter:
        # Each corner of a quadrilateral must keep its orientation, and each simplex likewise.
        simplices = cells[:, [0, 1, 2, 1, 2, 3, 2, 3, 0, 3, 0, 1]].reshape(-1, 3) if kind == "quad" else cells
        orientation = np.linalg.det(np.diff(index.T[simplices], axis=1))
        for _ in range(60):
            volumes = orientation * np.linalg.det(np.diff(channel.chart(moved())[0].T[simplices], axis=1))
            flat = volumes / np.median(volumes) < 0.02
            moves[:, simplices[flat]] /= 2
            if not moves[:, simplices[flat]].any():
                break
    return Mesh(kind, moved(), cells, {side: faces[nodes[faces].all(1)] for side, nodes in on.items()})
