"""Figures of curves: traces, convergence and training."""

from typing import Any

import numpy as np

from .results import Method
from .style import COLOURS, DASHES, MARKERS, WIDTH, Picture, coordinate_ticks, encode, logarithmic, new_figure
from .traces import Trace
from .view import AXES

ERROR = "relative L² error"


def pair() -> tuple[Any, Any]:
    figure = new_figure(WIDTH, 2.7)
    return figure, figure.subplots(1, 2)


def traces(whole: Trace, zoom: Trace, ramp: Trace | None, exact: bool, labels: dict[str, str]) -> Picture:
    figure = new_figure(WIDTH, 2.7)
    shown = [whole, zoom] + ([ramp] if ramp else [])
    panels = figure.subplots(1, len(shown))
    for axes, trace, title in zip(panels, shown, (whole.label, "At the largest step", "The network's ramp")):
        # Across a ramp, the coordinate itself changes only in its last digits.
        origin = trace.ends[0, whole.axis] if trace is ramp else 0
        for name, values in trace.values.items():
            axes.plot(trace.points[:, whole.axis] - origin, values, color=COLOURS[name], linestyle=DASHES[name],
                      label=labels[name], linewidth=0.7 if name == "reference" else 1.4,
                      zorder={"lsnn": 3, "reference": 4}.get(name, 2))
        shift = f" {'−' if origin > 0 else '+'} {abs(origin):.9g}" if origin else ""
        axes.set(title=title, xlabel=AXES[whole.axis] + shift, xlim=np.sort(trace.ends[:, whole.axis]) - origin)
        coordinate_ticks(axes, "x")
        if ramp and trace is zoom:
            axes.locator_params(axis="x", nbins=2)
        if trace is ramp:
            axes.ticklabel_format(axis="x", scilimits=(-2, 4))
            axes.xaxis.labelpad = 12  # below the power of ten
    panels[0].axvspan(*zoom.ends[:, whole.axis], color="0.9", zorder=0)
    panels[0].set_ylabel("u")
    panels[1].legend()
    caption = "The solutions along a line, and its shaded stretch enlarged."
    if ramp:
        caption += " The network is continuous: the last panel enlarges its steepest ramp in that stretch."
    if not exact and "reference" in whole.values:
        caption += " The reference is interpolated from the VTU files, which spreads its jump over one cell."
    return encode(figure, "traces", caption)


def convergence(methods: dict[str, Method], labels: dict[str, str]) -> Picture:
    figure, both = pair()
    for axes, key, label in zip(both, ("unknowns", "seconds"), ("unknowns", "seconds solving")):
        for name, method in methods.items():
            cost, error = (np.append(method.history[column], method.numbers[column])
                           for column in (key, "relative_l2_error"))
            known = np.isfinite(error) & (cost > 0)  # the history rounds the first moments to zero seconds
            style = {"color": COLOURS[name], "marker": MARKERS[name]}
            axes.plot(cost[known], error[known], linestyle=DASHES[name], label=labels[name], markerfacecolor="white",
                      markevery=max(1, int(known.sum()) // 30), **style)
            axes.plot(cost[-1], error[-1], markersize=5.5, **style)
        axes.set(xlabel=label, ylabel=ERROR)
        logarithmic(axes, "x")
        logarithmic(axes, "y")
        axes.grid()
    both[0].legend()
    return encode(figure, "convergence", "The error against unknowns and time. Filled markers are the final results.")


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
