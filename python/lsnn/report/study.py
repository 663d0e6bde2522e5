"""Sets the runs of many output directories side by side, in figures and tables. It opens no VTU file."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from .curves import ERROR
from .page import document, element, figure, grid_errors, html_table
from .results import BadInput, read_results
from .series import Run, Series, sort_runs
from .style import COLOURS, DASHES, WIDTH, Picture, encode, legend_below, logarithmic, new_figure, picture_files
from .tables import Column, Table

COSTS = ("unknowns", "seconds in all")
TIME = "The seconds are all of a method's time, measuring included, since LSNN needs its measurements to stop."
GUIDES = {"1/8": 1 / 8, "1/6": 1 / 6, "1/4": 1 / 4, "1/3": 1 / 3, "1/2": 1 / 2, "2/3": 2 / 3, "1": 1, "4/3": 4 / 3,
          "3/2": 3 / 2, "2": 2, "3": 3, "4": 4}
# A method keeps its colour from the report of one run. Its further variants take these.
FURTHER_COLOURS = ("#56B4E9", "#CC79A7", "#E69F00", "black", "#882255", "#999933")
MARKERS = "os^Dv<>ph*"


def draw_guides(axes: Any, all_series: list[Series], cost: int) -> None:
    """Below each curve, the simple slope that is nearest to its rate, unless another curve has that already."""
    drawn = set()
    for series in all_series:
        rate = series.rate(cost)
        if not rate > 0.1:  # no guide is near, or there is no rate
            continue
        name = min(GUIDES, key=lambda name: abs(math.log(GUIDES[name] / rate)))
        if name in drawn:
            continue
        drawn.add(name)
        x, y = series.medians[(series.medians > 0).all(axis=1)][:, [cost, 2]].T
        ends = x.min() * (x.max() / x.min())**np.array([0.45, 0.95])
        heights = 0.7 * (y * x**GUIDES[name]).min() * ends**-GUIDES[name]
        axes.plot(ends, heights, color="0.5", linewidth=0.8, linestyle=":")
        axes.annotate(f"−{name}", np.sqrt([ends.prod(), heights.prod()]), xytext=(-2, -2), textcoords="offset points",
                      ha="right", va="top", color="0.4")


def draw_problem(all_series: list[Series], name: str, runs_text: str) -> Picture:
    canvas = new_figure(WIDTH, 2.9 + 0.17 * len(all_series))
    for cost, axes in enumerate(canvas.subplots(1, 2)):
        methods, further = set(), 0
        for i, series in enumerate(all_series):
            method = series.runs[0].method
            colour = FURTHER_COLOURS[further % len(FURTHER_COLOURS)] if method in methods else COLOURS[method]
            further += method in methods
            methods.add(method)
            style = {"color": colour, "marker": MARKERS[i % len(MARKERS)]}
            for figures in series.settings:
                x, y = figures[(figures > 0).all(axis=1)][:, [cost, 2]].T
                if len(x) > 1:
                    axes.plot(x, y, linestyle="", markersize=2.5, markerfacecolor="white", zorder=3, **style)
                    axes.plot([np.median(x)] * 2, [y.min(), y.max()], [x.min(), x.max()], [np.median(y)] * 2,
                              color=colour, linewidth=0.6)
            medians = series.medians[(series.medians > 0).all(axis=1)]
            rates = [f"{series.rate(k):.2f} in {what}" for k, what in enumerate(("unknowns", "time"))
                     if math.isfinite(series.rate(k))]
            label = series.label + (f" (rate {', '.join(rates)})" if rates else "")
            axes.plot(*medians[np.argsort(medians[:, cost])][:, [cost, 2]].T, linestyle=DASHES[method], markersize=4.5,
                      label=label, **style)
        draw_guides(axes, all_series, cost)
        axes.set(xlabel=COSTS[cost], ylabel=ERROR)
        logarithmic(axes, "x")
        logarithmic(axes, "y")
        axes.grid()
    legend_below(canvas, axes, 1)
    return encode(canvas, name, f"{runs_text} Filled markers are single runs, or the medians of runs that differ only "
                  f"in their seed. Those are hollow, and bars span them. Dotted lines are slope guides. {TIME}")


def tables(problems: list[list[Series]]) -> list[Table]:
    names = [Column("Problem", "d"), Column("Method")]
    runs = Table("runs", [
        *names, Column("Run"), Column("Seed"), Column("Status"), Column("Unknowns", ",.0f"), Column("Seconds", ",.2f"),
        Column("Measuring", ",.2f", "seconds_measuring"), Column("L² error", ".3g", "relative_l2_error"),
        Column("L¹ error", ".3g", "relative_l1_error")], f"Errors are relative. {TIME}")
    seeds = Table("seeds", [
        *names, Column("Runs", "d"), Column("Unknowns", ",.0f"), Column("Seconds", ",.2f"),
        Column("Median error", ".3g"), Column("Least error", ".3g"), Column("Greatest error", ".3g")],
        f"Each row has the finished runs that differ only in their seed, with their medians. {TIME}")
    rates = Table("rates", [*names, Column("Points", "d"), Column("Rate in unknowns", ".2f"),
                            Column("Rate in time", ".2f")],
                  f"A rate is the r of the fit error = C cost^-r to the medians, in logarithms. {TIME}")
    for problem, all_series in enumerate(problems, 1):
        for series in all_series:
            for run in series.runs:
                numbers = run.results.methods[run.method].numbers
                unknowns, seconds, error = run.figures
                runs.rows.append([problem, series.label, str(run.results.directory),
                                  run.results.entries.get("Seed", ""), run.status, unknowns, seconds,
                                  numbers["seconds_measuring"], error, numbers["relative_l1_error"]])
            for figures in series.settings:
                seeds.rows.append([problem, series.label, len(figures), *np.median(figures, axis=0),
                                   figures[:, 2].min(), figures[:, 2].max()])
            rates.rows.append([problem, series.label, len(series.settings), series.rate(0), series.rate(1)])
    on_grid = grid_errors([(f"{series.label}, {run.results.directory}", run.results.methods[run.method])
                           for all_series in problems for series in all_series for run in series.runs])
    return [rates, seeds, runs, on_grid]


def study_files(directories: list[Path], output: Path) -> dict[str, bytes]:
    """The contents of the study's files, by their paths in `output`."""
    if os.path.exists(output / "summary.json"):
        raise BadInput(f"{output} holds a run, whose report the study would replace; give another --output")
    # A pattern such as runs/* may name a run twice, or the earlier study.
    distinct = {os.path.realpath(directory): directory for directory in directories}
    distinct.pop(os.path.realpath(output), None)
    all_results = [read_results(directory) for directory in distinct.values()]
    runs = [Run(results, method) for results in all_results for method in results.methods]
    if not any(run.is_finished for run in runs):
        raise BadInput("none of the directories holds a finished run")
    problems = sort_runs(runs)

    pictures = []
    for number, all_series in enumerate(problems, 1):
        if finished := [series for series in all_series if series.settings]:
            pictures.append(draw_problem(finished, f"study-{number}" if len(problems) > 1 else "study",
                                         f"Problem {number}, that of {finished[0].runs[0].results.directory}."))
    body = [element("p", f"{len(runs)} results from {len(all_results)} directories", 'class="note"')]
    for results in all_results:
        body += [element("p", f"{results.directory}: {results.labels.get(name, name)} failed: {message}",
                         'class="failure"') for name, message in results.failures.items()]
    warned: dict[str, dict[str, None]] = {}
    for run in runs:
        notes = list(run.results.methods[run.method].warnings)
        if not run.is_finished:
            notes.append(f"{run.results.labels[run.method]} did not finish, and is left out of the figures and fits.")
        elif run.figures[2] == 0:
            notes.append(f"{run.results.labels[run.method]} has the error 0, which a logarithmic axis cannot show.")
        for note in notes:
            warned.setdefault(note, {})[str(run.results.directory)] = None
    body += [element("p", f"{', '.join(places)}: {note}", 'class="warning"') for note, places in warned.items()]
    body += [part for picture in pictures for part in figure(picture)]
    files = picture_files(pictures)
    for table in tables(problems):
        body += [element("h2", table.name.replace("-", " ").capitalize()), *html_table(table),
                 element("p", f"({table.name}.csv, {table.name}.tex)", 'class="note"')]
        files.update({f"{table.name}.csv": table.as_csv(), f"{table.name}.tex": table.as_latex()})
    return {**files, "report.html": document("Study", body)}
