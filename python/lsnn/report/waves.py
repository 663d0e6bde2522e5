"""The pictures of a solution in time: its profiles at chosen times, and its shocks."""

import numpy as np
from matplotlib import colormaps

from . import maps
from .results import Array, BadInput
from .scale import choose_scale
from .style import WIDTH, Picture, coordinate_ticks, encode, legend_below, new_figure
from .tables import Column, Table
from .traces import Tracer
from .view import PIXELS, Plane, steps

MOST_TIMES = 12


def choose_times(box: Plane, option: str | None) -> list[float]:
    start, end = box.lower[-1], box.upper[-1]
    if option is None:
        return list(np.linspace(start, end, 5 if len(box.lower) == 2 else 6))
    try:
        times = [float(word) for word in option.split(",")]
    except ValueError:
        times = []
    slack = 1e-6 * (end - start)
    if not 0 < len(times) <= MOST_TIMES or not all(start - slack <= time <= end + slack for time in times):
        raise BadInput(f"--times needs up to {MOST_TIMES} times from {start:g} to {end:g}, with commas between them")
    return list(np.clip(times, start, end))


def profiles(box: Plane, tracer: Tracer, times: list[float]) -> Picture:
    """Of the first method."""
    name = next(iter(tracer.meshes))
    if len(box.lower) == 3:
        images = {}
        for time in times:
            plane = Plane(box.lower, box.upper, box.names, 2, time)
            image = plane.images(tracer.meshes[name], PIXELS)["solution"]
            images[plane.label] = plane.sharpen(image, tracer.network if name == "lsnn" else None)
        scale = choose_scale([np.concatenate(list(images.values()))])
        figure, panels = maps.solution_panels(plane, images, scale, colormaps["viridis"])
        for axes, time in zip(panels, dict.fromkeys(times)):
            axes.set_title(f"t = {time:.6g}")
        return encode(figure, "profiles", "The solution at several times.")

    figure = new_figure(WIDTH, 2.9)
    axes = figure.subplots()
    columns: dict[str, Array] = {}
    for time, colour in zip(times, colormaps["viridis"](np.linspace(0, 0.85, len(times)))):
        trace = tracer(np.array([[box.lower[0], time], [box.upper[0], time]]))
        columns |= {"x": trace.points[:, 0], f"u at t = {time:.9g}": trace.values[name]}
        axes.plot(columns["x"], trace.values[name], color=colour, label=f"t = {time:.6g}")
    axes.set(xlabel="x", ylabel="u", xlim=(box.lower[0], box.upper[0]))
    coordinate_ticks(axes, "x")
    legend_below(figure, axes, 6)
    table = Table("profiles", [Column(title) for title in columns], "", np.column_stack([*columns.values()]).tolist())
    return encode(figure, "profiles", "The solution at several times.", table.as_csv())


def shocks(plane: Plane, solution: Array) -> Picture:
    """A shock is a step between two pixels that is far taller than those two pixels away, on either side."""
    rises = steps(solution)[0]
    beside = np.pad(rises, ((2, 2), (0, 0)))
    is_shock = rises > np.maximum(8 * np.maximum(beside[:-4], beside[4:]),
                                  0.005 * (np.nanmax(solution) - np.nanmin(solution)))
    figure, (axes,) = maps.solution_panels(plane, {"Shocks": solution}, choose_scale([solution]), maps.PALE)
    maps.draw_contours(axes, plane, solution, choose_scale([solution]),
                       np.linspace(np.nanmin(solution), np.nanmax(solution), 21))
    x, t = plane.grid(PIXELS)
    across, along = np.nonzero(is_shock)
    axes.plot(x[across] + (x[1] - x[0]) / 2, t[along], ".", color="#c00000", markersize=1.6, rasterized=True)
    return encode(figure, "shocks", "The jumps are red. The white lines are contours, which here are characteristics.")
