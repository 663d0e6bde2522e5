"""The faces of a layered grid, whose columns stand on the polygons of a plan."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..faces import Polygons

Array = NDArray[Any]


class Layers:
    """`elevations` has a row for each surface, from the top down, and `is_kept` one for each layer.

    Cells are numbered as in the model, with -1 for none. The upright faces come first, then those that are level.
    """

    def __init__(self, vertices: Array, plan: Polygons, elevations: Array, is_kept: Array):
        n_layers, n_columns = is_kept.shape
        x, y = (vertices - vertices[0]).T
        a, b = plan.corners, plan.following()
        areas = np.add.reduceat(x[a] * y[b] - x[b] * y[a], plan.starts[:-1]) / 2
        self.areas = np.abs(areas)
        plan = plan.take(np.arange(n_columns), backwards=areas < 0)
        columns = np.repeat(np.arange(n_columns), plan.sizes)
        numbers = np.pad(np.where(is_kept, np.arange(is_kept.size).reshape(is_kept.shape), -1), ((1, 1), (0, 1)),
                         constant_values=-1)

        # A model's layers are staircases. Their corners get the mean of the columns around.
        counts = (numbers[:-1, :-1] >= 0) | (numbers[1:, :-1] >= 0)
        sums = [[np.bincount(plan.corners, row[columns], len(vertices)) for row in rows]
                for rows in (np.where(counts, elevations, 0), counts)]
        heights = np.fmin.accumulate(np.array(sums[0]) / np.where(np.array(sums[1]) > 0, sums[1], np.nan))
        heights[np.isnan(heights)] = np.nanmin(heights)
        self.points = np.column_stack([np.tile(vertices, (n_layers + 1, 1)), heights.ravel()])

        start, end, left, right = edges_of(plan, columns, len(vertices))
        layer, edge = np.nonzero((numbers[1:-1, left] >= 0) | (numbers[1:-1, right] >= 0))
        first, second = numbers[layer + 1, left[edge]], numbers[layer + 1, right[edge]]
        a, b = (np.where(first >= 0, own[edge], other[edge]) + layer * len(vertices)
                for own, other in ((start, end), (end, start)))
        upright = Polygons.of(np.stack([a + len(vertices), b + len(vertices), b, a], axis=1))
        self.widths = np.hypot(*(vertices[start] - vertices[end]).T)[edge]

        surface, under = np.nonzero(counts)
        below, above = numbers[surface + 1, under], numbers[surface, under]
        level = plan.take(under, backwards=below < 0)
        corners = level.corners + np.repeat(surface * len(vertices), level.sizes)
        self.faces = Polygons(np.concatenate([upright.starts[:-1], upright.starts[-1] + level.starts]),
                              np.concatenate([upright.corners, corners]))
        first, second = np.concatenate([first, below]), np.concatenate([second, above])
        self.cell, self.neighbour = np.where(first >= 0, first, second), np.where(first >= 0, second, -1)
        # For each cell, the face that is its top.
        self.tops = np.full(is_kept.size, -1)
        self.tops[below[below >= 0]] = len(edge) + np.flatnonzero(below >= 0)


def edges_of(plan: Polygons, columns: Array, n_vertices: int) -> tuple[Array, Array, Array, Array]:
    """Each edge once: its ends, the column on its left, and that on its right or -1."""
    start, end = plan.corners.astype(np.int64), plan.following()
    keys = np.minimum(start, end) * n_vertices + np.maximum(start, end)
    order = np.argsort(keys, kind="stable")
    is_repeated = np.append(np.diff(keys[order]) == 0, False)
    is_first = ~np.roll(is_repeated, 1)
    right = np.where(is_repeated, np.roll(columns[order], -1), -1)[is_first]
    return start[order[is_first]], end[order[is_first]], columns[order[is_first]], right
