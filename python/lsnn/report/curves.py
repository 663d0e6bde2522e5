"""Figures of curves: traces, convergence and training."""

import numpy as np
from matplotlib import ticker

from .results import Method, Results
from .style import (COLOURS, DASHES, MARKERS, WIDTH, Picture, coordinate_ticks, encode, legend_below, logarithmic,
                    new_figure, power_of_ten)
from .traces import Trace, Tracer

ERROR = "relative L² error"


def traces(name: str, whole: Trace, tracer: Tracer, labels: dict[str, str]) -> Picture:
    stretch = whole.around_jump()
    zoom = None if stretch is None else tracer(stretch)
    ramp = zoom and tracer.ramp(zoom)
    shown = [trace for trace in (whole, zoom, ramp) if trace]
    figure = new_figure(WIDTH, 2.9)
    panels = figure.subplots(1, len(shown), squeeze=False)[0]
    coordinate = whole.names[whole.axis]
    caption = "The solutions along a line."
    for axes, trace, title in zip(panels, shown, (whole.label, "At the largest jump", "The network's ramp")):
        # Across a ramp, the coordinate itself changes only in its last digits.
        origin = trace.ends[:, whole.axis].mean() if trace is ramp else 0
        for method, values in trace.values.items():
            axes.plot(trace.points[:, whole.axis] - origin, values, color=COLOURS[method], linestyle=DASHES[method],
                      label=labels[method], linewidth=0.7 if method == "reference" else 1.4,
                      zorder={"lsnn": 3, "reference": 4}.get(method, 2))
        axes.set(title=title, xlabel=coordinate, xlim=np.sort(trace.ends[:, whole.axis]) - origin)
        coordinate_ticks(axes, "x")
        if ramp and trace is not whole:
            axes.locator_params(axis="x", nbins=3 if trace is ramp else 2)
        if trace is zoom:
            panels[0].axvspan(*trace.ends[:, whole.axis], color="0.9", zorder=0)
            caption += " Its shaded stretch is enlarged."
        if trace is ramp:
            axes.set_xlabel(f"distance along {coordinate}")
            if np.ptp(axes.get_xlim()) < 0.01:
                axes.xaxis.set_major_formatter(ticker.FuncFormatter(power_of_ten))
            caption += (" The network is continuous: the last panel enlarges its steepest ramp in that stretch, at "
                        f"{coordinate} = {origin:.9g}.")
    panels[0].set_ylabel("u")
    known = np.concatenate([values[np.isfinite(values)] for values in whole.values.values()])
    if len(known) and 1e4 * known.min() > known.max() > 20 * np.median(known):
        logarithmic(panels[0], "y")
        panels[0].set_ylabel("u, logarithmic")
    legend_below(figure, panels[0], 4)
    if zoom and not tracer.exact and "reference" in whole.values:
        caption += " The reference is interpolated from the VTU files, which spreads its jump over one cell."
    return encode(figure, name, caption, whole.as_csv())


def convergence(results: Results) -> Picture:
    figure = new_figure(WIDTH, 2.9)
    both = figure.subplots(1, 2)
    for axes, key, final in zip(both, ("unknowns", "seconds"), ("unknowns", "seconds_total")):
        for name, method in results.methods.items():
            cost = np.append(method.history[key], method.numbers[final])
            error = np.append(method.history["relative_l2_error"], method.numbers["relative_l2_error"])
            known = np.isfinite(error) & (cost > 0)  # the history rounds the first moments to zero seconds
            style = {"color": COLOURS[name], "marker": MARKERS[name]}
            axes.plot(cost[known], error[known], linestyle=DASHES[name], label=results.labels[name],
                      markerfacecolor="white", markevery=max(1, int(known.sum()) // 30), **style)
            axes.plot(cost[-1], error[-1], markersize=5.5, **style)
        if results.tolerance > 0:
            axes.axhline(results.tolerance, color="0.3", linewidth=0.8, linestyle=":",
                         label=f"tolerance {results.tolerance:g}")
            axes.update_datalim([(1, results.tolerance)], updatex=False)
        axes.set(xlabel=key, ylabel=ERROR)
        logarithmic(axes, "x")
        logarithmic(axes, "y")
        axes.grid()
    legend_below(figure, both[0], 4)
    return encode(figure, "convergence", "The error against unknowns and time. Filled markers are the final results, "
                  "with all of each method's time. Hollow ones are from history.csv, and count only the time solving.")


def training(method: Method) -> Picture:
    history = method.history
    columns = {"functional": "discrete functional"}
    if np.isfinite(history["relative_l2_error"]).any():
        columns["relative_l2_error"] = ERROR
    figure = new_figure(WIDTH if len(columns) == 2 else 4.5, 2.7)
    restart = np.char.startswith(history["phase"], "restart")
    for axes, (key, label) in zip(figure.subplots(1, len(columns), squeeze=False)[0], columns.items()):
        for i, phase in enumerate(np.unique(history["phase"][restart])):
            rows = history["phase"] == phase
            axes.plot(history["iteration"][rows], history[key][rows], color="0.6", linewidth=0.7, marker=".",
                      markersize=2, label=None if i else "restarts")
        rows = ~restart & np.isfinite(history[key])
        axes.plot(history["iteration"][rows], history[key][rows], color=COLOURS["lsnn"], label="training",
                  marker="o" if rows.sum() < 40 else "", markerfacecolor="white")
        axes.plot(method.numbers["iterations"], method.numbers[key], "o", color=COLOURS["lsnn"], markersize=5.5)
        axes.set(xlabel="optimiser steps", ylabel=label)
        axes.locator_params(axis="x", nbins=5, integer=True)
        logarithmic(axes, "y")
        axes.grid()
        if restart.any():
            axes.legend()
    return encode(figure, "training", "The training of LSNN. The filled marker is the saved network.")
