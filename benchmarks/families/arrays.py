"""Point arrays on rough and curved meshes. All are affine, so that interpolation changes nothing."""

from typing import Any, List

import numpy as np
from independent import Array, Rule

from .case import Case, profile
from .channel import Channel, constant
from .frame import Frame, decades, dimension, random_frame
from .meshes import channel_mesh, even_lines


def _affine(random: Any, kind: str, frame: Frame, channel: Channel, lines: List[Array], slope: float = 0,
            bend: float = 0) -> Case:
    """A dye, an age, or a decay or a source with an affine weight, in a parabolic flow or a shear flow."""
    tilt = random.uniform(-0.4, 0.4) * (slope != 0 and channel.dim == 3)
    shear = random.uniform(-0.8, 4) * (slope == 0 and random.random() < 0.5)
    channel.drifts = [lambda a: slope * a + bend * a**2, lambda a: tilt * a]
    mode, strength = random.choice(["dye", "age", "decay", "source"]), decades(random, -0.5, 0.8)
    by_a, by_b = random.uniform(-0.45, 2, 2) * (mode != "age")
    formula, dye = profile(random, "p", channel.breaks[1], min(0, -slope - bend), max(1, 1 - slope - bend))

    def exact(x: Array) -> Array:
        p = channel.kept(x)
        start, end = (a * (1 + by_b * p + a * ((by_a + by_b * slope) / 2 + a * by_b * bend / 3))
                      for a in (channel.entry(x), x[0]))
        exposure = (end - start) / (1 + shear * x[1])
        return (exposure if mode == "age" else dye(p) + strength * exposure if mode == "source"
                else dye(p) * np.exp(-strength * exposure * (mode == "decay")))

    case = Case(f"{kind}, {mode}", frame, channel, exact,
                lambda x: [1 + shear * x[1], slope + 2 * bend * x[0], tilt][:channel.dim])
    mesh = channel_mesh(random, channel, lines, random.uniform(0.1, 0.35))
    mesh.attach(case, {"U": frame.vectors(case.velocity(mesh.nodes)),
                       "weight": strength * (1 + by_a * mesh.nodes[0] + by_b * mesh.nodes[1])})
    case.problem["Velocity"] = "U"
    return case.pose((), "weight" if mode == "decay" else 0, {"age": 1, "source": "weight"}.get(mode, 0),
                     0 if mode == "age" else formula, [f"p = b - ({slope})*a - ({bend})*a^2"])


def rough(random: Any) -> Case:
    dim, slope = dimension(random), random.uniform(-1, 1) * (random.random() < 0.75)
    frame = random_frame(random, dim, -1.3, turned=random.random() < 0.4)
    return _affine(random, "rough mesh", frame, Channel(dim), even_lines(random, dim), slope,
                   slope * random.uniform(-0.45, 1) * (random.random() < 0.6))


def grazing(random: Any) -> Case:
    """A tenth to a half of the flow enters through the long side of a slim domain."""
    dim = dimension(random)
    frame = random_frame(random, dim, shape=[1, decades(random, -3.5, -1), decades(random, -1, 0)][:dim])
    case = _affine(random, "grazing inflow", frame, Channel(dim), even_lines(random, dim),
                   random.choice([-1, 1]) * decades(random, -0.8, 0))
    if random.random() < 0.3 and dim == 2:
        case.domain["Walls"] = "auto"
    return case


def curved_inlet(random: Any) -> Case:
    """The flow enters through a round nose, or through the flank of a hump."""
    dim, nose = dimension(random), random.random() < 0.5
    lines, least = even_lines(random, dim), random.uniform(0.3, 0.85)
    if nose:
        lines[0] = 1 - np.cos(lines[0] * np.pi / 2).round(15)
    widths = (np.sqrt(1 - 0.99 * (1 - lines[0])**2) if nose
              else least + (1 - least) * np.sin(random.uniform(0.5, 1) * np.pi * lines[0])**2)
    middle = random.choice([0, 0.5])
    channel = Channel(dim, lower=lambda a: middle * (1 - np.interp(a, lines[0], widths)),
                      upper=lambda a: middle + (1 - middle) * np.interp(a, lines[0], widths))
    channel.breaks[0] += list(lines[0])
    frame = random_frame(random, dim, shape=[1, decades(random, -1.5, 0.3), decades(random, -1, 0)][:dim],
                         turned=random.random() < 0.3)
    return _affine(random, "round inlet" if nose else "hump", frame, channel, lines)


def faceted_wall(random: Any) -> Case:
    """A rotation in a bend, or a swirl in a pipe, whose walls are not named and have wrong inflow values.

    Here a is the angle and b the radius. The dye is constant near the walls, so it does not matter how lines slide.
    """
    pipe = random.random() < 0.2
    dim = 3 if pipe else dimension(random)
    angle, inner = (2 * np.pi, 0) if pipe else (random.uniform(0.25, 1.5) * np.pi, random.uniform(0.3, 0.8))
    facets = int(angle / random.uniform(*((0.1, 0.2) if pipe else (0.03, 0.1))))
    swirl = random.uniform(0.5, 3) / angle if pipe else 1

    def polygon(a: Array) -> Array:
        return np.cos(angle / facets / 2) / np.cos((a * facets % 1 - 0.5) * angle / facets)

    def chart(x: Array) -> Rule:
        return np.array([x[1] * np.cos(angle * x[0]), x[1] * np.sin(angle * x[0]), *x[2:]]), angle * x[1]

    first, second = inner + (1 - inner) * random.uniform([0.15, 0.55], [0.45, 0.85])
    base, decay, aged = random.choice([0, 1]), random.choice([0, random.uniform(0.3, 3)]), random.random() < 0.35
    channel = Channel(dim, lower=constant(0) if pipe else lambda a: inner * polygon(a), upper=polygon, chart=chart,
                      breaks=[[], [first, second], []])

    def exact(x: Array) -> Array:
        time = x[2 if pipe else 0]
        return time if aged else (base + ((x[1] > first) & (x[1] < second))) * np.exp(-decay * time)

    height = decades(random, *((0, 1) if pipe else (-0.7, 0)))
    frame = random_frame(random, dim, shape=[1, 1, height][:dim], turned=True)
    case = Case(f"faceted {'pipe' if pipe else 'bend'}, {'age' if aged else 'dye'}", frame, channel, exact,
                lambda x: [swirl, 0, 1.0 * pipe], walls=[(1, 0), (1, 1)])
    lines = [np.linspace(0, 1, facets + 1), *even_lines(random, 3)[1:dim]]
    mesh = channel_mesh(random, channel, lines, 0 if pipe else 0.25, "tetra" if pipe else None)
    if pipe:
        mesh.weld(channel, [(2, 0), (2, 1), (1, 1)])
    x, y = chart(mesh.nodes)[0][:2]
    mesh.attach(case, {"U": frame.vectors([-angle * swirl * y, angle * swirl * x, 1.0 * pipe][:dim])})
    case.problem["Velocity"] = "U"
    dye = "0" if aged else f"{base} + (r > {first} && r < {second})"
    return case.pose((), 0 if aged else decay, int(aged), f"if(boundary == 1, {dye}, {random.choice([3, 10])})",
                     ["r = sqrt(a^2 + b^2)"])


KINDS = [rough, grazing, curved_inlet, faceted_wall]
