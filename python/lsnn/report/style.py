"""What all figures share: colours, type, axes and encoding."""

import io
import warnings
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from .files import GENERATOR

WIDTH = 7.0  # inches: two columns of a journal
# Okabe and Ito's palette. Markers and dashes tell the methods apart in grey too.
COLOURS = {"lsnn": "#D55E00", "lsfem": "#009E73", "dg": "#0072B2", "streamlines": "#CC79A7", "reference": "black"}
MARKERS = {"lsnn": "o", "lsfem": "^", "dg": "s", "streamlines": "D"}
DASHES = {"lsnn": "-", "lsfem": (0, (5, 1, 1, 1)), "dg": (0, (4, 1)), "streamlines": (0, (1, 1)), "reference": "-"}
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass
class Picture:
    name: str
    caption: str
    png: bytes
    pdf: bytes
    csv: bytes = b""  # its numbers, if it is a trace


def picture_files(pictures: list[Picture]) -> dict[str, bytes]:
    return {f"figures/{picture.name}.{suffix}": content for picture in pictures
            for suffix, content in (("png", picture.png), ("pdf", picture.pdf), ("csv", picture.csv)) if content}


def new_figure(width: float, height: float) -> Any:
    matplotlib.rcdefaults()  # a user's matplotlibrc could turn on TeX
    matplotlib.rcParams.update({
        "font.size": 8, "axes.titlesize": 9, "axes.linewidth": 0.6, "lines.linewidth": 1.3, "lines.markersize": 3.5,
        "legend.frameon": False, "grid.color": "0.9", "grid.linewidth": 0.5, "axes.formatter.limits": (-4, 5),
        "axes.formatter.useoffset": False, "text.parse_math": False, "agg.path.chunksize": 20_000,
        "pdf.fonttype": 42})  # publishers refuse Type 3 fonts
    return Figure(figsize=(width, height), dpi=220, layout="constrained")


def legend_below(figure: Any, axes: Any, columns: int) -> None:
    """Under all panels, where it can cover no data."""
    handles, labels = axes.get_legend_handles_labels()
    share = (0.17 * -(-len(labels) // columns) + 0.1) / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))
    figure.legend(handles, labels, loc="lower center", ncol=columns)


def encode(figure: Any, name: str, caption: str, csv: bytes = b"") -> Picture:
    png, pdf = io.BytesIO(), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The font may lack a letter of a boundary's name.
        figure.savefig(png, format="png", metadata={"Software": GENERATOR}, pil_kwargs={"compress_level": 4})
        figure.set_layout_engine(None)  # the PDF keeps the layout, which is the slow part
        figure.savefig(pdf, format="pdf", dpi=300, metadata={"Creator": GENERATOR, "CreationDate": None})
    return Picture(name, caption, png.getvalue(), pdf.getvalue(), csv)


def coordinate_ticks(axes: Any, which: str) -> None:
    """Writes the coordinates along "x" or "y" in full, as on a map, and takes fewer ticks if they are long."""
    low, high = getattr(axes, f"get_{which}lim")()
    far = max(abs(low), abs(high)) > 300 * abs(high - low)
    axes.locator_params(axis=which, nbins=2 if far and which == "x" else 5)
    if far:
        axes.ticklabel_format(axis=which, style="plain")


def power_of_ten(value: float, _: object = None) -> str:
    if value == 0:
        return "0"
    digits, exponent = f"{abs(value):.1e}".split("e")
    factor = "" if float(digits) == 1 else f"{float(digits):g}×"
    return ("−" if value < 0 else "") + factor + "10" + str(int(exponent)).translate(SUPERSCRIPTS)


def logarithmic(axes: Any, which: str) -> None:
    """Makes the axis "x" or "y" logarithmic once its data are drawn, unless that would hide zeros."""
    low, high = getattr(axes.dataLim, "interval" + which)
    if not 0 < low <= high < np.inf:
        return
    axes.set(**{which + "scale": "log", which + "lim": (low / 1.5, high * 1.5)})
    axis = getattr(axes, which + "axis")
    if high < 30 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high > 3 * low else (1, 2, 3, 5, 7)))
    plain = high < 30 * low and 1e-3 < low < 1e3
    axis.set_major_formatter(ticker.FormatStrFormatter("%g") if plain else ticker.FuncFormatter(power_of_ten))
    axis.set_minor_locator(ticker.NullLocator())
