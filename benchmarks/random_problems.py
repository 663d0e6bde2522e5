"""Seeded problems with known solutions: ordinary ones with jumps, and awkward ones."""

from dataclasses import dataclass
from typing import Any, Dict, List, Sequence

import numpy as np
from independent import Rule, graded_edges


def random_problem(seed: int) -> str:
    """A parameter file with a random stream function and one to four jumps. Even seeds have no reaction."""
    random = np.random.default_rng(seed)
    angle = random.uniform(0, 2 * np.pi)
    across, along = np.array([-np.sin(angle), np.cos(angle)]), np.array([np.cos(angle), np.sin(angle)])

    # The waves' slopes sum to less than 1, so the flow always advances along `along` and never closes.
    waves = random.uniform(-7, 7, (3, 2))
    phases = random.uniform(0, 2 * np.pi, 3)
    amplitudes = random.uniform(0.5, 0.9) * random.dirichlet(np.ones(3)) / np.linalg.norm(waves, axis=1).clip(2)

    def linear(vector: Any, constant: float = 0) -> str:
        return f"({vector[0]:.17g}*x + ({vector[1]:.17g})*y + ({constant:.17g}))"

    def series(function: str, factors: Any) -> str:
        return "".join(f" + ({factor:.17g})*{function}{linear(wave, phase)}"
                       for factor, wave, phase in zip(factors, waves, phases))

    stream = linear(across) + series("sin", amplitudes)
    velocity = (f"{across[1]:.17g}" + series("cos", amplitudes * waves[:, 1]),
                f"{-across[0]:.17g}" + series("cos", -amplitudes * waves[:, 0]))

    points = random.random((4096, 2))
    levels = np.quantile(points @ across + np.sin(points @ waves.T + phases) @ amplitudes,
                         random.uniform(0.08, 0.92, 1 + seed // 2 % 4))
    heights = random.uniform(0.3, 1, len(levels)) * random.choice([-1, 1], len(levels))
    steps = f"{random.uniform(-0.5, 0.5):.3f}" + "".join(
        f" + ({height:.3f})*({stream} > {level:.17g})" for height, level in zip(heights, levels))

    # With gamma = rate * (beta . along) > 0, the solution decays as exp(-rate * (x . along)).
    rate = seed % 2 * random.uniform(0.3, 2)
    reaction = f"({rate * along[0]:.17g})*({velocity[0]}) + ({rate * along[1]:.17g})*({velocity[1]})" if rate else "0"
    solution = f"({steps})" + (f"*exp{linear(-rate * along, rate * along.sum() / 2)}" if rate else "")
    return (f"set Tolerance = 0.03\nsubsection Problem\n  set Velocity = {velocity[0]}; {velocity[1]}\n"
            f"  set Reaction = {reaction}\n  set Inflow values = {solution}\n  set Exact solution = {solution}\nend\n")


@dataclass
class AwkwardProblem:
    """A parameter file, and a random rule that resolves its solution's features."""

    text: str
    kinds: List[str]
    rule: Rule
    # How it was made: the places of features along a, p and q, the streamlines, and the cube's physical axes and units.
    breaks: List[List[float]]
    slopes: Any
    bend: float
    axes: Any
    rate: float


def _graded_axis(breaks: Sequence[float], count: int, random: Any) -> Rule:
    """Random places in [-1, 2] and their weights, on intervals that shrink geometrically towards the breaks."""
    edges = np.unique(np.r_[np.linspace(-1, 2, 151), graded_edges(np.array(breaks)).ravel()])
    chosen = random.permutation(count) % (len(edges) - 1)
    widths = np.diff(edges)[chosen]
    return edges[chosen] + widths * random.random(count), widths


def awkward_problem(seed: int, count: int = 2**20) -> AwkwardProblem:
    """Every fourth is in 3D. It is made on the unit cube, where the flow advances along a and keeps p and q."""
    random = np.random.default_rng([1, seed])
    dim = 3 if seed % 4 == 3 else 2

    def sometimes(chance: float, lowest: float, highest: float) -> float:
        return float(10**random.uniform(lowest, highest)) if random.random() < chance else 1.0

    slopes = random.uniform(-0.25, 0.25, 2) * (random.random() < 0.6)
    bend = random.uniform(-0.15, 0.15) * (random.random() < 0.3)
    breaks: Dict[str, List[float]] = {"a": [], "p": [], "q": []}

    def bump(name: str, width: float, sharp: bool) -> str:
        place = random.uniform(0.35, 0.65)
        breaks[name] += [place - width / 2, place + width / 2]
        return f"(abs({name} - {place}) < {width / 2})" if sharp else f"exp(-(({name} - {place})/{width})^2)"

    kinds = [str(kind) for kind in random.choice(["jump", "wave", "beam", "film", "source"], 1 + seed % 2, False)]
    carried, source, made, reaction, decay = [str(random.choice([0, 1]))], "0", "0", "0", "1"
    if "jump" in kinds:
        breaks["p"].append(random.uniform(0.2, 0.8))
        carried.append(f"(p > {breaks['p'][-1]})")
    if "wave" in kinds:
        carried.append(f"0.5*sin({random.uniform(2, 12):.3f}*p{' + 2*q' * (dim == 3)})")
    if "beam" in kinds:
        width, sharp, tube = 10**random.uniform(-5, -2), random.random() < 0.7, dim == 3 and random.random() < 0.4
        shape = bump("p", width, sharp) + (f"*{bump('q', width, sharp)}" if tube else "")
        carried.append(f"{random.uniform(0.1, 1) / np.sqrt(width)**(1 + tube):.4g}*{shape}")
    if "source" in kinds:
        radius, start = 10**random.uniform(-3, -1.5), random.uniform(0.2, 0.5)
        breaks["a"].append(start)
        across = "*".join([f"{random.uniform(0.1, 1) / np.sqrt(radius)**(dim - 1):.4g}",
                           *(bump(name, radius, False) for name in "pq"[:dim - 1])])
        source = f"{across}*exp(-((a - {start})/{radius})^2)/{radius * np.sqrt(np.pi)}"
        made = f"{across}*(1 + erf((a - {start})/{radius}))/2"
    if "film" in kinds:
        width, start, depth = 10**random.uniform(-5, -2), random.uniform(0.75, 0.9), random.uniform(0.2, 2)
        breaks["a"] += [start, start + width]
        reaction = f"(a > {start} && a < {start + width})*{depth / width}"
        decay, carried[0] = f"exp(-{depth}*min(1, max(0, (a - {start})/{width})))", "1"
    offset = sometimes(0.3 * ("film" not in kinds), 2, 6) - 1

    # The physical axes are those of the cube in any order, either way round, and in any units.
    order, signs = random.permutation(dim), random.choice([-1, 1], dim)
    sides = sometimes(0.5, -12, 12) * np.array([sometimes(0.3, -6, 0) for _ in range(dim)])
    rate, unit = sometimes(0.5, -12, 12), sometimes(0.5, -12, 12)
    cube = [f"{name} = " + ("1 - " if signs[k] < 0 else "") + f"{'xyz'[order[k]]}/{sides[order[k]]}"
            for k, name in enumerate("abc"[:dim])]
    invariants = [f"p = b - ({slopes[0]})*a - ({bend})*a^2", f"q = c - ({slopes[1]})*a"][:dim - 1]
    flow = ["1", f"({slopes[0]}) + ({2 * bend})*a", str(slopes[1])]
    velocity = [f"({rate * signs[k] * sides[order[k]]})*({flow[k]})" for k in np.argsort(order)]
    solution = f"u = {unit}*({offset} + {' + '.join(carried)} + {made})*{decay}"
    text = (f"set Dimension = {dim}\nset Tolerance = 0.02\nsubsection Domain\n  set Generator = hyper_rectangle\n"
            f"  set Generator arguments = {', '.join('0' * dim)} : {', '.join(map(str, sides))} : false\nend\n"
            f"subsection Problem\n  set Definitions = {', '.join([*cube, *invariants, solution])}\n"
            f"  set Velocity = {'; '.join(velocity)}\n  set Reaction = {rate}*{reaction}\n"
            f"  set Source = {rate * unit}*{source}\n  set Inflow values = u\nend\n")

    rules: Any = np.array([_graded_axis(breaks[name], count, random) for name in "apq"[:dim]])
    places, widths = rules[:, 0], rules[:, 1]
    places[1:] += np.outer(slopes[:dim - 1], places[0])
    places[1] += bend * places[0]**2
    inside = np.all((places > 0) & (places < 1), axis=0)
    points = np.where(signs < 0, 1 - places.T, places.T)[inside][:, np.argsort(order)] * sides
    return AwkwardProblem(text, kinds, (points, widths.prod(axis=0)[inside]), list(breaks.values()), slopes, bend,
                          np.diag(sides)[:, order] * signs, rate)
