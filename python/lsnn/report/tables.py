"""Tables, and their forms as CSV and LaTeX. Names come from files, so in both they must stay text."""

import csv
import io
import math
import re
from dataclasses import dataclass, field

from .results import Estimate

LATEX = {**{mark: "\\" + mark for mark in "&%$#_{}"}, "\\": r"\textbackslash{}", "~": r"\textasciitilde{}",
         "^": r"\textasciicircum{}", "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}",
         "[": "{[}", "*": "{*}",  # at the start of a row, these would be arguments of the \\ before it
         "²": r"\textsuperscript{2}", "¹": r"\textsuperscript{1}"}


@dataclass
class Column:
    title: str
    form: str = ""  # the format of its numbers; empty for text
    key: str = ""  # its heading in CSV, if that is not its title in lower case


def one_line(text: str) -> str:
    return "".join(mark if mark.isprintable() else " " for mark in text)


def csv_text(text: str) -> str:
    """A spreadsheet runs a cell that starts with one of =+-@, and in some countries starts a cell at a semicolon."""
    return re.sub(r'(^|;)(?=[\s"]*[-=+@])', r"\1'", one_line(text))


def estimate_text(estimate: Estimate, form: str = ".4g") -> str:
    """The uncertainty has two digits, and the value ends at the same place, or at its seventh digit."""
    value, uncertainty = estimate
    if not math.isfinite(value):
        return "–"
    if not 0 < uncertainty < math.inf:
        return format(value, form)
    size = math.floor(math.log10(max(abs(value), uncertainty)))
    exponent = 0 if -4 <= size < 6 else size
    decimals = max(exponent - max(math.floor(math.log10(uncertainty)) - 1, size - 6), 0)
    value, uncertainty = value / 10.0**exponent, max(uncertainty / 10.0**exponent, 10.0**-decimals)
    text = f"{round(value, decimals) + 0.0:.{decimals}f} ± {uncertainty:.{decimals}f}"
    return f"({text})e{exponent:+03d}" if exponent else text


def latex_text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(LATEX.get(mark, mark) for mark in one_line(text)))


def latex_number(text: str) -> str:
    text = re.sub(r"e([-+]\d+)", lambda match: rf"\times10^{{{int(match[1])}}}", text)
    return "$" + text.replace(",", "{,}").replace("%", r"\%") + "$" if text else "--"


@dataclass
class Table:
    name: str
    columns: list[Column]
    note: str
    rows: list[list[str | float]] = field(default_factory=list)  # NaN where a number is unknown

    def texts(self, unknown: str) -> list[list[str]]:
        return [[cell if isinstance(cell, str) else format(cell, column.form) if math.isfinite(cell) else unknown
                 for column, cell in zip(self.columns, row)] for row in self.rows]

    def as_csv(self) -> bytes:
        """With all the digits."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(column.key or column.title.lower().replace(" ", "_") for column in self.columns)
        writer.writerows([csv_text(cell) if isinstance(cell, str) else
                          repr(float(cell)).removesuffix(".0") if math.isfinite(cell) else "" for cell in row]
                         for row in self.rows)
        return text.getvalue().encode()

    def as_latex(self) -> bytes:
        """A tabular that needs no package."""
        head = " & ".join(latex_text(column.title) for column in self.columns)
        rows = [" & ".join((latex_number if column.form else latex_text)(text)
                           for column, text in zip(self.columns, row)) + r" \\" for row in self.texts("")]
        alignment = "".join("r" if column.form else "l" for column in self.columns)
        return "\n".join([f"% {self.note}", rf"\begin{{tabular}}{{{alignment}}}", r"\hline", head + r" \\", r"\hline",
                          *rows, r"\hline", r"\end{tabular}", ""]).encode()
