"""The HTML page. It needs no other file, and all text in it passes through escape()."""

import base64
import math
import struct
from html import escape

from .results import BALANCE, Results
from .style import COLOURS, Picture
from .tables import Column, Table

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: white; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word }
h1 { margin-bottom: 0 } h2 { margin-top: 2rem; font-size: 1.25rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; width: 100% }
th, td { padding: .3rem .6rem; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, :is(th, td):nth-child(2) { text-align: left }
.text { text-align: left } :is(th, td).number { text-align: right } .wide { overflow-x: auto }
figure { margin: 0; break-inside: avoid } img { max-width: 100% } figcaption, .note { color: #555; font-size: .9rem }
pre { background: #f5f5f5; padding: 1rem; white-space: pre-wrap; font-size: .85rem }
.warning, .failure { border-left: 4px solid #e69f00; background: #fdf6e3; padding: .4rem .8rem; white-space: pre-wrap }
.failure { border-color: #a00; background: #fdecec }
"""
COLUMNS = (("unknowns", "Unknowns", ",.0f"), ("relative_l2_error", "Relative L² error", ".3g"),
           ("relative_l1_error", "Relative L¹ error", ".3g"),
           ("overshoot", "Overshoot", ".2%"), ("functional", "Functional", ".3g"),
           ("seconds", "Seconds solving", ",.2f"), ("seconds_measuring", "Seconds measuring", ",.2f"))


def element(tag: str, text: str, attributes: str = "") -> str:
    return f"<{tag}{attributes and ' '}{attributes}>{escape(text)}</{tag}>"


def html_table(table: Table) -> list[str]:
    parts = ['<div class="wide"><table><tr>']
    for tag, row in [("th", [column.title for column in table.columns]), *(("td", row) for row in table.texts("–"))]:
        parts += [element(tag, text, f'class="{"number" if column.form else "text"}"')
                  for column, text in zip(table.columns, row)]
        parts.append("</tr><tr>")
    return [*parts[:-1], "</tr></table></div>", element("p", table.note, 'class="note"')]


def budget(results: Results) -> list[str]:
    """What passes through each boundary, and the balance, as far as the run has them."""
    boundaries = Table("boundaries", [
        Column("Method"), Column("Boundary"), Column("Net direction"), Column("Flow", ".4g"), Column("Flux", ".4g"),
        Column("Flux / flow", ".4g")],
        "The flow is the integral of β·n and the flux that of u β·n, with n outward: what enters is negative. Where "
        "the flow has one direction, their ratio is the mean of u in the stream.")
    balance = Table("balance", [
        Column("Method"), Column("Integral of u", ".4g"), Column("Unreached", ".1%"), Column("Inflow", ".4g"),
        Column("Production", ".4g"), Column("Outflow", ".4g"), Column("Imbalance", "+.2%")],
        "Production is the integral of f − γu over what is reached. The imbalance is outflow − inflow − production, "
        "over the largest of the three. It should be small if the flow has no divergence and all of it is reached.")
    for name, method in results.methods.items():
        label, numbers = results.labels[name], method.numbers
        flows = [flow for flow, _ in method.boundaries.values() if math.isfinite(flow)]
        # Unless the flow enters at one boundary and leaves at another, the net flows are only quadrature errors.
        least = 1e-6 * max(max(flows), -min(flows)) if flows and min(flows) < 0 < max(flows) else math.inf
        for boundary, (flow, flux) in method.boundaries.items():
            direction = "out" if flow > least else "in" if flow < -least else ""
            boundaries.rows.append([label, boundary, direction or "–", flow, flux,
                                    flux / flow + 0.0 if direction else math.nan])
        inflow, production, outflow = terms = [numbers[key] for key in BALANCE]
        imbalance = (outflow - inflow - production) / (max(abs(term) for term in terms) or 1)
        figures = [numbers["integral"], numbers["unreached"], *terms, imbalance]
        if not all(map(math.isnan, figures)):
            balance.rows.append([label, *figures])
    return [part for table in (boundaries, balance) if table.rows
            for part in (element("h2", table.name.capitalize()), *html_table(table))]


def summary(results: Results) -> list[str]:
    labels = results.labels
    parts = [element("p", f"{labels.get(name, name)} failed: {message}", 'class="failure"')
             for name, message in results.failures.items()]
    if not results.methods:
        return parts
    titles = ["Method", "Status", *(title for _, title, _ in COLUMNS)]
    parts += ["<table><tr>", *(element("th", title) for title in titles), "</tr>"]
    for name, method in results.methods.items():
        parts += ["<tr>", element("th", labels[name], f'style="color: {COLOURS[name]}"'), element("td", method.status)]
        parts += [element("td", "–" if math.isnan(method.numbers[key]) else format(method.numbers[key], form))
                  for key, _, form in COLUMNS]
        parts.append("</tr>")
    parts.append("</table>")
    lists = [method.warnings for method in results.methods.values()]
    # Warnings about the input stand in every method's list.
    common = [warning for warning in lists[0] if all(warning in other for other in lists)] if len(lists) > 1 else []
    parts += [element("p", f"Warning: {warning}", 'class="warning"') for warning in common]
    for name, method in results.methods.items():
        parts.append(element("p", f"{labels[name]}: {method.reason or method.status}. "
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
    return [element("h2", picture.name.replace("-", " ").capitalize()), "<figure>",
            f'<img width="{round(0.6 * pixels)}" alt="{escape(picture.caption)}" '
            f'src="data:image/png;base64,{base64.b64encode(picture.png).decode()}">',
            element("figcaption", f"{picture.caption} (figures/{picture.name}.pdf)"), "</figure>"]


def document(title: str, body: list[str]) -> bytes:
    parts = ['<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
             '<meta name="viewport" content="width=device-width, initial-scale=1">',
             element("title", f"{title} – lsnn"), f"<style>{STYLE}</style></head><body>", element("h1", title),
             *body, "</body></html>\n"]
    return "\n".join(parts).encode(errors="replace")  # a file name need not be UTF-8


def page(results: Results, pictures: list[Picture]) -> bytes:
    return document(results.directory.resolve().name, [
        element("p", f"{results.dimension}D, solved by {results.origin}", 'class="note"'), *summary(results),
        *budget(results), *(part for picture in pictures for part in figure(picture)),
        element("h2", "Parameters"), element("pre", results.parameters)])
