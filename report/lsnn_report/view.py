"""The plane and the line that the figures show, and their options."""

import re
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .mesh import Mesh, grid_points
from .results import Array, BadInput

AXES = "xyz"
FACES = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [3, 2, 6, 7], [0, 3, 7, 4], [1, 2, 6, 5]]


@dataclass
class Plane:
    """A 2D domain's bounding box, or an axis-parallel slice through a 3D domain's."""

    lower: Array
    upper: Array
    normal: int = 2
    position: float = 0
    unreached: Array | None = None  # the pixels to grey out

    @property
    def axes(self) -> list[int]:
        return [d for d in range(3) if d != self.normal]

    @property
    def label(self) -> str:
        return f"{AXES[self.normal]} = {self.position:.12g}" if len(self.lower) == 3 else ""

    @property
    def aspect(self) -> float:
        """Height over width as drawn: true to scale, unless that would leave a sliver."""
        width, height = (self.upper - self.lower)[self.axes]
        return float(np.clip(height / width, 1 / 8, 3))

    def grid(self, pixels: int) -> list[Array]:
        """The coordinates of about pixels^2 pixel centres."""
        grid = [np.array([self.position])] * len(self.lower)
        for d, count in zip(self.axes, (round(pixels / self.aspect**0.5), round(pixels * self.aspect**0.5))):
            grid[d] = np.linspace(self.lower[d], self.upper[d], 2 * count + 1)[1::2]
        return grid

    def images(self, mesh: Mesh, pixels: int) -> dict[str, Array]:
        """Each field, indexed by the first and the second axis."""
        grid = self.grid(pixels)
        return {name: values.reshape(len(grid[self.axes[0]]), -1) for name, values in mesh.on_grid(grid).fields.items()}

    def sharpen(self, image: Array, pixels: int, function: Callable[[Array], Array] | None) -> Array:
        """The image from the function itself, if there is one, where a mesh would spread a jump over a cell."""
        if not function:
            return image
        return np.where(np.isnan(image), np.nan, function(grid_points(self.grid(pixels))).reshape(image.shape))

    def segments(self, mesh: Mesh, chosen: Array | slice = slice(None)) -> Array:
        """The pairs of points in the plane that draw the chosen cells."""
        cells = mesh.cells[chosen]
        if len(self.lower) == 2:
            edges = cells if cells.shape[1] == 2 else cells[:, [0, 1, 1, 2, 2, 3, 3, 0]].reshape(-1, 2)
            return np.asarray(mesh.points[edges])
        # On the boundary itself, nothing would cross the plane.
        level = np.clip(self.position, self.lower[self.normal] + mesh.slack, self.upper[self.normal] - mesh.slack)
        heights = mesh.points[:, self.normal].astype(float) - level
        above = (heights > 0)[cells]
        cells = cells[above.any(axis=1) & ~above.all(axis=1)]
        faces = cells if cells.shape[1] == 4 else cells[:, FACES].reshape(-1, 4)
        following = np.roll(faces, -1, axis=1)
        crossing = (heights[faces] > 0) != (heights[following] > 0)
        a, b = faces[crossing], following[crossing]  # an even number for each face
        share = (heights[a] / (heights[a] - heights[b]))[:, None]
        return np.asarray((1 - share) * mesh.points[a] + share * mesh.points[b])[:, self.axes].reshape(-1, 2, 2)


def squared_steps(image: Array) -> list[Array]:
    """Along each axis; zero next to the outside."""
    return [np.nan_to_num(np.diff(image, axis=d, append=np.nan))**2 for d in range(2)]


def choose_plane(mesh: Mesh, option: str | None) -> Plane:
    lower, upper = mesh.lower.min(axis=0).astype(float), mesh.upper.max(axis=0).astype(float)
    if len(lower) == 2:
        if option is not None:
            raise BadInput("--slice is for 3D results, and these are 2D")
        return Plane(lower, upper)

    def interest(plane: Plane) -> float:
        images = plane.images(mesh, 64)
        image = images.get("reference", images["solution"])
        meets_domain = np.isfinite(images.get("unreached", image)).any()
        return float(np.sqrt(sum(squared_steps(image))).sum()) if meets_domain else -1

    if option is None:
        # Off the middle only if the mid-planes show nothing.
        planes = [Plane(lower, upper, d, lower[d] + share * (upper[d] - lower[d]))
                  for share in (0.5, 0.25, 0.75) for d in (2, 1, 0)]
        best = max(planes[:3], key=interest)
        return best if interest(best) > 0 else max(planes, key=interest)

    match = re.fullmatch(r"\s*([xyz])\s*=\s*([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*", option)
    if not match:
        raise BadInput(f"--slice takes a plane such as z=0.5, not {option!r}")
    plane = Plane(lower, upper, AXES.index(match[1]), float(match[2]))
    if interest(plane) < 0:
        raise BadInput(f"--slice {plane.label} misses the domain, where {match[1]} runs from "
                       f"{lower[plane.normal]:.12g} to {upper[plane.normal]:.12g}")
    return plane


def parse_line(option: str, dimension: int) -> Array:
    try:
        ends = np.array([[float(word) for word in end.split(",", dimension - 1)] for end in option.split(":")
                         if end.count(",") == dimension - 1])
    except ValueError:
        ends = np.zeros(0)
    if option.count(":") != 1 or ends.shape != (2, dimension) or not (np.abs(ends) < 1e38).all():
        form = " : ".join(",".join(axis + end for axis in AXES[:dimension]) for end in "01")
        raise BadInput(f"--line takes two points, '{form}', not {option!r}")
    if (ends[0] == ends[1]).all():
        raise BadInput("--line needs two different points")
    return ends


def line_across_jump(plane: Plane, image: Array) -> Array:
    """The axis-parallel line through the strongest jump, along the axis nearer to the jump's normal."""
    def nearby_sum(values: Array, reach: int = 12) -> Array:
        for _ in range(2):
            sums = np.pad(values, ((reach + 1, reach), (0, 0))).cumsum(axis=0)
            values = (sums[2 * reach + 1:] - sums[:-2 * reach - 1]).T
        return values

    shares = [(np.arange(n) + 0.5) / n for n in image.shape]
    # Of equally strong jumps, one near the middle leaves room on both sides.
    centrality = np.outer(*(1 - 2 * (share - 0.5)**2 for share in shares))
    steps = [nearby_sum(step) for step in squared_steps(image)]
    strength = np.maximum(*steps)
    score = np.where(np.isfinite(image), (strength / (strength.max() or 1) + 1e-6) * centrality, -1)
    if plane.unreached is not None:  # better than outside the domain
        score[plane.unreached & np.isnan(image)] = 0
    pixel = np.unravel_index(np.argmax(score), image.shape)
    along = int(steps[1][pixel] > steps[0][pixel])
    free, fixed = plane.axes[along], plane.axes[1 - along]

    ends = np.full((2, len(plane.lower)), float(plane.position))
    ends[:, free] = plane.lower[free], plane.upper[free]
    width = plane.upper[fixed] - plane.lower[fixed]
    position = plane.lower[fixed] + shares[1 - along][pixel[1 - along]] * width
    ends[:, fixed] = np.clip(round(position, 2 - round(np.log10(width))), plane.lower[fixed], plane.upper[fixed])
    return ends
