"""The families of awkward problems, and which problem each seed stands for."""

from typing import Any, Callable, Dict, Sequence

import numpy as np

from . import arrays, beams, corners, features, in_time, layers, poles, short
from .case import Case

# Of each hundred seeds, so many belong to a family. They are spread evenly.
SHARES = {"beams": 30, "arrays": 16, "layers": 12, "time": 11, "corners": 9, "features": 7, "poles": 12, "short": 3}
_ORDER = [name for _, name in sorted(((k + 0.5) / share, name) for name, share in SHARES.items() for k in range(share))]
_KINDS: Dict[str, Sequence[Callable[[Any], Case]]] = {
    "arrays": arrays.KINDS, "layers": layers.KINDS, "time": in_time.KINDS, "corners": corners.KINDS,
    "features": features.KINDS, "poles": poles.KINDS, "short": short.KINDS}


def family_of(seed: int) -> str:
    return _ORDER[seed % len(_ORDER)]


def make_case(seed: int) -> Case:
    """A family's problems are numbered without gaps, and take its kinds in turn."""
    family, (hundreds, rest) = family_of(seed), divmod(seed, len(_ORDER))
    number = hundreds * SHARES[family] + _ORDER[:rest].count(family)
    if family == "beams":
        return beams.make(number)
    return _KINDS[family][number % len(_KINDS[family])](np.random.default_rng([2, seed]))
