"""The plane and the line that the figures show, and their options."""

import re
from dataclasses import dataclass
from typing import Callable

import numpy as np

from .mesh import Mesh, grid_points
from .results import Array, BadInput
from .scale import choose_scale, local_mean

PIXELS = 500  # along the side of a square map
FACES = [[0, 1, 2, 3], [4, 5, 6, 7], [0, 1, 5, 4], [3, 2, 6, 7], [0, 3, 7, 4], [1, 2, 6, 5]]


@dataclass
class Plane:
    """A 2D domain's bounding box, or an axis-parallel slice through a 3D domain's."""

    lower: Array
    upper: Array
    names: str  # of the coordinates, such as "xyz" or "xt"
    normal: int = 2
    position: float = 0
    unreached: Array | None = None  # the pixels to grey out

    @property
    def axes(self) -> list[int]:
        return [d for d in range(3) if d != self.normal]

    @property
    def label(self) -> str:
        return f"{self.names[self.normal]} = {self.position:.12g}" if len(self.lower) == 3 else ""

    @property
    def aspect(self) -> float:
        """Height over width as drawn: true to scale, unless that would leave a sliver or the height is a time."""
        if self.names[self.axes[1]] == "t":
            return 0.75
        width, height = (self.upper - self.lower)[self.axes]
        return float(np.clip(height / width, 1 / 8, 3))

    def grid(self, pixels: int) -> list[Array]:
        """The coordinates of about pixels^2 pixel centres."""
        grid = [np.array([self.position])] * len(self.lower)
        for d, count in zip(self.axes, (round(pixels / self.aspect**0.5), round(pixels * self.aspect**0.5))):
            grid[d] = np.linspace(self.lower[d], self.upper[d], 2 * count + 1)[1::2]
        return grid

    def points(self) -> Array:
        return grid_points(self.grid(PIXELS))

    def rounded(self, axis: int, position: float, places: int = 2) -> float:
        """To about so many decimal places of the box's side."""
        digits = places - round(np.log10(self.upper[axis] - self.lower[axis]))
        return float(np.clip(round(position, digits), self.lower[axis], self.upper[axis])) + 0.0

    def images(self, mesh: Mesh, pixels: int) -> dict[str, Array]:
        """Each field, indexed by the first and the second axis."""
        grid = self.grid(pixels)
        return {name: values.reshape(len(grid[self.axes[0]]), -1) for name, values in mesh.on_grid(grid).fields.items()}

    def sharpen(self, image: Array, function: Callable[[Array], Array] | None) -> Array:
        """The image from the function itself, if there is one, where a mesh would spread a jump over a cell."""
        if not function:
            return image
        return np.where(np.isnan(image), np.nan, function(self.points()).reshape(image.shape))

    def density(self, mesh: Mesh, amounts: Array) -> Array:
        """The image of amount per area, if each cell spreads its amount over its box's shadow on the plane."""
        shape = np.array([len(self.grid(PIXELS)[d]) for d in self.axes])
        pixel = (self.upper - self.lower)[self.axes] / shape
        first, end = (np.rint((corner - self.lower)[:, self.axes] / pixel).astype(int)
                      for corner in (mesh.lower, mesh.upper))
        first = first.clip(0, shape - 1)
        end = end.clip(first + 1, shape)
        heights = np.nan_to_num(amounts) / ((end - first) * pixel).prod(axis=1)
        changes = np.zeros(shape + 1)  # The image is the sum of these along both axes.
        for i, j, sign in ((first, first, 1), (first, end, -1), (end, first, -1), (end, end, 1)):
            np.add.at(changes, (i[:, 0], j[:, 1]), sign * heights)
        return np.asarray(changes.cumsum(axis=0).cumsum(axis=1)[:-1, :-1])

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


def steps(image: Array) -> list[Array]:
    """Their sizes along each axis; zero next to the outside."""
    return [np.nan_to_num(np.abs(np.diff(image, axis=d, append=np.nan))) for d in range(2)]


def choose_plane(mesh: Mesh, names: str, option: str | None) -> Plane:
    lower, upper = mesh.lower.min(axis=0).astype(float), mesh.upper.max(axis=0).astype(float)
    if len(lower) == 2:
        if option is not None:
            raise BadInput("--slice is for 3D results, and these are 2D")
        return Plane(lower, upper, names)

    def interest(plane: Plane) -> float:
        images = plane.images(mesh, 64)
        image = images.get("reference", images["solution"])
        meets_domain = np.isfinite(images.get("unreached", image)).any()
        return float(np.hypot(*steps(image)).sum()) if meets_domain else -1

    if option is None:
        # Off the middle only if the mid-planes show nothing.
        box = Plane(lower, upper, names)
        planes = [Plane(lower, upper, names, d, box.rounded(d, lower[d] + share * (upper[d] - lower[d]), 9))
                  for share in (0.5, 0.25, 0.75) for d in (2, 1, 0)]
        best = max(planes[:3], key=interest)
        return best if interest(best) > 0 else max(planes, key=interest)

    match = re.fullmatch(rf"\s*([xyz{names[2]}])\s*=\s*([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?)\s*", option)
    if not match:
        raise BadInput(f"--slice takes a plane such as {names[2]}=0.5, not {option!r}")
    plane = Plane(lower, upper, names, "xyz".index(match[1].replace("t", "z")), float(match[2]))
    if interest(plane) < 0:
        raise BadInput(f"--slice {plane.label} misses the domain, where {match[1]} runs from "
                       f"{lower[plane.normal]:.12g} to {upper[plane.normal]:.12g}")
    return plane


def parse_line(option: str, names: str) -> Array:
    dimension = len(names)
    try:
        ends = np.array([[float(word) for word in end.split(",", dimension - 1)] for end in option.split(":")
                         if end.count(",") == dimension - 1])
    except ValueError:
        ends = np.zeros(0)
    if option.count(":") != 1 or ends.shape != (2, dimension) or not (np.abs(ends) < 1e38).all():
        form = " : ".join(",".join(axis + end for axis in names) for end in "01")
        raise BadInput(f"--line takes two points, '{form}', not {option!r}")
    if (ends[0] == ends[1]).all():
        raise BadInput("--line needs two different points")
    return ends


def choose_line(plane: Plane, image: Array) -> Array:
    """The axis-parallel line along which the colours change most. It prefers the middle, and crosses jumps squarely."""
    shares, reach = choose_scale([image]).shares(image), PIXELS // 100
    # Without smoothing, the best line would run along a ragged jump and cross it again and again.
    changes = steps(local_mean(shares, reach))
    # A jump says more than a slope of the same height.
    weights = np.where(local_mean(1.0 * (np.maximum(*steps(shares)) > 0.02), reach) > 0.01, 5, 1)
    # If nothing changes, the longest stretch of the domain wins, and one that is reached before one that is not.
    presence = 1e-6 * np.isfinite(image) + (0 if plane.unreached is None else 1e-9 * plane.unreached)
    scores = []
    for d in range(2):
        cosines = changes[d] / (np.hypot(*changes) + 1e-12)
        score = (weights * changes[d] * cosines**2 + presence).sum(axis=d)
        # At the sides, a line would show little but the inflow values or a wall.
        scores.append(score * np.sin(np.pi * (np.arange(len(score)) + 0.5) / len(score))**2)
    # In time, a profile in space says more than the history of a point.
    along = int(scores[1].max() > scores[0].max() * (10 if plane.names[plane.axes[1]] == "t" else 1))
    free, fixed = plane.axes[along], plane.axes[1 - along]
    ends = np.full((2, len(plane.lower)), float(plane.position))
    ends[:, free] = plane.lower[free], plane.upper[free]
    ends[:, fixed] = plane.rounded(fixed, plane.grid(PIXELS)[fixed][np.argmax(scores[along])])
    return ends
