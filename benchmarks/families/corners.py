"""Absorbing and emitting squares, polygons and cubes, in functions that the solver can only sample."""

from functools import partial
from itertools import product
from typing import Any, Tuple

import numpy as np
from independent import Array

from .case import Case
from .channel import Channel
from .frame import decades, dimension, random_frame


def _body(random: Any, dim: int, radius: float) -> Tuple[Array, Array]:
    """The normals of the faces, which lie at the distance `radius` from the origin, and the corners."""
    if dim == 3 or random.random() < 0.5:
        return np.r_[np.eye(dim), -np.eye(dim)], radius * np.array(list(product([-1, 1], repeat=dim)))
    count = random.integers(3, 8)
    normals = np.exp(2j * np.pi * (np.arange(count) + random.random()) / count)
    corners = radius * normals * np.exp(1j * np.pi / count) / np.cos(np.pi / count)
    return np.c_[normals.real, normals.imag], np.c_[corners.real, corners.imag]


def bodies(random: Any, emitting: bool) -> Case:
    """One to three, each from 1/100 to 1/4 of a side across, in a uniform flow."""
    dim = dimension(random)
    flow = np.r_[1, random.uniform(-1, 1, dim - 1) * (random.random() < 0.85)]
    channel = Channel(dim, [lambda a: flow[1] * a, lambda a: flow[-1] * a])
    decay, background = decades(random, -0.5, 0.7) * (random.random() < 0.6), random.choice([0, 0, 1])
    parts, terms = [], []
    for _ in range(random.integers(1, 4)):
        radius, centre = decades(random, -2 if dim == 2 else -1.5, -0.6) / 2, random.uniform(0.26, 0.74, dim)
        normals, corners = _body(random, dim, radius)
        offsets, corners = normals @ centre + radius, (corners + centre).T
        strength = decades(random, *((-0.3, 0.7) if emitting else (-0.3, 2))) / (2 * radius)
        for axis in range(dim):
            channel.breaks[axis] += list(channel.kept(corners, axis) if axis else corners[0])
        parts.append((normals, offsets, strength))
        faces = (" + ".join(f"({n})*{name}" for n, name in zip(normal, "abc") if n) + f" < {offset}"
                 for normal, offset in zip(normals, offsets))
        terms.append(f"{strength}*({' && '.join(faces)})")

    def exact(x: Array) -> Array:
        total = 0
        for normals, offsets, strength in parts:
            # The line was inside the body from `far` until `near` before it came to x.
            near, far = 0 * x[0], 2 + 0 * x[0]
            for approach, excess in zip(normals @ flow, normals @ x - offsets[:, None]):
                if approach > 0:
                    near = np.maximum(near, excess / approach)
                else:
                    far = np.minimum(far, excess / approach if approach else 2.0 * (excess < 0))
            chord = np.maximum(far - near, 0)
            total += strength * (-np.exp(-decay * near) * np.expm1(-decay * chord) / decay if emitting and decay
                                 else chord)
        return total + background * np.exp(-decay * (x[0] - channel.entry(x))) if emitting else np.exp(-total)

    case = Case(f"{len(parts)} {'emitting' if emitting else 'absorbing'}", random_frame(random, dim, -1), channel,
                exact, lambda x: list(flow), opaque=True)
    formula = " + ".join(terms)
    return case.pose(list(flow), decay, formula, background) if emitting else case.pose(list(flow), formula, 0, 1)


KINDS = [partial(bodies, emitting=False), partial(bodies, emitting=True)]
