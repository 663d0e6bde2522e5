"""Hundreds of thin features, which matter together more than any does alone."""

from typing import Any, Tuple

import numpy as np
from independent import Array

from .case import Case
from .channel import Channel
from .frame import decades, dimension, random_frame
from .meshes import channel_mesh


def _strips(random: Any, dim: int, slope: float, thinnest: float) -> Tuple[Channel, Array, float, float]:
    """100 to 400 disjoint strips along the flow: their middles in p, half their width, and a height for them."""
    count, half = int(decades(random, 2, 2.6)), float(f"{decades(random, thinnest, -3.3) / 2:.1e}")
    middles = (0.12 + 0.76 * (np.arange(count) + random.uniform(0.2, 0.8, count)) / count).round(6)
    channel = Channel(dim, [lambda a: slope * a, lambda a: 0 * a],
                      breaks=[[], list(np.c_[middles - half, middles + half].ravel()), []])
    return channel, middles, half, decades(random, -1, 0.3) / np.sqrt(2 * half * count)


def _slope(random: Any) -> float:
    return float(random.uniform(-0.1, 0.1) * (random.random() < 0.3))


def bands(random: Any) -> Case:
    """In the inflow values, as a formula or as a table."""
    dim, tabulated = dimension(random), random.random() < 0.3
    slope, base, decay = 0 if tabulated else _slope(random), random.choice([0, 1, 1]), random.choice([0, 0, 1.5])
    channel, middles, half, height = _strips(random, dim, slope, -5)
    edges, frame = np.array(channel.breaks[1]), random_frame(random, dim)
    case = Case(f"{len(middles)} bands{' in a table' * tabulated}", frame, channel,
                lambda x: (base + height * (np.searchsorted(edges, channel.kept(x)) % 2))
                * np.exp(-decay * (x[0] - channel.entry(x))), lambda x: [1, slope, 0])
    formula = "+".join(f"(abs(p-{middle})<{half})" for middle in middles)
    if tabulated:
        axis, formula = int(np.argmax(np.abs(frame.axes[:, 1]))), "band"
        places = frame.origin[axis] + frame.axes[axis, 1] * np.r_[0, np.repeat(edges, 2), 1]
        order = np.argsort(np.arange(len(places)) * frame.axes[axis, 1])
        case.add_table({"xyz"[axis]: places[order], "band": (np.arange(len(places)) // 2 % 2)[order]})
    return case.pose([1, slope], decay, 0, f"{base} + {height}*({formula})", [f"p = b - ({slope})*a"])


def sources(random: Any) -> Case:
    """Small ones, in a formula, each with its own wake."""
    slope, base = _slope(random), random.choice([0, 1, 1])
    channel, middles, half, height = _strips(random, 2, slope, -4)
    edges, places = np.array(channel.breaks[1]), random.uniform(0.05, 0.9, len(middles)).round(3)

    def exact(x: Array) -> Array:
        k = np.searchsorted(edges, channel.kept(x))
        return base + height * (k % 2) * np.clip((x[0] - places[(k - 1) // 2] + half) / (2 * half), 0, 1)

    formula = "+".join(f"(max(abs(a-{a}),abs(p-{p}))<h)" for a, p in zip(places, middles))
    case = Case(f"{len(middles)} sources", random_frame(random, 2), channel, exact, lambda x: [1, slope])
    return case.pose([1, slope], 0, f"{height / (2 * half)}*({formula})", base, [f"p = b - ({slope})*a", f"h = {half}"])


def source_cells(random: Any) -> Case:
    """Single cells of a fine grid."""
    counts, number, base = random.integers(100, 300, 2), int(decades(random, 2, 2.6)), random.choice([0, 1])
    rises = np.zeros(counts)
    rises[tuple(random.integers(counts, size=(number, 2)).T)] = random.uniform(0.3, 1, number)
    reached = np.cumsum(rises, axis=0) - rises
    lines = [np.linspace(0, 1, n + 1) for n in counts]
    channel = Channel(2, breaks=[[], list(lines[1]), []])

    def exact(x: Array) -> Array:
        i, j = np.minimum(x.T * counts, counts - 1).astype(int).T
        return base + reached[i, j] + rises[i, j] * (x[0] * counts[0] - i)

    case = Case(f"{number} source cells", random_frame(random, 2), channel, exact, lambda x: [1, 0])
    channel_mesh(random, channel, lines, kind="quad").attach(case, {}, {"well": counts[0] * rises.ravel()}, False)
    return case.pose([1, 0], 0, "well", base)


KINDS = [bands, bands, bands, sources, sources, source_cells]
