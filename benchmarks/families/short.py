"""Time limits of 0.5 to 3 s, with a tolerance that is out of reach. The printed error must still be true."""

from functools import partial
from typing import Any, Callable

import numpy as np

from . import in_time, poles
from .case import Case
from .channel import Channel
from .frame import decades, random_frame


def waves(random: Any) -> Case:
    """Up to a dozen of them, carried across the box."""
    slope, pitch = random.uniform(-4, 4), random.uniform(3, 15)
    channel = Channel(2, [lambda a: slope * a])
    case = Case("waves", random_frame(random, 2), channel, lambda x: np.sin(pitch * channel.kept(x)),
                lambda x: [1, slope])
    return case.pose([1, slope], 0, 0, f"sin({pitch}*(b - ({slope})*a))")


def hurried(make: Callable[[Any], Case], random: Any) -> Case:
    """In the plane only, where the true figures are good to a small part of this tolerance."""
    case = make(random)
    while case.channel.dim == 3:
        case = make(random)
    case.tolerance, case.time_limit = 1e-5, round(0.5 * decades(random, 0, np.log10(6)), 2)
    return case


KINDS = [partial(hurried, make) for make in (waves, in_time.tide, poles.arrhenius, poles.no_slip, poles.capped)]
