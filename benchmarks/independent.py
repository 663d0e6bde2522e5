"""True errors of a saved network by stratified Monte Carlo, sharing no code with the solver."""

import ast
import json
import math
import re
import sys
from functools import reduce
from pathlib import Path
from typing import Any, Callable, Dict, List, Optional, Tuple

import meshio
import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1] / "python"))
from lsnn.report.blocks import by_blocks, by_heads, forward, has_blocks  # noqa: E402

Array = Any
Field = Callable[[Array], Array]
Rule = Tuple[Array, Array]  # points, and weights up to a common factor


class _Vectorise(ast.NodeTransformer):
    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        self.generic_visit(node)
        return ast.Call(ast.Name("every" if isinstance(node.op, ast.And) else "some", ast.Load()), node.values, [])

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        return ast.BinOp(self.generic_visit(node), ast.Mult(), ast.Constant(1.0))


def _calculate(formula: str, names: Dict[str, Any]) -> Array:
    for theirs, ours in (("^", "**"), ("&&", " and "), ("||", " or "), ("if(", "where(")):
        formula = formula.replace(theirs, ours)
    tree = ast.fix_missing_locations(_Vectorise().visit(ast.parse(formula.strip(), mode="eval")))
    functions = {"atan": np.arctan, "atan2": np.arctan2, "abs": np.abs, "erf": np.vectorize(math.erf),
                 "min": np.minimum, "max": np.maximum,
                 "every": lambda *a: 1.0 * reduce(np.logical_and, a), "some": lambda *a: 1.0 * reduce(np.logical_or, a)}
    return eval(compile(tree, "formula", "eval"), {**vars(np), **functions}, names)


def entry(file: Path, name: str) -> str:
    """A value from a tidy parameter file or those that it includes, or nothing."""
    text = re.sub(r"(?ms)^subsection Quantities$.*?^end$", "", file.read_text().replace("\\\n", " "))
    values = [entry(file.parent / other, name) for other in re.findall(r"^include (.*)$", text, re.MULTILINE)]
    return str(["", *values, *re.findall(rf"^ *set {name} *=(.*)$", text, re.MULTILINE)][-1]).strip()


def _defined(definitions: str, known: Dict[str, Any]) -> Dict[str, Any]:
    names = dict(known)
    for item in filter(str.strip, re.split(r",(?= *\w+ *=[^=])", definitions)):
        key, definition = item.split("=", 1)
        names[key.strip()] = _calculate(definition, names)
    return names


def defined_field(formula: str, definitions: str, constants: str = "") -> Field:
    def evaluate(points: Array) -> Array:
        names = _defined(definitions, {**_defined(constants, {}), **dict(zip("xyz", points.T)), "t": points[:, -1]})
        return _calculate(formula, names) + np.zeros(len(points))

    return evaluate


def formula_field(file: Path, formula: str) -> Field:
    """With the constants and the definitions of the file."""
    return defined_field(formula, entry(file, "Definitions"), entry(file, "Constants"))


def exact_solution(file: Path) -> Field:
    return formula_field(file, entry(file, "Exact solution"))


def network(directory: Path, plainly: bool = False) -> Field:
    """Unless `plainly`, a network of blocks is evaluated block by block, which is much quicker."""
    file = json.loads((directory / "network.json").read_text())
    if "blocks" in file and not (plainly and "layers" in file):
        return lambda points: by_heads(file, points)
    layers = [(np.array(layer["weights"]), np.array(layer["biases"])) for layer in file["layers"]]
    if has_blocks(layers) and not plainly:
        return lambda points: by_blocks(layers, points)
    return lambda points: np.concatenate([forward(layers[:-1], part) @ layers[-1][0][0] + layers[-1][1]
                                          for part in np.array_split(points, 1 + len(points) // 2048)])


def _values(field: Field, points: Array) -> Array:
    return np.concatenate([field(part) for part in np.array_split(points, 1 + len(points) // 2**19)])


def graded_edges(breaks: Array) -> Array:
    """For each break, along a last axis, places that approach it geometrically from both sides."""
    return np.add.outer(breaks, np.outer([-1, 1], 0.02 * 0.5**np.arange(38)).ravel())


def _box_rule(lower: Array, upper: Array, count: int, exact: Field) -> Rule:
    """Random lines along each axis. Bisection finds the solution's jumps on them, and the points crowd there."""
    dim, random = len(lower), np.random.default_rng(12345)
    n_lines, scan = count // 200, np.linspace(1e-9, 1 - 1e-9, 129)
    starts, axes = random.random((n_lines, dim)), np.eye(dim, dtype=bool)[np.arange(n_lines) % dim]
    starts[np.arange(n_lines), (np.arange(n_lines) + 1) % dim] = (np.arange(n_lines) + random.random(n_lines)) / n_lines

    def place(lines: Array, t: Array) -> Array:
        return lower + (upper - lower) * np.where(axes[lines], t[:, None], starts[lines])

    values = _values(exact, place(np.repeat(np.arange(n_lines), len(scan)), np.tile(scan, n_lines)))
    values = values.reshape(n_lines, -1)
    crossed, steps = np.nonzero(np.abs(np.diff(values)) > 0.02 * np.ptp(values))
    left, right, at_left, at_right = scan[steps], scan[steps + 1], values[crossed, steps], values[crossed, steps + 1]
    change, jumps = np.abs(at_right - at_left), np.zeros(len(crossed), bool)
    for halvings in range(38 if len(crossed) else 0):
        middle = (left + right) / 2
        value = _values(exact, place(crossed, middle))
        first = np.abs(value - at_left) > np.abs(at_right - value)
        left, at_left = np.where(first, left, middle), np.where(first, at_left, value)
        right, at_right = np.where(first, middle, right), np.where(first, value, at_right)
        if halvings == 10:  # a thin layer counts as a jump
            jumps = np.abs(at_right - at_left) > 0.01 * change

    edges: List[Array] = [graded_edges(left[jumps]).clip(0, 1), np.tile(np.linspace(0, 1, 129), (n_lines, 1))]
    lines = np.r_[np.repeat(crossed[jumps], edges[0].shape[1]), np.repeat(np.arange(n_lines), edges[1].shape[1])]
    cuts = np.r_[edges[0].ravel(), edges[1].ravel()]
    order = np.lexsort((cuts, lines))
    lines, cuts = lines[order], cuts[order]
    kept = np.nonzero(np.diff(cuts) > 0)[0]
    widths = np.diff(cuts)[kept]
    # Lines that run along the jumps never meet a thin ramp, so each axis has a say by the jumps that it crosses.
    says = 1 + np.bincount(crossed[jumps] % dim, minlength=dim)
    return place(lines[kept], cuts[kept] + widths * random.random(len(kept))), widths * says[lines[kept] % dim]


def _triangle_rule(triangles: Array, areas: Array, count: int) -> Rule:
    chosen = np.searchsorted(np.cumsum(areas) / areas.sum(), (np.arange(count) + 0.5) / count)
    shares = np.random.default_rng(12345).random((count, 2))
    shares = np.where(shares.sum(1, keepdims=True) > 1, 1 - shares, shares)
    edges = triangles[:, 1:] - triangles[:, :1]
    return triangles[chosen, 0] + np.einsum("nk,nkd->nd", shares, edges[chosen]), np.ones(count)


def _rule(directory: Path, count: int, exact: Field) -> Rule:
    """The domain is the bounding box in 3D, and the union of lsnn.vtu's quadrilaterals in 2D."""
    mesh = meshio.read(directory / "lsnn.vtu")
    dim = 3 if entry(directory / "parameters.prm", "Dimension") == "3" else 2
    points = mesh.points[:, :dim].astype(float)
    if dim == 2:
        quads = points[mesh.cells[0].data]
        triangles = np.concatenate([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])
        areas = np.abs(np.linalg.det(triangles[:, 1:] - triangles[:, :1])) / 2
        if areas.sum() < (1 - 1e-7) * np.prod(np.ptp(points, axis=0)):
            return _triangle_rule(triangles, areas, count)
    return _box_rule(points.min(0), points.max(0), count, exact)


def true_errors(directory: Path, count: int = 2**22, exact: Optional[Field] = None,
                rule: Optional[Rule] = None) -> Tuple[float, float]:
    """The relative L2 error and the overshoot."""
    fields = exact or exact_solution(directory / "parameters.prm"), network(directory)
    points, weights = rule or _rule(directory, count, fields[0])
    u, v = (_values(field, points) for field in fields)
    excess = max(0, u.min() - v.min(), v.max() - u.max())
    return float(np.sqrt(weights @ (v - u)**2 / (weights @ u**2))), float(excess / np.ptp(u))
