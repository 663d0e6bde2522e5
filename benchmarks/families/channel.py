"""Domains, in coordinates that follow the flow, with integration rules that crowd at a solution's features."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Callable, List, Optional, Sequence, Tuple

import numpy as np
from independent import Array, Field, Rule
from scipy.stats import qmc

Side = Tuple[int, int]  # an axis, and 0 or 1 for its end
STEPS = 2**14  # of the tables along a, in which linear interpolation is good to about 1e-9


def constant(value: float) -> Field:
    return lambda a: np.full(np.shape(a), float(value))


def _net(dim: int, count: int, random: Any) -> Array:
    """Scrambled Sobol points in the unit cube. Their number is the largest power of two up to `count`."""
    return qmc.Sobol(dim, bits=52, seed=random).random_base2(int(np.log2(count))).T


def _crowd(t: Array, breaks: Array, low: Array, high: Array) -> Rule:
    """Maps [0, 1] to [low, high], with a derivative that vanishes to second order at each break. Gives that too.

    Half of the range of t is shared equally among the intervals between breaks, and half by their widths. Without
    breaks, the map is affine.
    """
    if len(breaks) == 0:
        return low + (high - low) * t, (high - low) * np.ones(len(t))
    first, last = np.min(low), np.max(high)
    inner = np.sort(breaks[(breaks > first) & (breaks < last - 1e-12)])
    edges = np.r_[first, inner[np.diff(np.r_[first, inner]) > 1e-12], last]
    widths, numbers = np.diff(edges), np.arange(len(edges))
    marks = (numbers / len(widths) + (edges - first) / (last - first)) / 2

    def locate(values: Array, among: Array) -> Tuple[Array, Array]:
        k = np.searchsorted(among[1:-1], values)
        return k, np.clip((values - among[k]) / np.diff(among)[k], 0, 1)

    def inverse(x: Array) -> Array:
        k, s = locate(x, edges)
        return marks[k] + np.diff(marks)[k] * np.cbrt(s) / (np.cbrt(s) + np.cbrt(1 - s))

    start, end = inverse(low), inverse(high)
    if len(widths) > 6 and np.mean(end - start) > 0.5:
        # Limits that vary would smear the even spread of t over the intervals. It is better to drop what is outside.
        share = (t > start) & (t < end)
    else:
        share, t = end - start, start + (end - start) * t
    k, s = locate(t, marks)
    cubes = 1 - 3 * s * (1 - s)
    return (np.clip(edges[k] + widths[k] * s * s * s / cubes, low, high),
            share * (widths / np.diff(marks))[k] * 3 * (s * (1 - s) / cubes)**2)


def _crossings(grid: Array, values: Array, levels: Array) -> Array:
    """Where the broken line through these values meets any of the sorted levels."""
    ranks: Array = np.searchsorted(levels, values)
    counts = np.abs(np.diff(ranks))
    k = np.repeat(np.arange(len(counts)), counts)
    met = levels[np.minimum(ranks[k], ranks[k + 1]) + np.arange(len(k)) - (np.cumsum(counts) - counts)[k]]
    return grid[k] + (grid[k + 1] - grid[k]) * (met - values[k]) / (values[k + 1] - values[k])


@dataclass
class Channel:
    """The region 0 < a < 1, lower(a) < b < upper(a), 0 < c < 1. Points have a row for each coordinate.

    Features lie where a, p = b - drifts[0](a) or q = c - drifts[1](a) is at one of its `breaks`. So do layers at a
    side. In the plane, `level` may take the place of p. For a round domain, `chart` gives Cartesian points and the
    Jacobian determinant.
    """

    dim: int
    drifts: Sequence[Field] = (constant(0), constant(0))
    lower: Field = constant(0)
    upper: Field = constant(1)
    breaks: List[List[float]] = field(default_factory=lambda: [[], [], []])
    level: Optional[Field] = None
    chart: Callable[[Array], Rule] = field(default=lambda x: (x, 1.0))

    def sides(self) -> List[Side]:
        return [(axis, end) for axis in range(self.dim) for end in (0, 1)]

    def wall(self, axis: int, end: int) -> Field:
        return (self.lower, self.upper)[end] if axis == 1 else constant(end)

    def kept(self, x: Array, axis: int = 1) -> Array:
        """p, or q for the axis 2."""
        return x[axis] - self.drifts[axis - 1](x[0])

    def entry(self, x: Array) -> Array:
        """The a at which the line of constant p and q entered. No line may enter twice."""
        entries = [0 * x[0]]
        for axis, end in self.sides()[2:]:
            outward = 2 * end - 1
            reach = outward * (self.wall(axis, end)(self._grid) - self.drifts[axis - 1](self._grid))
            if reach.max() > reach[0]:
                entry = np.interp(outward * self.kept(x, axis), np.maximum.accumulate(reach), self._grid)
                # On the inflow side itself, the age must be exactly 0, without the error of interpolation.
                entering = (x[axis] == self.wall(axis, end)(x[0])) & (x[0] - entry < 1 / STEPS)
                entries.append(np.where(entering, x[0], entry))
        return np.minimum(x[0], np.max(entries, axis=0))

    def rule(self, count: int, random: Any, side: Optional[Side] = None) -> Rule:
        """About so many points and their weights, without the chart's determinant, in the region or on a side."""
        if self.level and not side:
            lines, widths = _crowd(_net(1, int(count**0.5) // 2, random)[0], self._breaks_along, 0, 1)
            steps = count // len(lines)
            rules = [self._line(a, (np.arange(steps) + random.random()) / steps) for a in lines]
            weights = np.hstack([w * width for (_, w), width in zip(rules, widths)])
            return np.hstack([x for x, _ in rules]), weights / len(lines)
        t = list(_net(self.dim - bool(side), count, random))
        if side and side[0] == 0:
            if self.level:
                return self._line(side[1], t[0])
            a, weights = np.full(len(t[0]), float(side[1])), np.ones(len(t[0]))
        else:
            a, weights = _crowd(t.pop(0), self._breaks_along, 0, 1)
        x = [a]
        for axis in range(1, self.dim):
            ends, drift = [self.wall(axis, end)(a) for end in (0, 1)], self.drifts[axis - 1](a)
            if side and side[0] == axis:
                x.append(ends[side[1]])
            else:
                kept, widths = _crowd(t.pop(0), np.sort(self.breaks[axis]), ends[0] - drift, ends[1] - drift)
                x.append(kept + drift)
                weights = weights * widths
        return np.array(x), weights / len(a)

    def outflow(self, x: Array, velocity: Sequence[Array], side: Side) -> Array:
        """The flow out through a side, for each unit of its rule's weights."""
        wall, step = self.wall(*side), 1e-8
        slope = (wall(x[0] + step) - wall(x[0] - step)) / (2 * step)
        return (2 * side[1] - 1) * (velocity[side[0]] - velocity[0] * slope)

    @cached_property
    def _grid(self) -> Array:
        return np.union1d(np.linspace(0, 1, STEPS + 1), self.breaks[0])

    @cached_property
    def _breaks_along(self) -> Array:
        """Those of a, and the places where features meet the walls."""
        found = [np.array(self.breaks[0])]
        for axis, end in self.sides()[2:]:
            x = np.array([self._grid, *[self.wall(axis, end)(self._grid)] * 2])
            values = self.level(x) if self.level else self.kept(x, axis)
            found.append(_crossings(x[0], values, np.sort(self.breaks[axis])))
        return np.concatenate(found)

    def _line(self, a: float, t: Array) -> Rule:
        assert self.level
        scan = np.linspace(self.lower(a), self.upper(a), 2049)
        breaks = _crossings(scan, self.level(np.array([a + 0 * scan, scan])), np.sort(self.breaks[1]))
        b, weights = _crowd(t, breaks, scan[0], scan[-1])
        return np.array([a + 0 * b, b]), weights / len(t)
