"""The units, aspect ratio and direction that turn a problem on the unit cube into a physical one."""

from dataclasses import dataclass
from typing import Any, List, Optional, Sequence

import numpy as np
from independent import Array


def decades(random: Any, lowest: float, highest: float, chance: float = 1) -> float:
    """A number with an evenly distributed exponent, or else 1."""
    return float(10**random.uniform(lowest, highest)) if random.random() < chance else 1.0


def dimension(random: Any) -> int:
    return 3 if random.random() < 0.15 else 2


@dataclass
class Frame:
    """The point (a, b, c) lies at origin + axes (a, b, c). Times are in units of 1/rate, and u in those of `unit`."""

    axes: Array
    origin: Array
    rate: float
    unit: float

    def place(self, x: Array) -> Array:
        """Physical points, one in each row."""
        return x.T @ self.axes.T + self.origin

    def vectors(self, components: Sequence[Array]) -> Array:
        return self.rate * np.array(np.broadcast_arrays(*components)).T @ self.axes.T

    def vector_formula(self, components: Sequence[Any]) -> str:
        return "; ".join(" + ".join(f"({factor})*({component})" for factor, component in zip(row, components)
                                    if factor and component) or "0" for row in self.rate * self.axes)

    def definitions(self) -> List[str]:
        """Of a, b and c. On the sides of a box they are exactly +0 and 1."""
        formulas = []
        for column, row in zip(self.axes.T, np.linalg.inv(self.axes)):
            k = int(np.argmax(np.abs(column)))
            formulas.append(" + ".join(f"({factor})*{name}" for factor, name in zip(row, "xyz"))
                            if np.count_nonzero(column) > 1 else f"{'xyz'[k]}/{column[k]}" if column[k] > 0
                            else f"({self.origin[k]} - {'xyz'[k]})/{-column[k]}")
        return [f"{name} = {formula}" for name, formula in zip("abc", formulas)]


def box_frame(axes: Array, rate: float, unit: float) -> Frame:
    """For a box with its least corner at the origin."""
    return Frame(axes, np.maximum(-axes, 0).sum(1), rate, unit)


def random_frame(random: Any, dim: int, slimmest: float = -2, shape: Optional[Sequence[float]] = None,
                 turned: bool = False) -> Frame:
    """The sides have the ratios `shape`, or ratios down to 10^slimmest. They lie along the axes unless `turned`."""
    sides = decades(random, -4, 4, 0.7) * np.array(shape or [decades(random, slimmest, 0, 0.4) for _ in range(dim)])
    rate, unit = decades(random, -6, 6, 0.7), decades(random, -6, 6, 0.5)
    if turned:
        return Frame(np.linalg.qr(random.normal(size=(dim, dim)))[0] * sides, np.zeros(dim), rate, unit)
    return box_frame(np.eye(dim)[:, random.permutation(dim)] * sides * random.choice([-1, 1], dim), rate, unit)


def time_frame(random: Any, dim: int) -> Frame:
    """Here a is the time, which is the last physical coordinate and has the speed 1."""
    duration = decades(random, -2, 7)
    sides = [duration, *decades(random, -3, 4) * np.array([1, decades(random, -2, 0, 0.5)])][:dim]
    axes = np.roll(np.eye(dim), 1, axis=1) * sides * [1, *random.choice([-1, 1], dim - 1)]
    return box_frame(axes, 1 / duration, decades(random, -6, 6, 0.5))
