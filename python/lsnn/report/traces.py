"""The solutions along a line."""

from dataclasses import dataclass

import numpy as np

from .formula import exact_solution
from .mesh import Mesh
from .results import Array, BadInput, Network, Results
from .tables import Column, Table

POINTS = 2001


def jump_at(values: Array, steps: Array, i: int) -> tuple[int, int] | None:
    """The middle and the width of the rise that holds step i, if it is short, tall, and far steeper than both sides.

    A VTU file spreads a jump over a cell, so one step is not enough to tell. A layer at a wall has only one side.
    """
    if not steps[i] > 0:
        return None
    gentle = np.flatnonzero(~(np.pad(steps, 1) > steps[i] / 2))
    first, end = gentle[gentle <= i].max(), gentle[gentle > i].min() - 1
    width = max(end - first, 3)
    sides = steps[max(first - 2 * width, 0):first], steps[end:end + 2 * width]
    rise = steps[first:end].sum()
    is_tall = rise > max(0.05 * (np.nanmax(values) - np.nanmin(values)), 1e-6 * abs(values[i]))
    stands_out = all(np.sum(side < steps[i] / 8) > width / 2 for side in sides)
    return ((first + end - 1) // 2, width) if width < POINTS / 12 and is_tall and stands_out else None


@dataclass
class Trace:
    ends: Array
    names: str  # of the coordinates
    values: dict[str, Array]  # for each method and "reference", at evenly spaced points; NaN outside the domain

    @property
    def points(self) -> Array:
        return np.asarray(np.linspace(self.ends[0], self.ends[1], POINTS))

    @property
    def axis(self) -> int:
        """The coordinate that changes most."""
        return int(np.argmax(np.abs(self.ends[1] - self.ends[0])))

    @property
    def label(self) -> str:
        start, end = self.ends
        if np.count_nonzero(start != end) == 1:
            return "At " + ", ".join(f"{self.names[d]} = {x:.9g}" for d, x in enumerate(start) if d != self.axis)
        return "From " + " to ".join("(" + ", ".join(f"{x:.9g}" for x in point) + ")" for point in self.ends)

    def as_csv(self) -> bytes:
        titles = [*self.names, *(f"u_{name}" for name in self.values)]
        rows = np.column_stack([self.points, *self.values.values()]).tolist()
        return Table("trace", [Column(title) for title in titles], "", rows).as_csv()

    def around_jump(self) -> Array | None:
        """The ends of the stretch around the largest jump that holds the methods' smearing and overshoot, if any."""
        reference = self.values.get("reference", next(iter(self.values.values())))
        steps = np.abs(np.diff(reference))
        jumps = (jump_at(reference, steps, int(i)) for i in np.argsort(-steps)[:POINTS // 10])
        if not (found := next(filter(None, jumps), None)):
            return None
        jump, width = found
        steps = np.nan_to_num(steps)
        distance = np.abs(np.arange(POINTS) - jump - 0.5)
        farthest = POINTS // 10
        # Stop halfway to the next jump, whose smearing is not this one's.
        others = distance[1:][(steps > 0.3 * steps[jump]) & (distance[1:] > POINTS / 50)]
        near = distance < min(farthest, others.min(initial=POINTS) / 2)
        off = np.any([np.abs(values - reference) > 0.04 * steps[jump] for values in self.values.values()], axis=0)
        reach = int(np.clip(2 * distance[near & off].max(initial=0), 2 * width, farthest))
        return self.points[[max(jump - reach, 0), min(jump + 1 + reach, POINTS - 1)]]


class Tracer:
    def __init__(self, results: Results, meshes: dict[str, Mesh]):
        self.meshes = meshes
        self.names = results.coordinates
        self.network = Network(results.directory / "network.json", results.dimension) if "lsnn" in meshes else None
        self.exact = exact_solution(results.entries, next(iter(meshes.values())))

    def __call__(self, ends: Array) -> Trace:
        trace = Trace(ends, self.names, {})
        finest = np.full(POINTS, np.inf)
        reference = np.full(POINTS, np.nan)
        for name, mesh in self.meshes.items():
            samples = mesh.on_line(ends[0], ends[1], POINTS)
            trace.values[name] = samples.fields["solution"]
            if name == "lsnn" and self.network:
                trace.values[name] = np.where(np.isnan(trace.values[name]), np.nan, self.network(trace.points))
            finer = samples.cell_size < finest
            finest[finer] = samples.cell_size[finer]
            if "reference" in samples.fields:
                reference[finer] = samples.fields["reference"][finer]
        if np.isinf(finest).all():
            raise BadInput("the line misses the domain; give --line two points in it")
        if self.exact:
            reference = np.where(np.isnan(list(trace.values.values())).all(axis=0), np.nan, self.exact(trace.points))
        if np.isfinite(reference).any():
            trace.values["reference"] = reference
        return trace

    def ramp(self, zoom: Trace) -> Trace | None:
        """The network around its steepest ramp in `zoom`, if that is too thin to be seen there."""
        if not self.network:
            return None
        trace = zoom
        for _ in range(3):  # each enlarges up to 400 times
            steps = np.nan_to_num(np.abs(np.diff(trace.values["lsnn"])))
            steepest = int(np.argmax(steps))
            gentle = np.flatnonzero(np.pad(steps, 1) <= 0.1 * steps[steepest])
            if steps[steepest] <= 1e-9 * np.nan_to_num(np.abs(trace.values["lsnn"])).max():  # only rounding
                break
            first, last = gentle[gentle <= steepest].max(), gentle[gentle > steepest + 1].min() - 1
            width = last - first
            if width > POINTS / 20:
                break
            trace = Trace(trace.points[[max(first - 2 * width, 0), min(last + 2 * width, POINTS - 1)]], self.names, {})
            trace.values["lsnn"] = self.network(trace.points)
            if self.exact:
                trace.values["reference"] = self.exact(trace.points)
        return None if trace is zoom else trace
