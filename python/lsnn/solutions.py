"""Solutions as functions, and their sums."""

import os
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .native import FilePath, core

Array = NDArray[np.float64]


class WeightedSum:
    """A constant plus multiples of solutions, as `0.5*a + b` makes it. It is a function, and a datum for `solve`."""

    __array_ufunc__ = None  # A NumPy scalar then leaves its product with this to __rmul__.

    def __init__(self, terms: Sequence[tuple[float, Any]], constant: float = 0):
        self.terms, self.constant = tuple(terms), constant

    @property
    def dimension(self) -> int:
        """The number of coordinates."""
        return int(self.terms[0][1].dimension)

    def __call__(self, points: ArrayLike) -> Array:
        """The values at points of shape (..., d). They are NaN outside the domain, and where nothing arrives."""
        return self._evaluate(points, False)

    def gradient(self, points: ArrayLike) -> Array:
        """The gradients, in the shape of the points."""
        return self._evaluate(points, True)

    def _evaluate(self, points: ArrayLike, is_gradient: bool) -> Array:
        array = np.ascontiguousarray(points, dtype=float)
        if array.shape[-1:] != (self.dimension,):
            raise InputError(f"the points have the shape {array.shape}, and not (n, {self.dimension})")
        total: Any = None
        for weight, function in self.terms:
            values = function.evaluate(array, is_gradient)
            values = values if weight == 1 else weight * values
            total = values if total is None else total + values
        if self.constant and not is_gradient:
            total = total + self.constant
        return np.asarray(total).reshape(array.shape if is_gradient else array.shape[:-1])

    def plot(self, axes: Any = None, z: float | None = None, **options: Any) -> Any:
        """Draws a colour map with Matplotlib, and returns the axes. In 3D it shows the plane at `z`, or the middle.

        `options` go to imshow.
        """
        from matplotlib import pyplot
        if (bounds := self.terms[0][1].bounds) is None:
            raise InputError("this network was stored without its domain. Evaluate it at your own points to draw it.")
        (lower, upper), pixels = bounds, 600
        shares = (np.arange(pixels) + 0.5) / pixels
        grid = list(np.meshgrid(*(lower[d] + shares * (upper[d] - lower[d]) for d in range(2))))
        if self.dimension == 3:
            grid.append(np.full_like(grid[0], (lower[2] + upper[2]) / 2 if z is None else z))
        axes = axes or pyplot.subplots(layout="constrained")[1]
        is_slender = not 0.1 < (upper[0] - lower[0]) / (upper[1] - lower[1]) < 10
        image = axes.imshow(self(np.stack(grid, axis=-1)), **{
            "origin": "lower", "extent": (lower[0], upper[0], lower[1], upper[1]),
            "aspect": "auto" if is_slender else "equal", **options})
        axes.figure.colorbar(image, ax=axes, label="u")
        axes.set(xlabel="x", ylabel="y")
        return axes

    def __add__(self, other: "WeightedSum | float") -> "WeightedSum":
        if isinstance(other, Real):
            return WeightedSum(self.terms, self.constant + float(other))
        if not isinstance(other, WeightedSum):
            return NotImplemented
        if other.dimension != self.dimension:
            raise InputError("a solution in 2D and one in 3D cannot be added")
        return WeightedSum(self.terms + other.terms, self.constant + other.constant)

    def __mul__(self, factor: float) -> "WeightedSum":
        if not isinstance(factor, Real):
            return NotImplemented
        return WeightedSum([(float(factor) * weight, term) for weight, term in self.terms],
                           float(factor) * self.constant)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "WeightedSum":
        return self * -1

    def __sub__(self, other: "WeightedSum | float") -> "WeightedSum":
        return self + -other

    def __rsub__(self, other: float) -> "WeightedSum":
        return -self + other

    def __truediv__(self, divisor: float) -> "WeightedSum":
        return self * (1 / divisor)

    def __repr__(self) -> str:
        return f"<lsnn.WeightedSum of {len(self.terms)} solutions in {self.dimension}D>"


class Solution(WeightedSum):
    """One method's result, as a function."""

    def __init__(self, function: Any):
        super().__init__([(1, function)])
        self.function = function

    def network(self) -> Any:
        if not isinstance(self.function, core().Network):
            raise InputError("this solution is one of finite elements, and no network. Pickle it to keep it.")
        return self.function

    def save(self, path: FilePath) -> None:
        """Writes a network.json, for `load`, the command and the C++ library."""
        self.network().save(os.fsencode(path))

    def __repr__(self) -> str:
        return f"<lsnn.Solution in {self.dimension}D>"


def load(path: FilePath) -> Solution:
    """Reads a network.json."""
    return Solution(core().read_network(os.fsencode(path)))
