"""A problem with a known solution: its input files, and the true figures."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, Dict, List, Sequence, Tuple

import numpy as np
from independent import Array, Field

from .channel import Channel, Side
from .frame import Frame


@dataclass
class Truth:
    """What one random rule finds. `figures` has the integral and each boundary's flux, with the size of each."""

    error: float
    figures: Dict[str, Tuple[float, float]]


@dataclass
class Case:
    """`exact` and `velocity` are in the channel's coordinates, and without the frame's units.

    The domain is the colorized box of the frame, unless `domain` and `boundaries` are replaced.
    """

    kind: str
    frame: Frame
    channel: Channel
    exact: Field
    velocity: Callable[[Array], Sequence[Array]]
    problem: Dict[str, str] = field(default_factory=dict)
    files: Dict[str, Callable[[Path], Any]] = field(default_factory=dict)
    walls: Sequence[Side] = ()  # Only the faceting crosses these, so their true flux is 0.
    tolerance: float = 0.02
    time_limit: float = 30
    opaque: bool = False  # whether the solver may only sample the data

    def __post_init__(self) -> None:
        axes = self.frame.axes
        corners = f"{', '.join('0' * len(axes))} : {', '.join(map(str, np.abs(axes).sum(1)))}"
        self.domain = {"Generator": "hyper_rectangle", "Generator arguments": f"{corners} : true"}
        self.boundaries = {(k, end): str(2 * np.argmax(np.abs(axes[:, k])) + (end if axes[:, k].sum() > 0 else 1 - end))
                           for k, end in self.channel.sides()}

    def pose(self, velocity: Sequence[Any] = (), reaction: Any = 0, source: Any = 0, inflow: Any = 0,
             definitions: Sequence[str] = ()) -> "Case":
        """Sets the data from formulas in a, b and c. A source of 1 stays 1, so that u is an age."""
        frame = self.frame
        if source == 1:
            frame.unit = 1 / frame.rate
        self.problem.update({
            "Definitions": ", ".join([*frame.definitions(), *definitions]),
            "Reaction": f"({frame.rate})*({reaction})" if reaction else "0",
            "Source": str(source) if source in (0, 1) else f"({frame.rate * frame.unit})*({source})",
            "Inflow values": f"({frame.unit})*({inflow})" if inflow else "0"})
        if velocity:
            self.problem["Velocity"] = frame.vector_formula(velocity)
        return self

    def add_table(self, columns: Dict[str, Array]) -> None:
        rows = [",".join(map(str, row)) for row in [columns, *zip(*columns.values())]]
        self.files["table.csv"] = lambda path: path.write_text("\n".join(rows) + "\n")
        self.problem["Data files"] = "table.csv"

    def write(self, directory: Path) -> Path:
        """Returns the parameter file."""
        directory.mkdir(parents=True, exist_ok=True)
        for name, write in self.files.items():
            write(directory / name)
        lines: List[str] = [f"# {self.kind}", f"set Dimension = {self.channel.dim}",
                            f"set Tolerance = {self.tolerance}", f"set Time limit = {self.time_limit}"]
        for title, entries in (("Domain", self.domain), ("Problem", self.problem)):
            lines += [f"subsection {title}", *(f"  set {name} = {value}" for name, value in entries.items()), "end"]
        file = directory / f"{directory.name}.prm"
        file.write_text("\n".join(lines) + "\n")
        return file

    def truth(self, result: Field, count: int, random: Any) -> Truth:
        """With the relative L2 error of `result`, a function of physical points."""
        scale = self.frame.unit * abs(np.linalg.det(self.frame.axes))

        def figure(terms: Array) -> Tuple[float, float]:
            # At a singular side, a flux of the form 0 times infinity has the limit 0 in all families.
            terms = scale * np.nan_to_num(terms, nan=0, posinf=0, neginf=0)
            return float(terms.sum()), float(np.abs(terms).sum())

        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            x, weights = self.channel.rule(count, random)
            points, determinant = self.channel.chart(x)
            u, weights = self.exact(x), weights * determinant
            miss = result(self.frame.place(points)) / self.frame.unit - u
            truth = Truth(float(np.sqrt(weights @ miss**2 / (weights @ u**2))), {"integral": figure(weights * u)})
            for side, name in self.boundaries.items():
                x, weights = self.channel.rule(count // 8, random, side)
                flows = self.frame.rate * weights * self.channel.chart(x)[1] * self.channel.outflow(
                    x, self.velocity(x), side)
                flux, size = figure(flows * self.exact(x)) if flows.any() else (0, 0)
                truth.figures[name] = (0 if side in self.walls else flux), size
        return truth


def profile(random: Any, name: str, breaks: List[float], low: float = 0, high: float = 1) -> Tuple[str, Field]:
    """A step, a band, a ramp or a wave over [low, high], as a formula and a function. Adds its jumps to `breaks`."""
    first, second = (float(place) for place in low + (high - low) * random.uniform([0.15, 0.55], [0.45, 0.85]))
    base, pitch, kind = random.choice([0, 0.3, 1]), random.uniform(2, 9) / (high - low), random.integers(4)
    breaks += [[first], [first, second], [], []][kind]
    shapes: List[Tuple[str, Field]] = [
        (f"({name} > {first})", lambda s: s > first),
        (f"({name} > {first} && {name} < {second})", lambda s: (s > first) & (s < second)),
        (f"({name} - ({low}))/{high - low}", lambda s: (s - low) / (high - low)),
        (f"sin({pitch}*{name})", lambda s: np.sin(pitch * s))]
    return f"({base} + {shapes[kind][0]})", lambda s: float(base) + shapes[kind][1](s)
