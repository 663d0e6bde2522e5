"""Thin slow and fast layers, along and across the flow, as cell arrays and as formulas."""

from functools import partial
from typing import Any

import numpy as np
from independent import Array

from .case import Case
from .channel import Channel
from .frame import decades, dimension, random_frame
from .meshes import channel_mesh, even_lines


def layers(random: Any, along: bool, on_cells: bool) -> Case:
    """One to three layers, of 1e-4 to 2e-2 of a side. The solution is the age, or decays with it."""
    dim, count, axis = dimension(random), random.integers(1, 4), int(along)
    starts = (np.arange(count) + random.uniform(0.1, 0.85, count)) / count
    widths = 10**random.uniform(-4, -1.7, count)
    # A slow layer holds a fair share of the norm or of the travel time, and a fast one of the flow.
    slow = random.random(count) < 0.6
    contrasts = np.maximum(3, widths**np.where(slow & along, -0.5, -1) * 10**random.uniform(-1, 0.5, count))
    edges = np.r_[0, np.c_[starts, starts + widths].ravel(), 1]
    speeds = np.r_[np.c_[np.ones(count), np.where(slow, 1 / contrasts, contrasts)].ravel(), 1]
    slope = random.uniform(-0.6, 0.6) * (not along and random.random() < 0.5)
    decay = decades(random, -0.5, 0.9) * (random.random() < 0.4)
    channel = Channel(dim, [lambda a: slope * a, lambda a: 0 * a])
    channel.breaks[axis] += list(edges)
    if slope:
        channel.breaks[1] += list((slope < 0) - slope * edges)  # Lines that enter within a layer skip some of it.

    def speed(x: Array) -> Array:
        return speeds[np.searchsorted(edges[1:-1], x[axis])]

    def exact(x: Array) -> Array:
        clock = partial(np.interp, xp=edges, fp=np.r_[0, np.cumsum(np.diff(edges) / speeds)])
        age = x[0] / speed(x) if along else clock(x[0]) - clock(channel.entry(x))
        return np.exp(-decay * age) if decay else age

    kind = f"{' and '.join('slow' if s else 'fast' for s in slow)} {'along' if along else 'across'} the flow"
    case = Case(f"{kind}, {'decay' if decay else 'age'}", random_frame(random, dim), channel, exact,
                lambda x: [speed(x), slope * speed(x), 0][:dim])
    case.pose((), decay, int(not decay), int(decay > 0))
    if on_cells:
        lines = even_lines(random, dim)
        apart = np.abs(lines[axis][:, None] - edges).min(1) > 1e-3
        lines[axis] = np.union1d(lines[axis][apart], edges)
        mesh = channel_mesh(random, channel, lines)
        mesh.attach(case, {}, {"U": case.frame.vectors(case.velocity(mesh.centres()))}, random.random() < 0.7)
        case.problem["Velocity"] = "U"
    else:
        name = "ab"[axis]
        formula = "".join(f"if({name} > {start} && {name} < {start + width}, {value}, "
                          for start, width, value in zip(starts, widths, speeds[1::2])) + "1" + ")" * count
        case.problem["Definitions"] += f", speed = {formula}"
        case.problem["Velocity"] = case.frame.vector_formula(["speed", slope and f"({slope})*speed"])
    return case


KINDS = [partial(layers, along=along, on_cells=on_cells) for along in (True, False) for on_cells in (True, False)]
