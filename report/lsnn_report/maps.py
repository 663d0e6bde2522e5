"""Figures of the plane: solutions, errors, breaking hyperplanes and the partition."""

from typing import Any

import numpy as np
from matplotlib import colors, ticker
from matplotlib.cm import ScalarMappable

from .mesh import Mesh
from .results import Array
from .style import COLOURS, WIDTH, Picture, coordinate_ticks, encode, new_figure, power_of_ten
from .view import AXES, Plane

PIXELS = 500
PALE = colors.LinearSegmentedColormap.from_list("pale", ["white", "#cfdfee"])
DARK_GREY = colors.ListedColormap(["0.45"])


def panels(plane: Plane, titles: list[str], colour_bar: bool = True) -> tuple[Any, list[Any]]:
    count = len(titles)
    columns = 1 if plane.aspect < 0.4 else 2 if count == 4 or plane.aspect < 0.7 else 3
    columns = min(count, 4 if plane.aspect > 1.5 else columns)
    rows = -(-count // columns)
    margin = 1.35 if colour_bar else 0.6
    width = min((WIDTH - margin) / columns - 0.15, 3.2 / plane.aspect)
    figure = new_figure(columns * (width + 0.15) + margin, rows * (width * plane.aspect + 0.3) + 0.4)
    all_axes = []
    for i, title in enumerate(titles):
        axes = figure.add_subplot(rows, columns, i + 1, facecolor="0.75", box_aspect=plane.aspect)
        axes.set_title(", ".join(filter(None, (title, plane.label))))
        x, y = plane.axes
        bottom, left = i + columns >= count, i % columns == 0
        axes.set(xlim=(plane.lower[x], plane.upper[x]), ylim=(plane.lower[y], plane.upper[y]),
                 xlabel=AXES[x] * bottom, ylabel=AXES[y] * left)
        axes.tick_params(labelbottom=bottom, labelleft=left)
        coordinate_ticks(axes, "x")
        coordinate_ticks(axes, "y")
        if plane.unreached is not None:
            show(axes, np.where(plane.unreached, 0, np.nan), DARK_GREY, colors.Normalize(0, 1))
        all_axes.append(axes)
    return figure, all_axes


def show(axes: Any, image: Array, colour_map: Any, norm: Any) -> Any:
    scale = ScalarMappable(norm, colour_map)
    pixels = scale.to_rgba(image.T, bytes=True)
    pixels[np.isnan(image.T)] = 0
    axes.imshow(pixels, origin="lower", aspect="auto", extent=(*axes.get_xlim(), *axes.get_ylim()),
                interpolation="none")
    return scale


def add_colour_bar(figure: Any, all_axes: list[Any], scale: Any, **options: Any) -> None:
    figure.colorbar(scale, ax=all_axes, aspect=(figure.get_figheight() - 0.6) / 0.13, pad=0.02, **options)


def draw_segments(axes: Any, segments: Array, **style: Any) -> None:
    """As one broken line, which is far quicker than a collection."""
    path = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
    axes.plot(*path.T, rasterized=len(segments) > 5000, **style)


def value_range(images: list[Array]) -> tuple[float, float]:
    """Never empty, also for a constant."""
    values = np.concatenate([image[np.isfinite(image)] for image in images])
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    pad = 0 if high - low > 1e-6 * abs(high) else 0.5 * abs(high) or 0.5
    return low - pad, high + pad


def solutions(plane: Plane, images: dict[str, Array], line: Array, labels: dict[str, str]) -> Picture:
    figure, all_axes = panels(plane, [labels[name] for name in images])
    norm = colors.Normalize(*value_range(list(images.values())))
    for axes, image in zip(all_axes, images.values()):
        scale = show(axes, image, "viridis", norm)
    add_colour_bar(figure, all_axes, scale, label="u")
    caption = "The solutions, on one colour scale."
    if plane.unreached is not None:
        caption += " Dark grey is unreached: the flow needs more than the longest travel time to get there."
    if not plane.label or np.allclose(line[:, plane.normal], plane.position, rtol=1e-12):
        all_axes[0].plot(*line[:, plane.axes].T, color="white", linewidth=0.8, linestyle=(0, (4, 3)))
        caption += " The traces follow the dashed line."
    return encode(figure, "solutions", caption)


def errors(plane: Plane, images: dict[str, Array], labels: dict[str, str]) -> Picture:
    figure, all_axes = panels(plane, [f"{labels[name]} error" for name in images])
    largest = max(np.abs(image[np.isfinite(image)]).max(initial=0) for image in images.values()) or 1
    decade = 10.0 ** np.floor(np.log10(largest))
    norm = colors.SymLogNorm(decade / 100, vmin=-largest, vmax=largest)
    for axes, image in zip(all_axes, images.values()):
        scale = show(axes, image, "RdBu_r", norm)
    marks = decade * np.array([1, 0.1, 0.01] if figure.get_figheight() > 1.8 else [1, 0.01])
    add_colour_bar(figure, all_axes, scale, label="u − reference", ticks=[*-marks, 0, *marks[::-1]],
                   format=ticker.FuncFormatter(power_of_ten))
    return encode(figure, "errors", "The errors, on one colour scale that is logarithmic beyond "
                  f"±{power_of_ten(decade / 100)}.")


def blocks(plane: Plane, mesh: Mesh, solution: Array) -> Picture:
    figure, (axes,) = panels(plane, ["Blocks"], colour_bar=False)
    show(axes, solution, PALE, colors.Normalize(*value_range([solution])))
    draw_segments(axes, plane.segments(mesh), color=COLOURS["lsnn"], linewidth=0.4)
    return encode(figure, "blocks", f"The {len(mesh.cells):,} blocks, each with a small network of its own, over the "
                  "LSNN solution.")


def hyperplanes(plane: Plane, mesh: Mesh, solution: Array, hidden_layers: int) -> Picture:
    layer_of_cell = mesh.fields["layer"][mesh.cells[:, 0]]
    layers = range(1, max(hidden_layers, 1) + 1)
    figure, all_axes = panels(plane, [f"Layer {layer}" for layer in layers], colour_bar=False)
    for axes, layer in zip(all_axes, layers):
        show(axes, solution, PALE, colors.Normalize(*value_range([solution])))
        draw_segments(axes, plane.segments(mesh, layer_of_cell == layer), color=COLOURS["lsnn"], linewidth=0.5)
    return encode(figure, "breaking-hyperplanes",
                  "The breaking hyperplanes of each hidden layer, where its neurons switch, over the LSNN solution.")


def partition(plane: Plane, mesh: Mesh) -> Picture:
    figure, (axes,) = panels(plane, ["Partition"])
    indicator = plane.images(mesh, PIXELS)["indicator"]
    largest = indicator[np.isfinite(indicator)].max(initial=0) or 1
    norm = colors.LogNorm(largest / 1e4, largest)
    scale = show(axes, np.maximum(indicator, largest / 1e4), "YlOrBr", norm)
    segments = plane.segments(mesh)
    draw_segments(axes, segments, color="0.2", linewidth=0.25 if len(segments) < 20_000 else 0.1)
    add_colour_bar(figure, [axes], scale, label="indicator", extend="min", format=ticker.FuncFormatter(power_of_ten))
    return encode(figure, "partition", f"The integration partition ({len(mesh.cells):,} cells) and its indicator.")
