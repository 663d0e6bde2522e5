"""Chooses the colour scale and the contours of a solution, and smooths images. NaN marks a pixel without a value."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import colors, ticker

from .results import Array

TAIL = 0.02  # the share of the pixels that a scale may leave out at each end
DECADES = 4  # the most that a logarithmic scale spans; no method is accurate below that


@dataclass
class Scale:
    low: float
    high: float
    is_logarithmic: bool
    least: float  # of all the values that are shown
    greatest: float

    @property
    def norm(self) -> Any:
        return (colors.LogNorm if self.is_logarithmic else colors.Normalize)(self.low, self.high)

    def shares(self, values: Array) -> Array:
        """Where the values lie on the scale, from 0 to 1."""
        return np.asarray(self.norm(values.clip(self.low, self.high)).filled(np.nan))

    @property
    def cut_ends(self) -> str:
        """In matplotlib's words."""
        slack = 0.01 * (self.high - self.low)
        below = self.least < self.low - (0.01 * self.low if self.is_logarithmic else slack)
        return ("neither", "min", "max", "both")[below + 2 * (self.greatest > self.high + slack)]

    @property
    def label(self) -> str:
        return "u" + ", logarithmic" * self.is_logarithmic + ", clipped" * (self.cut_ends != "neither")

    @property
    def levels(self) -> Array:
        """Round values on the scale."""
        if self.is_logarithmic:
            steps = (1, 2, 5) if self.high < 300 * self.low else (1, 3)
            levels = np.outer(10.0**np.arange(np.floor(np.log10(self.low)), np.log10(self.high) + 1), steps).ravel()
        else:
            levels = ticker.MaxNLocator(9, steps=[1, 2, 5, 10]).tick_values(self.low, self.high)
        return np.asarray(levels[(self.low <= levels) & (levels <= self.high)])

    def contour_levels(self, image: Array) -> Array:
        """Without those of a plateau, whose contour would trace nothing but the error."""
        shares = self.shares(image[np.isfinite(image)])
        return np.array([level for level, share in zip(self.levels, self.shares(self.levels))
                         if 0.02 < share < 0.98 and np.sum(np.abs(shares - share) < 0.002) < 0.03 * len(shares)])


def choose_scale(images: list[Array]) -> Scale:
    """The first image decides, and the others widen a linear scale by at most a quarter at each end."""
    known = [values for image in images if len(values := image[np.isfinite(image)])] or [np.zeros(1)]
    least, greatest = min(float(values.min()) for values in known), max(float(values.max()) for values in known)
    bottom, low, lower, median, upper, high, top = map(float, np.quantile(
        known[0], [0, TAIL, 0.25, 0.5, 0.75, 1 - TAIL, 1]))
    # A background with a small plume has no spread. Its extremes are the subject of the picture, and stay on the scale.
    has_spread = upper - lower > max(0.05 * (high - low), 1e-6 * abs(high), 1e-6 * (top - bottom))
    # On a linear scale, half of the picture would lie in the darkest eighth.
    if low >= 0 and lower > max(high, top / 100) / 10**DECADES and median < high / 8 and high > 30 * low:
        high = min(top, 10 * high)
        return Scale(max(low, high / 10**DECADES), high, True, least, greatest)
    if has_spread and top - high > (high - low) / 2:
        top = high
    else:
        top = min(greatest, top + (top - bottom) / 4)
    if has_spread and low - bottom > (high - low) / 2:
        bottom = low
    else:
        bottom = max(least, bottom - (top - bottom) / 4)
    pad = 0 if top - bottom > 1e-6 * abs(top) else 0.5 * abs(top) or 0.5  # for a constant
    return Scale(bottom - pad, top + pad, False, least, greatest)


def local_mean(image: Array, reach: int) -> Array:
    """With Gaussian weights, whose standard deviation is `reach` pixels, over the pixels that have values."""
    first, second = (np.exp(-np.minimum(np.subtract.outer(range(n), range(n))**2 / (2 * reach**2), 200))
                     for n in image.shape)
    known = np.isfinite(image)
    sums, weights = first @ np.where(known, image, 0) @ second, first @ known @ second
    return np.divide(sums, weights, out=np.full(image.shape, np.nan), where=known)
