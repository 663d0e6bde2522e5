"""The HTML page. It needs no other file, and all text in it passes through escape()."""

import base64
import math
import struct
from html import escape

from . import quantities
from .files import PAGE_MARK
from .results import Estimate, Method, Results
from .style import COLOURS, Picture
from .tables import Column, Table, estimate_text

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word }
h1 { margin-bottom: 0 } h2 { margin-top: 2rem; font-size: 1.25rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; width: 100% }
th, td { padding: .3rem .6rem; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, :is(th, td):nth-child(2) { text-align: left }
.text { text-align: left } :is(th, td).number { text-align: right } td.number { white-space: nowrap }
.wide { overflow-x: auto }
figure { margin: 0; break-inside: avoid } img { max-width: 100% } figcaption, .note { color: #555; font-size: .9rem }
pre { background: #f5f5f5; padding: 1rem; white-space: pre-wrap; font-size: .85rem }
.warning, .failure { border-left: 4px solid #e69f00; background: #fdf6e3; padding: .4rem .8rem; white-space: pre-wrap }
.failure { border-color: #a00; background: #fdecec }
"""
# The key, the title, the format, and the key of the uncertainty. A column that no method fills is left out.
COLUMNS = (("unknowns", "Unknowns", ",.0f", ""), ("relative_l2_error", "Relative L² error", ".3g", "error_uncertainty"),
           ("relative_l1_error", "Relative L¹ error", ".3g", ""),
           ("relative_graph_error", "Relative graph error", ".3g", "graph_error_uncertainty"),
           ("overshoot", "Overshoot", ".2%", ""), ("functional", "Functional", ".3g", ""),
           ("seconds_total", "Seconds in all", ",.2f", ""), ("seconds", "Of them solving", ",.2f", ""))


def element(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes and ' '}{attributes}>{escape(text)}</{tag}>"


def html_table(table: Table) -> list[str]:
    parts = ['<div class="wide"><table><tr>']
    for tag, row in [("th", [column.title for column in table.columns]), *(("td", row) for row in table.texts("–"))]:
        parts += [element(tag, text, f'class="{"number" if column.form else "text"}"')
                  for column, text in zip(table.columns, row)]
        parts.append("</tr><tr>")
    return [*parts[:-1], "</tr></table></div>", element("p", table.note, 'class="note"')]


def boundaries(results: Results) -> Table:
    table = Table("boundaries", [
        Column("Of"), Column("Boundary"), Column("Net direction"), Column("Flow", ".4g"), Column("Flux", ".4g"),
        Column("Flux / flow", ".4g")],
        "The flow is the integral of β·n and the flux that of u β·n, with n outward: what enters is negative. Where "
        "the flow has one direction, their ratio is the mean of u in the stream. A method's rows are from its result.")
    for name, integrals in results.integrals.items():
        flows = [flow for flow, _ in integrals.boundaries.values() if math.isfinite(flow)]
        # Unless the flow enters at one boundary and leaves at another, the net flows are only quadrature errors.
        least = 1e-6 * max(max(flows), -min(flows)) if flows and min(flows) < 0 < max(flows) else math.inf
        for boundary, (flow, flux) in integrals.boundaries.items():
            direction = "out" if flow > least else "in" if flow < -least else ""
            mean = Estimate(flux.value / flow + 0.0, flux.uncertainty / abs(flow)) if direction else Estimate()
            table.rows.append([results.labels[name], boundary, direction or "–", flow, estimate_text(flux),
                               estimate_text(mean)])
    return table


def balance(results: Results) -> Table:
    table = Table("balance", [
        Column("Of"), Column("Integral of u", ".4g"), Column("Unreached", ".1%"), Column("Inflow", ".4g"),
        Column("Production", ".4g"), Column("Outflow", ".4g"), Column("Imbalance", "+.2%")],
        "Production is the integral of f − γu over what is reached. The imbalance is outflow − inflow − production, "
        "over the largest of the three. It should be small if the flow has no divergence and all of it is reached.")
    for name, integrals in results.integrals.items():
        inflow, production, outflow = terms = [term.value for term in integrals.balance]
        imbalance = (outflow - inflow - production) / (max(abs(term) for term in terms) or 1)
        if not all(map(math.isnan, [integrals.integral.value, integrals.unreached, *terms])):
            table.rows.append([results.labels[name], estimate_text(integrals.integral), integrals.unreached,
                               *map(estimate_text, integrals.balance), imbalance])
    limits = [method.numbers["longest_travel_time"] for method in results.methods.values()]
    if limit := next(filter(math.isfinite, limits), None):
        table.note += f" What the flow needs longer than {limit:.4g} to get to is unreached."
    return table


def grid_errors(runs: list[tuple[str, Method]]) -> Table:
    return Table("grid-errors", [
        Column("Method"), Column("Relative L² error", ".3g", "l2"), Column("Relative graph error", ".3g", "graph_norm"),
        Column("Functional ratio", ".3g"), Column("Unknowns", ",.0f"), Column("Grid size", ".3g")],
        "The three columns of Cai, Choi and Liu, by the midpoint rule and a difference quotient on a uniform grid.",
        [[label, *(method.numbers[key] for key in ("grid_l2", "grid_graph_norm", "grid_functional_ratio", "unknowns",
                                                   "grid_mesh_size"))]
         for label, method in runs if math.isfinite(method.numbers["grid_l2"])])


def audit(results: Results) -> Table:
    return Table("audit", [Column("Method"), Column("Check"), Column("Figure", ".3g"), Column("Limit", ".3g"),
                           Column("Result")], "The checks that lsnn made of each result.",
                 [[results.labels[name], check.replace("_", " "), figure, limit, "passed" if passed else "FAILED"]
                  for name, method in results.methods.items()
                  for check, (figure, limit, passed) in method.audit.items()])


def summary(results: Results) -> list[str]:
    labels = results.labels
    parts = [element("p", f"{labels.get(name, name)} failed: {message}", 'class="failure"')
             for name, message in results.failures.items()]
    if not results.methods:
        return parts
    columns = [column for column in COLUMNS
               if not all(math.isnan(method.numbers[column[0]]) for method in results.methods.values())]
    titles = ["Method", "Status", *(column[1] for column in columns)]
    parts += ['<div class="wide"><table><tr>', *(element("th", title) for title in titles), "</tr>"]
    for name, method in results.methods.items():
        parts += ["<tr>", element("th", labels[name], f'style="color: {COLOURS[name]}"'), element("td", method.status)]
        parts += [element("td", estimate_text(Estimate(method.numbers[key], method.numbers.get(spread, 0)), form),
                          'class="number"') for key, _, form, spread in columns]
        parts.append("</tr>")
    parts.append("</table></div>")
    lists = [method.warnings for method in results.methods.values()]
    # Warnings about the input stand in every method's list.
    common = [warning for warning in lists[0] if all(warning in other for other in lists)] if len(lists) > 1 else []
    parts += [element("p", f"Warning: {warning}", 'class="warning"') for warning in common]
    for name, method in results.methods.items():
        parts.append(element("p", f"{labels[name]}: {method.reason.rstrip('.') or method.status}. "
                             f"Reference: {method.error_reference}.", 'class="note"'))
        if method.numbers["blocks"] > 1:
            parts.append(element("p", f"The unknowns of {labels[name]} are the trained weights of its "
                                 f"{method.numbers['blocks']:,.0f} blocks.", 'class="note"'))
        parts += [element("p", f"{labels[name]} warning: {warning}", 'class="warning"')
                  for warning in method.warnings if warning not in common]
        if not method.has_vtu:
            parts.append(element("p", f"{labels[name]} was stopped before it wrote {name}.vtu, so its solution is not "
                                 "shown. lsnn --resume finishes the run.", 'class="warning"'))
    return parts


def figure(picture: Picture) -> list[str]:
    (pixels,) = struct.unpack(">I", picture.png[16:20])  # a common scale keeps the type one size in all figures
    files = f"figures/{picture.name}.pdf" + (f", with the numbers in figures/{picture.name}.csv" if picture.csv else "")
    return [element("h2", picture.name.replace("-", " ").capitalize()), "<figure>",
            f'<img width="{round(0.6 * pixels)}" alt="{escape(picture.caption)}" '
            f'src="data:image/png;base64,{base64.b64encode(picture.png).decode()}">',
            element("figcaption", f"{picture.caption} ({files})"), "</figure>"]


def document(title: str, body: list[str]) -> bytes:
    parts = ['<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">', PAGE_MARK,
             '<meta name="viewport" content="width=device-width, initial-scale=1">',
             element("title", f"{title} – lsnn"), f"<style>{STYLE}</style></head><body>", element("h1", title),
             *body, "</body></html>\n"]
    return "\n".join(parts).encode(errors="replace")  # a file name need not be UTF-8


def page(results: Results, pictures: list[Picture]) -> bytes:
    on_grid = grid_errors([(results.labels[name], method) for name, method in results.methods.items()])
    tables = [table for table in (*quantities.tables(results), on_grid, audit(results), boundaries(results),
                                  balance(results)) if table.rows]
    return document(results.directory.resolve().name, [
        element("p", f"{results.dimension}D, solved by {results.origin}", 'class="note"'), *summary(results),
        *(part for table in tables
          for part in (element("h2", table.name.replace("-", " ").capitalize()), *html_table(table))),
        *(part for picture in pictures for part in figure(picture)),
        element("h2", "Parameters"), element("pre", results.parameters)])
