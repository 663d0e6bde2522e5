"""Figures of the plane: solutions, streamlines, errors, blocks, breaking hyperplanes and the partition."""

from typing import Any

import numpy as np
from matplotlib import colormaps, colors, ticker
from matplotlib.cm import ScalarMappable

from .mesh import Mesh
from .results import Array
from .scale import Scale, choose_scale, local_mean
from .style import WIDTH, Picture, coordinate_ticks, encode, new_figure, power_of_ten
from .tables import one_line
from .view import PIXELS, Plane

# The solution's colours, made light enough for dark lines to lie on them.
PALE = colors.ListedColormap(0.35 + 0.65 * colormaps["viridis"](np.arange(256)))
DARK_GREY = colors.ListedColormap(["0.45"])
INK = 0.12  # the share of a picture that lines may darken


def panels(plane: Plane, titles: list[str]) -> tuple[Any, list[Any]]:
    count = len(titles)
    columns = 1 if plane.aspect < 0.4 else 2 if count == 4 or plane.aspect < 0.7 else 3
    columns = min(count, 4 if plane.aspect > 1.5 else columns)
    rows = -(-count // columns)
    margin = 1.35  # inches, for the y axis and the colour bar
    width = min((WIDTH - margin) / columns - 0.15, 3.2 / plane.aspect)
    figure = new_figure(columns * (width + 0.15) + margin, rows * (width * plane.aspect + 0.3) + 0.4)
    all_axes = []
    for i, title in enumerate(titles):
        axes = figure.add_subplot(rows, columns, i + 1, facecolor="0.75", box_aspect=plane.aspect)
        axes.set_title(", ".join(filter(None, (title, plane.label))))
        x, y = plane.axes
        bottom, left = i + columns >= count, i % columns == 0
        axes.set(xlim=(plane.lower[x], plane.upper[x]), ylim=(plane.lower[y], plane.upper[y]),
                 xlabel=plane.names[x] * bottom, ylabel=plane.names[y] * left)
        axes.tick_params(labelbottom=bottom, labelleft=left)
        coordinate_ticks(axes, "x")
        coordinate_ticks(axes, "y")
        if plane.unreached is not None:
            show(axes, np.where(plane.unreached, 0, np.nan), DARK_GREY, colors.Normalize(0, 1))
        all_axes.append(axes)
    return figure, all_axes


def show(axes: Any, image: Array, colour_map: Any, norm: Any) -> None:
    pixels = colour_map(norm(image.T.clip(norm.vmin, norm.vmax)), bytes=True)
    pixels[np.isnan(image.T)] = 0
    axes.imshow(pixels, origin="lower", aspect="auto", extent=(*axes.get_xlim(), *axes.get_ylim()),
                interpolation="none")


def add_colour_bar(figure: Any, all_axes: list[Any], colour_map: Any, norm: Any, **options: Any) -> None:
    figure.colorbar(ScalarMappable(norm, colour_map), ax=all_axes, aspect=(figure.get_figheight() - 0.6) / 0.13,
                    pad=0.02, **options).minorticks_off()


def solution_panels(plane: Plane, images: dict[str, Array], scale: Scale, colour_map: Any) -> tuple[Any, list[Any]]:
    """A panel for each title and image."""
    figure, all_axes = panels(plane, list(images))
    for axes, image in zip(all_axes, images.values()):
        show(axes, image, colour_map, scale.norm)
    add_colour_bar(figure, all_axes, colour_map, scale.norm, label=scale.label, extend=scale.cut_ends,
                   ticks=scale.levels[::1 if figure.get_figheight() > 1.8 else 2],
                   format="%g" if scale.is_logarithmic else None)
    return figure, all_axes


def size_panels(plane: Plane, images: dict[str, Array], label: str) -> tuple[Any, list[Any]]:
    """The same for sizes, on a logarithmic scale of at most three decades below the largest."""
    figure, all_axes = panels(plane, list(images))
    known = np.concatenate([image[np.isfinite(image)] for image in images.values()])
    largest = known.max(initial=0) or 1
    norm = colors.LogNorm(np.clip(known.min(initial=largest), largest / 1000, largest / 100), largest)
    for axes, image in zip(all_axes, images.values()):
        show(axes, image, colormaps["YlOrBr"], norm)
    add_colour_bar(figure, all_axes, "YlOrBr", norm, label=f"{label}, logarithmic", extend="min",
                   format=ticker.FuncFormatter(power_of_ten))
    return figure, all_axes


def draw_segments(axes: Any, segments: Array, colour: str, width: float) -> None:
    """As one broken line, which is far quicker than a collection. The more there are, the fainter they are."""
    spans = np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1)
    length = np.linalg.norm((segments[:, 1] - segments[:, 0]) / spans, axis=1).sum()
    covered = length * width / 180  # A panel is about 180 points across.
    path = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
    axes.plot(*path.T, color=colour, linewidth=width, alpha=max(INK, INK / max(covered, INK / 0.8)),
              rasterized=len(segments) > 5000)


def draw_contours(axes: Any, plane: Plane, image: Array, scale: Scale, levels: Array) -> None:
    """None at a jump, where they would pile up into a band that hides its shape."""
    shares = np.pad(scale.shares(image), 1, mode="edge")
    steep = np.maximum(np.abs(shares[2:, 1:-1] - shares[:-2, 1:-1]), np.abs(shares[1:-1, 2:] - shares[1:-1, :-2])) > 0.1
    gentle = np.where(steep, np.nan, image)
    known = gentle[np.isfinite(gentle)]
    if len(known) and len(levels := levels[(known.min() < levels) & (levels < known.max())]):
        axes.contour(*(plane.grid(PIXELS)[d] for d in plane.axes), gentle.T, levels, colors="white", linewidths=0.35,
                     linestyles="solid", alpha=0.7)


def name_boundaries(axes: Any, plane: Plane, places: dict[str, Array]) -> None:
    """A place off a slice is projected onto it, and its label says where it really is."""
    sides = plane.upper - plane.lower
    for name, place in places.items():
        text = one_line(name if len(name) <= 24 else name[:23] + "…")
        if plane.label and abs(place[plane.normal] - plane.position) > 0.05 * sides[plane.normal]:
            text += f" (at {plane.names[plane.normal]} = {plane.rounded(plane.normal, place[plane.normal]):.12g})"
        right, top = ((place - plane.lower) / sides > 0.5)[plane.axes]
        axes.plot(*place[plane.axes], "o", color="white", markeredgecolor="black", markeredgewidth=0.5, markersize=3,
                  clip_on=False, zorder=5)
        axes.annotate(text, place[plane.axes], xytext=(-4 if right else 4, -4 if top else 4), fontsize=6.5, zorder=5,
                      textcoords="offset points", ha="right" if right else "left", va="top" if top else "bottom",
                      bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1}, annotation_clip=False,
                      in_layout=False)


def solutions(name: str, plane: Plane, images: dict[str, Array], line: Array, places: dict[str, Array]) -> Picture:
    scale = choose_scale(list(images.values()))
    figure, all_axes = solution_panels(plane, images, scale, colormaps["viridis"])
    levels = scale.contour_levels(next(iter(images.values())))
    for axes, image in zip(all_axes, images.values()):
        draw_contours(axes, plane, image, scale, levels)
    name_boundaries(all_axes[0], plane, places)
    caption = (f"The solutions, on one {'logarithmic ' * scale.is_logarithmic}colour scale. Where they are smooth, "
               "white contours mark round values.")
    if scale.cut_ends != "neither":
        caption += f" The scale is clipped: the values run from {scale.least:.3g} to {scale.greatest:.3g}."
    if plane.unreached is not None:
        caption += " Dark grey is unreached: the flow needs more than the longest travel time to get there."
    if not plane.label or np.allclose(line[:, plane.normal], plane.position, rtol=1e-12):
        all_axes[0].plot(*line[:, plane.axes].T, color="#ff5555", linewidth=0.8, linestyle=(0, (4, 3)))
        caption += " The traces follow the dashed line."
    return encode(figure, name, caption)


def streamlines(plane: Plane, velocity: Array, solution: Array, places: dict[str, Array]) -> Picture | None:
    """`velocity` has an image for each component. None if the flow crosses the plane, whose lines would mislead."""
    inside = np.isfinite(solution) | (False if plane.unreached is None else plane.unreached)
    velocity = np.where(inside & np.isfinite(velocity), velocity, np.nan)
    speeds = np.nan_to_num(np.abs(velocity)).max(axis=(1, 2))
    crosses = plane.label and plane.names[plane.normal] != "t" and speeds[plane.normal] > 1e-6 * speeds.max()
    if crosses or not speeds[plane.axes].any():
        return None
    figure, (axes,) = solution_panels(plane, {"Streamlines": solution}, choose_scale([solution]), PALE)
    axes.streamplot(*(plane.grid(PIXELS)[d] for d in plane.axes), *(velocity[d].T for d in plane.axes), color="0.15",
                    linewidth=0.5, arrowsize=0.6, minlength=0.2, maxlength=2,
                    density=(0.7 / plane.aspect**0.5, 0.7 * plane.aspect**0.5))
    name_boundaries(axes, plane, places)
    return encode(figure, "streamlines", "The streamlines, over the solution.")


def errors(plane: Plane, images: dict[str, Array]) -> Picture:
    # A pixel's own error says little: it changes sign every few pixels, and most pixels miss a thin ramp.
    sizes = {f"{label} error": np.sqrt(local_mean(image**2, PIXELS // 50)) for label, image in images.items()}
    figure, _ = size_panels(plane, sizes, "error")
    return encode(figure, "errors", "The root mean square of u − reference around each point, over about 2% of the "
                  "picture's size, on one logarithmic scale.")


def over_solution(name: str, plane: Plane, solution: Array, segments: dict[str, Array], caption: str) -> Picture:
    figure, all_axes = solution_panels(plane, dict.fromkeys(segments, solution), choose_scale([solution]), PALE)
    for axes, own in zip(all_axes, segments.values()):
        draw_segments(axes, own, "#c00000", 0.45)
    return encode(figure, name, f"{caption}, over the LSNN solution.")


def blocks(plane: Plane, mesh: Mesh, solution: Array) -> Picture:
    return over_solution("blocks", plane, solution, {"Blocks": plane.segments(mesh)},
                         f"The {len(mesh.cells):,} blocks, each with a small network of its own")


def hyperplanes(plane: Plane, mesh: Mesh, solution: Array, hidden_layers: int) -> Picture:
    layer_of_cell = mesh.fields["layer"][mesh.cells[:, 0]]
    segments = {f"Layer {layer}": plane.segments(mesh, layer_of_cell == layer)
                for layer in range(1, max(hidden_layers, 1) + 1)}
    return over_solution("breaking-hyperplanes", plane, solution, segments,
                         "The breaking hyperplanes of each hidden layer, where its neurons switch")


def partition(plane: Plane, mesh: Mesh, solution: Array) -> Picture:
    # A tile's indicator may come from a few random points, or from none.
    density = plane.density(mesh, mesh.fields["indicator"][mesh.cells[:, 0]])
    if not plane.label:
        density[np.isnan(solution)] = np.nan
    figure, (axes,) = size_panels(plane, {"Partition": local_mean(density, PIXELS // 40)}, "indicator per area")
    draw_segments(axes, plane.segments(mesh), "0.2", 0.2)
    summed = f", summed along {plane.names[plane.normal]}," if plane.label else ""
    return encode(figure, "partition", f"The partition's {len(mesh.cells):,} tiles, and where the functional lies: "
                  f"their indicator per area{summed} averaged over about 2.5% of the picture's size.")
