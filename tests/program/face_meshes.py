"""Small meshes of faces, with flows from a stream function."""

import numpy as np
from scipy.spatial import Voronoi

from lsnn import Faces


def plane(points, polygons, stream, **keywords):
    """The polygons are anticlockwise. The sides x = 0 and x = 1 are `left` and `right`."""
    points, edges = np.asarray(points, float), {}
    for cell, polygon in enumerate(polygons):
        for a, b in zip(polygon, np.roll(polygon, -1)):
            if (b, a) in edges:
                edges[b, a][1] = cell
            else:
                edges[a, b] = [cell, -1]
    faces, (cell, neighbour) = np.array(list(edges)), np.array(list(edges.values())).T
    x, y = points.T
    volume = [np.sum(x[p] * np.roll(y[p], -1) - y[p] * np.roll(x[p], -1)) / 2 for p in map(list, polygons)]
    middle = x[faces].mean(axis=1)
    flow = np.diff(stream(x, y)[faces]).ravel()
    return Faces(points, faces, cell, neighbour, np.where(np.abs(flow) < 1e-12, 0, flow), volume,
                 (middle < 1e-9) + 2 * (middle > 1 - 1e-9), names={"left": 1, "right": 2}, **keywords)


def grid(n, jitter=0.0):
    x, y = np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2)
    points = np.stack([x.ravel(), y.ravel()], axis=1)
    points += jitter / n * np.random.default_rng(0).uniform(-1, 1, points.shape) * ((points > 0) & (points < 1))
    first = np.arange(x.size).reshape(x.shape)[:-1, :-1].reshape(-1, 1)
    return points, (first + [0, 1, n + 2, n + 1]).tolist()


def voronoi(n):
    seeds = np.random.default_rng(0).uniform(size=(n, 2))
    mirrors = [seeds * s + t for s, t in (((-1, 1), 0), ((1, -1), 0), ((-1, 1), (2, 0)), ((1, -1), (0, 2)))]
    diagram = Voronoi(np.concatenate([seeds, *mirrors]))
    points = diagram.vertices.round(12)
    rings = [diagram.regions[region] for region in diagram.point_region[:n]]
    rings = [sorted(ring, key=lambda v: np.arctan2(*(points[v] - seed)[::-1])) for ring, seed in zip(rings, seeds)]
    # Pollock's field has an even flow only in parallelograms, so quadrilaterals are halved.
    return points, [part for r in rings for part in ([r[:3], [*r[2:], r[0]]] if len(r) == 4 else [r])]


def quadtree():
    """A coarse cell between fine ones. Its sides meet two cells each."""
    points = [(x, y) for y in (0, 0.5, 1) for x in (0, 0.25, 0.75, 1)]
    return points, [[0, 1, 5, 4], [4, 5, 9, 8], [1, 2, 6, 10, 9, 5], [2, 3, 7, 6], [6, 7, 11, 10]]


def prisms(points, polygons, stream, rise, layers=2):
    """The same in the unit cube, with an upward speed. Level faces leave out the corners that are no corners."""
    flat = plane(points, polygons, stream)
    n_points, n_cells = len(flat.points), len(polygons)
    rows = []
    for k in range(layers):
        for (a, b), cell, other, boundary, flow in zip(flat.faces.corners.reshape(-1, 2), flat.cell, flat.neighbour,
                                                       flat.boundary, flat.flow):
            rows.append((np.array([a, b, b + n_points, a + n_points]) + k * n_points, cell + k * n_cells,
                         other + k * n_cells if other >= 0 else -1, boundary, flow / layers))
    for cell, polygon in enumerate(map(np.array, polygons)):
        here = flat.points[polygon]
        ring = polygon[np.abs(np.cross(here - np.roll(here, 1, 0), np.roll(here, -1, 0) - here)[:, 2]) > 1e-14]
        rows.append((ring[::-1], cell, -1, 3, -rise * flat.volume[cell]))
        rows += [(ring + k * n_points, cell + (k - 1) * n_cells, cell + k * n_cells if k < layers else -1, 4,
                  rise * flat.volume[cell]) for k in range(1, layers + 1)]
    faces, cell, neighbour, boundary, flow = zip(*rows)
    return Faces(np.concatenate([flat.points + (0, 0, k / layers) for k in range(layers + 1)]), faces, cell, neighbour,
                 flow, np.tile(flat.volume, layers) / layers, boundary,
                 names={"left": 1, "right": 2, "bottom": 3, "top": 4})


def row(flows, wells, **keywords):
    """Equal cells along x in the unit square, with these flows through the faces across it."""
    n = len(flows) - 1
    points = [(k / n, y) for k in range(n + 1) for y in (0, 1)]
    faces = [(2 * k, 2 * k + 1) for k in range(n + 1)] + [(2 * k + y, 2 * k + 2 + y) for k in range(n) for y in (0, 1)]
    return Faces(points, faces, [0, *range(n), *np.repeat(range(n), 2)], [-1, *range(1, n), *[-1] * (2 * n + 1)],
                 [-flows[0], *flows[1:], *[0] * (2 * n)], [1 / n] * n, [1, *[0] * (n - 1), 2, *[0] * (2 * n)], wells,
                 {"left": 1, "right": 2, "well": 3, "wells": [3, 4]}, **keywords)
