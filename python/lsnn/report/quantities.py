"""The tables of the user's quantities, and the tables and pictures of the diagnostics."""

import csv
from typing import Any

import numpy as np
from matplotlib import colormaps, colors
from matplotlib.patches import Patch

from . import maps
from .mesh import Mesh
from .results import MOST_LABELS, Diagnostics, Results, reading
from .scale import choose_scale
from .style import WIDTH, Picture, encode, legend_below, logarithmic, new_figure
from .tables import Column, Table, estimate_text, one_line
from .view import PIXELS, Plane

PALETTE = [*colormaps["Set2"].colors[:7], *colormaps["tab20b"].colors[2::4]]


def tables(results: Results) -> list[Table]:
    with_results = {name: method for name, method in results.methods.items() if name != "streamlines"}
    true = {name: own[:2] for method in reversed(results.methods.values()) for name, own in method.quantities.items()}
    found = [Table("quantities", [Column("Quantity"), Column("Value", ".6g"), Column("Tolerance", "g"),
                                  *(Column(f"From {results.labels[name]}", ".6g") for name in with_results)],
                   "The value is that of the true solution. The last columns are what each method's result gives.",
                   [[name, estimate_text(value), tolerance,
                     *(method.quantities[name][2] if name in method.quantities else np.nan
                       for method in with_results.values())] for name, (value, tolerance) in true.items()])]
    if diagnostics := results.diagnostics:
        found += [
            Table("travel-times", [Column("To"), *(Column(title, ".4g") for title in ("Mean", "P10", "P50", "P90"))],
                  "How long the water that leaves has been in the domain, weighted by the flow. The pore volume is "
                  f"{diagnostics.pore_volume:.6g}, and the Lorenz coefficient {diagnostics.lorenz:.3f}.",
                  [[name, *times] for name, times in diagnostics.travel_times.items()]),
            Table("allocation", [Column("From"), Column("To"), Column("Flow", ".4g")],
                  "The flow from each boundary or well to each other. Names may overlap.",
                  [list(row) for row in diagnostics.allocation])]
    return found


def zones(plane: Plane, results: Results, diagnostics: Diagnostics) -> list[Picture]:
    dim = results.dimension
    mesh = Mesh(results.directory / "zones.vtu", dim, dim, ("origin", "destination", "age", "time_to_exit"))
    # An id cannot be interpolated. The share of each can, and the largest wins.
    ids, counts = np.unique(np.concatenate([mesh.fields["origin"], mesh.fields["destination"]]), return_counts=True)
    shown = [int(one) for one in ids[np.argsort(-counts, kind="stable")] if one >= 0][:MOST_LABELS]
    for kind in ("origin", "destination"):
        own = mesh.fields.pop(kind)
        mesh.fields |= {f"{kind} {one}": 1.0 * (own == one) for one in shown}
        mesh.fields[f"{kind} other"] = 1.0 - np.isin(own, shown)
    images = plane.images(mesh, PIXELS)
    is_outside = np.isnan(images["age"])

    figure, panels = maps.panels(plane, ["Where the water comes from", "Where it goes to"])
    palette = colors.ListedColormap([*PALETTE[:len(shown)], "0.45"])
    for axes, kind in zip(panels, ("origin", "destination")):
        winner = np.argmax([np.nan_to_num(images[f"{kind} {one}"]) for one in [*shown, "other"]], axis=0)
        maps.show(axes, np.where(is_outside, np.nan, winner), palette, colors.Normalize(-0.5, len(shown) + 0.5))
    maps.name_boundaries(panels[1], plane, {name: place for name, place in results.places.items()
                                            if name in diagnostics.names.values()})
    figure.legend([Patch(color=colour) for colour in PALETTE[:len(shown)]],
                  [one_line(diagnostics.names.get(one, str(one))) for one in shown], loc="upper left",
                  bbox_to_anchor=(0.86, 0.95))
    figure.get_layout_engine().set(rect=(0, 0, 0.86, 1))
    times = {"Age": images["age"], "Time to exit": images["time_to_exit"]}
    of_times, _ = maps.solution_panels(plane, times, choose_scale(list(times.values())), colormaps["viridis"])
    of_times.axes[-1].set_ylabel("time")
    return [encode(figure, "zones", "Origins and capture zones. Dark grey is the rest: smaller zones, and water that "
                   "never enters or leaves."),
            encode(of_times, "travel-times", "The time since the water has entered, and until it leaves.")]


def residence_times(results: Results, diagnostics: Diagnostics) -> Picture:
    curves: dict[str, list[Any]] = {}
    path = results.directory / "residence-times.csv"
    with reading(path), path.open(newline="", encoding="utf-8", errors="replace") as file:
        for name, *numbers in list(csv.reader(file))[1:]:
            curves.setdefault(name, []).append([float(text) for text in numbers])
    figure = new_figure(WIDTH, 3.1)
    left, right = figure.subplots(1, 2)
    names = [name for name in curves if name == "(all)" or name in diagnostics.names.values()][:MOST_LABELS]
    for name, colour in zip(names, ["black", *PALETTE]):
        time, flow, volume = np.transpose(curves[name])
        left.plot(time, flow, color=colour, label=one_line(name).lstrip("_"))
        right.plot([0, *volume, 1], [0, *flow, 1], color=colour)
    right.plot([0, 1], [0, 1], color="0.6", linewidth=0.6)
    left.set(xlabel="travel time", ylabel="share of the flow that is younger", ylim=(0, 1))
    logarithmic(left, "x")
    right.set(xlabel="share of the pore volume", ylabel="share of the flow", xlim=(0, 1), ylim=(0, 1),
              title=f"Lorenz coefficient {diagnostics.lorenz:.3f}")
    legend_below(figure, left, 6)
    return encode(figure, "residence-times", "The distribution of travel times at each outlet, and its flow-capacity "
                  "curve. The further that is above the diagonal, the more of the flow takes a few quick paths.")
