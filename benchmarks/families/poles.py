"""Poles, steep exponentials, and sides at which the speed vanishes or is infinite."""

from typing import Any

import numpy as np
from independent import Array, Rule
from scipy.special import exp1, expi

from .case import Case, profile
from .channel import Channel
from .frame import decades, dimension, random_frame, time_frame
from .meshes import channel_mesh, even_lines


def capped(random: Any) -> Case:
    """A strong reaction draws u to min(c/s, 1), where s runs along the flow or across it."""
    dim, axis = dimension(random), int(random.random() < 0.3)
    cap, rate = decades(random, -2, -0.3), decades(random, 1, 2.7)
    start, channel = random.choice([0, 1]), Channel(dim, breaks=[[0], [], []])
    channel.breaks[axis].append(cap)

    def exact(x: Array) -> Array:
        fading = np.exp(-rate * x[0])
        if axis == 1:
            return start * fading + cap / np.maximum(x[1], cap) * (1 - fading)
        return fading * (start + np.expm1(rate * np.minimum(x[0], cap))
                         + rate * cap * (expi(rate * np.maximum(x[0], cap)) - expi(rate * cap)))

    case = Case("capped pole", random_frame(random, dim), channel, exact, lambda x: [1, 0, 0])
    return case.pose([1], rate, f"{rate}*min({cap}/{'ab'[axis]}, 1)", start)


def arrhenius(random: Any) -> Case:
    """A rate A exp(-E/T) of an affine temperature on a rough mesh, as a reaction or as a source."""
    dim, energy, consumed = dimension(random), random.uniform(5000, 25000), random.random() < 0.7
    rise, across = random.choice([-1, 1]) * random.uniform(30, 150), random.uniform(0, 30) * (random.random() < 0.5)
    inlet, channel = random.uniform(280, 600) - min(rise, 0), Channel(dim)

    def exposure(x: Array) -> Array:
        first, last = (t * np.exp(-energy / t) - energy * exp1(energy / t)
                       for t in (inlet + across * x[1], inlet + across * x[1] + rise * x[0]))
        return (last - first) / rise

    factor = decades(random, -0.5, 0.7) / exposure([1, 0.5])
    case = Case("Arrhenius rate", random_frame(random, dim), channel,
                lambda x: np.exp(-factor * exposure(x)) if consumed else factor * exposure(x), lambda x: [1, 0, 0])
    mesh = channel_mesh(random, channel, even_lines(random, dim), 0.25)
    mesh.attach(case, {"Temp": inlet + rise * mesh.nodes[0] + across * mesh.nodes[1]})
    formula = f"{factor}*exp(-{energy}/Temp)"
    return case.pose([1], formula, 0, 1) if consumed else case.pose([1], 0, formula)


def stopping(random: Any) -> Case:
    """The speed 1 - a ends at a side. There u is a power or a logarithm, which may be unbounded but has a norm."""
    dim, aged = dimension(random), random.random() < 0.25
    power = random.choice([random.uniform(-0.2, -0.05), random.uniform(0.1, 1.5)])
    channel = Channel(dim, breaks=[[1], [], []])
    formula, dye = profile(random, "b", channel.breaks[1])

    def exact(x: Array) -> Array:
        left = np.maximum(1 - x[0], 1e-16)
        return -np.log(left) if aged else dye(x[1]) * left**power

    case = Case(f"speed ends at a side, {'age' if aged else f'power {power:.2f}'}", random_frame(random, dim), channel,
                exact, lambda x: [1 - x[0], 0, 0])
    return case.pose(["1 - a"], 0, 1) if aged else case.pose(["1 - a"], power, 0, formula)


def no_slip(random: Any) -> Case:
    """A decay in a shear flow or a channel flow, whose speed vanishes along the walls."""
    dim, decay, both = dimension(random), decades(random, -1.5, 0.3), int(random.random() < 0.5)
    case = Case("no-slip wall", random_frame(random, dim), Channel(dim, breaks=[[0], [0, 1], []]),
                lambda x: np.exp(-decay * x[0] / np.maximum(x[1] * (4 - 4 * x[1])**both, 1e-300)),
                lambda x: [x[1] * (4 - 4 * x[1])**both, 0, 0])
    return case.pose(["4*b*(1 - b)" if both else "b"], decay, 0, 1)


def droplets(random: Any) -> Case:
    """A distribution of radii b that grow at the rate k/b. None enter at the radius 0."""
    growth, spread = decades(random, -1.7, -0.6), decades(random, -1.7, -0.7)

    def square(x: Array) -> Array:
        return x[1]**2 - 2 * growth * x[0]

    def exact(x: Array) -> Array:
        initial = np.maximum(square(x), 0)
        return x[1] * np.sqrt(initial) * np.exp(-initial / spread)

    channel = Channel(2, breaks=[[], [0], []], level=square)
    case = Case("infinite speed at a side", time_frame(random, 2), channel, exact, lambda x: [1, growth / x[1]])
    return case.pose([1, f"{growth}/b"], f"-{growth}/b^2", 0, f"if(t == 0, b^2*exp(-b^2/{spread}), 0)")


def well(random: Any) -> Case:
    """A small hole in a disc, which feeds or drains a radial flow, or draws on a uniform one."""
    bore, uniform = decades(random, -3.3, -1.7), int(random.random() < 0.5)
    strength = -bore * decades(random, 0.5, 1) if uniform else random.choice([-1, 1])
    edge, decay = random.uniform(-2.5, 2.5) * strength, decades(random, -0.3, 0.8) * (random.random() < 0.5)

    def polar(x: Array) -> Rule:
        """The radius, and the angle from the upstream direction, so that the stream function's cut is downstream."""
        return bore + (1 - bore) * x[0], np.pi * (2 * x[1] - 1)

    def chart(x: Array) -> Rule:
        r, angle = polar(x)
        return np.array([-r * np.cos(angle), r * np.sin(angle)]), 2 * np.pi * (1 - bore) * r

    def stream(x: Array) -> Array:
        r, angle = polar(x)
        return uniform * r * np.sin(angle) - strength * angle

    def velocity(x: Array) -> Array:
        r, angle = polar(x)
        return [(strength / r - uniform * np.cos(angle)) / (1 - bore), uniform * np.sin(angle) / (2 * np.pi * r)]

    def exact(x: Array) -> Array:
        age = np.abs(polar(x)[0]**2 - (bore**2 if strength > 0 else 1)) / 2
        return 1.0 * (stream(x) > edge) if uniform else (stream(x) > edge) * np.exp(-decay * age) if decay else age

    frame = random_frame(random, 2, shape=[1, 1], turned=True)
    case = Case("well in a uniform flow" if uniform else "radial well", frame,
                Channel(2, breaks=[[0], [edge], []], level=stream, chart=chart), exact, velocity)
    radius = np.linalg.norm(frame.axes[0])
    case.domain = {"Generator": "hyper_shell", "Generator arguments": f"0, 0 : {bore * radius} : {radius} : 0 : true"}
    case.boundaries = {(0, 0): "0", (0, 1): "1"}
    aged = not uniform and not decay
    return case.pose([f"{uniform} + ({strength})*a/s", f"({strength})*b/s"], decay * (not uniform), int(aged),
                     0 if aged else f"{uniform}*b - ({strength})*atan2(b, -a) > {edge}", ["s = a^2 + b^2"])


def plume(random: Any) -> Case:
    """A point source in a uniform flow. A strong reaction in a small disc around it sets u to 1."""
    strength, across, along = decades(random, -2, -1.2), random.uniform(0.4, 0.6), random.uniform(0.2, 0.6)
    disc = strength * decades(random, -1.7, -1)
    rate = 2000 * strength / disc**2  # u is within exp(-1000) of 1 at the disc's rim

    def stream(x: Array) -> Array:
        offset = np.abs(x[1] - across)
        return offset - strength * np.arctan2(offset, along - x[0])

    def velocity(x: Array) -> Array:
        offsets = x - np.c_[[along, across]]
        return np.c_[[1, 0]] + strength * offsets / (offsets**2).sum(0)

    channel = Channel(2, breaks=[[along - strength], [0], []], level=stream)
    case = Case("point source", random_frame(random, 2, shape=[1, 1]), channel, lambda x: 1.0 * (stream(x) < 0),
                velocity)
    damping = f"if(s < {disc**2}, {rate}, 0)"
    return case.pose([f"1 + {strength}*(a - {along})/s", f"{strength}*(b - {across})/s"], damping, damping, 0,
                     [f"s = (a - {along})^2 + (b - {across})^2"])


KINDS = [capped, arrhenius, stopping, well, no_slip, capped, arrhenius, droplets, well, stopping, plume]
