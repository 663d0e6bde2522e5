"""Problems in time, which is a. The domains are slim as often as not, since length and time have their own units."""

from typing import Any

import numpy as np
from independent import Array

from .case import Case, profile
from .channel import Channel
from .frame import decades, dimension, time_frame


def _tabulated(random: Any, kind: str, times: Array, speeds: Array) -> Case:
    """The speed is linear between rows, never negative, and jumps where a time repeats."""
    dim, steps = dimension(random), np.diff(times)
    covered = np.r_[0, np.cumsum(steps * (speeds[1:] + speeds[:-1]) / 2)]
    changes = np.diff(speeds) / np.where(steps > 0, steps, 1)
    sideways = random.uniform(0.1, 0.8) * (dim == 3 and random.random() < 0.6)

    def drift(a: Array) -> Array:
        k = np.searchsorted(times[1:-1], a)
        return covered[k] + (a - times[k]) * (speeds[k] + changes[k] * (a - times[k]) / 2)

    channel = Channel(dim, [drift, lambda a: sideways * drift(a)])
    channel.breaks[0] += list(times[1:][steps == 0])
    mode, decay = random.choice(["dye", "age", "decay"]), decades(random, -0.3, 0.8)
    initial_formula, initial = profile(random, "b", channel.breaks[1])
    fed_formula, fed = profile(random, "a", channel.breaks[0])
    for axis, share in ((1, 1), (2, sideways)):
        channel.breaks[axis] += list(-share * drift(np.r_[0, channel.breaks[0]]))

    def exact(x: Array) -> Array:
        entry = channel.entry(x)
        dye = np.where(entry > 0, fed(entry), initial(channel.kept(x)))
        return x[0] - entry if mode == "age" else dye * np.exp(-decay * (mode == "decay") * (x[0] - entry))

    frame = time_frame(random, dim)
    case = Case(f"{kind}, {mode}", frame, channel, exact,
                lambda x: [1, *np.outer([1, sideways], np.interp(x[0], times, speeds))])
    case.add_table({"time": times * frame.axes[-1, 0], "speed": speeds * frame.rate * abs(frame.axes[0, 1])})
    ratios = np.diag(frame.axes, 1) * [1, sideways][:dim - 1] / abs(frame.axes[0, 1])
    case.problem["Velocity"] = "".join(f"{ratio}*speed; " if ratio else "0; " for ratio in ratios) + "1"
    if random.random() < 0.2:
        case.domain["Walls"] = "auto"
    return case.pose((), decay * (mode == "decay"), int(mode == "age"),
                     0 if mode == "age" else f"if(t == 0, {initial_formula}, {fed_formula})")


def measured_speed(random: Any) -> Case:
    """A record of 2 to 1,000 rows, in which the flow crosses the domain 0.3 to 30 times."""
    times = np.linspace(0, 1, int(decades(random, 0.31, 3)))
    swing = random.uniform(0, 0.7) * np.sin(random.uniform(2, 25) * times) + 0.1 * random.uniform(-1, 1, len(times))
    return _tabulated(random, "measured speed", times, decades(random, -0.5, 1.5) * (1 + swing))


def pump(random: Any) -> Case:
    """It stops, and may start again and stop again."""
    switches = random.integers(1, 4)
    times = np.r_[0, np.repeat((np.arange(switches) + random.uniform(0.1, 0.9, switches)) / switches, 2), 1]
    running = np.arange(switches + 1) % 2 == 0
    speeds = decades(random, -0.3, 2.5) * random.uniform(0.5, 1, switches + 1) * running
    return _tabulated(random, "pump", times, np.repeat(speeds, 2))


def tide(random: Any) -> Case:
    """A speed that may reverse, as a formula. What comes back in is what left."""
    dim, mean, swing, pitch = dimension(random), random.uniform(0, 1), random.uniform(0.05, 0.3), random.uniform(4, 20)
    decay = decades(random, -0.5, 0.5) * (random.random() < 0.5)
    channel = Channel(dim, [lambda a: mean * a + swing * np.sin(pitch * a), lambda a: 0 * a])
    formula, dye = profile(random, "p", channel.breaks[1], -mean, 1)
    case = Case("tide", time_frame(random, dim), channel, lambda x: dye(channel.kept(x)) * np.exp(-decay * x[0]),
                lambda x: [1, mean + swing * pitch * np.cos(pitch * x[0]), 0])
    return case.pose([1, f"{mean} + {swing * pitch}*cos({pitch}*a)"], decay, 0, f"{formula}*exp(-{decay}*t*"
                     f"{case.frame.rate})", [f"p = b - {mean}*a - {swing}*sin({pitch}*a)"])


KINDS = [measured_speed, pump, measured_speed, pump, tide]
