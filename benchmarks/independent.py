"""True errors of a saved network by stratified Monte Carlo, sharing no code with the solver."""

import ast
import json
import re
from functools import reduce
from pathlib import Path
from typing import Any, Callable, Dict, Optional, Sequence, Tuple

import meshio
import numpy as np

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
    functions = {"atan": np.arctan, "atan2": np.arctan2, "abs": np.abs, "min": np.minimum, "max": np.maximum,
                 "every": lambda *a: 1.0 * reduce(np.logical_and, a), "some": lambda *a: 1.0 * reduce(np.logical_or, a)}
    return eval(compile(tree, "formula", "eval"), {**vars(np), **functions}, names)


def entry(file: Path, name: str) -> str:
    """A value from a tidy parameter file or those that it includes, or nothing."""
    text = file.read_text().replace("\\\n", " ")
    values = [entry(file.parent / other, name) for other in re.findall(r"^include (.*)$", text, re.MULTILINE)]
    return str(["", *values, *re.findall(rf"^ *set {name} *=(.*)$", text, re.MULTILINE)][-1]).strip()


def formula_field(file: Path, formula: str) -> Field:
    """With the constants of the file."""
    constants: Dict[str, Any] = {}
    for name, definition in re.findall(r"(\w+) *=([^,]*)", entry(file, "Constants")):
        constants[name] = _calculate(definition, constants)
    return lambda points: _calculate(formula, {**constants, **dict(zip("xyz", points.T))}) + np.zeros(len(points))


def exact_solution(file: Path) -> Field:
    return formula_field(file, entry(file, "Exact solution"))


def network(directory: Path) -> Field:
    layers = [(np.array(layer["weights"]).T, np.array(layer["biases"]))
              for layer in json.loads((directory / "network.json").read_text())["layers"]]

    def evaluate(values: Array) -> Array:
        for weights, biases in layers[:-1]:
            values = np.maximum(values @ weights + biases, 0)
        return (values @ layers[-1][0] + layers[-1][1]).ravel()

    return evaluate


def _values(field: Field, points: Array) -> Array:
    return np.concatenate([field(part) for part in np.array_split(points, 1 + len(points) // 2048)])


def _box_rule(lower: Array, upper: Array, count: int, fields: Sequence[Field]) -> Rule:
    """Few uniform points would meet a thin layer, so the cells of a grid that a layer crosses get half the points."""
    dim, random = len(lower), np.random.default_rng(12345)
    n = 512 if dim == 2 else 64
    side = (upper - lower) / n
    corners = lower + side * np.moveaxis(np.indices([n + 1] * dim), 0, -1)
    crossed = np.zeros(n**dim, bool)
    for field in fields:
        values = _values(field, corners.reshape(-1, dim)).reshape(corners.shape[:-1])
        cells = np.lib.stride_tricks.sliding_window_view(values, [2] * dim).reshape(n**dim, -1)
        crossed |= np.ptp(cells, axis=1) > 0.05 * np.ptp(values)
    counts = np.ceil(count / 2 / n**dim + crossed * count / 2 / max(1, crossed.sum())).astype(int)
    points = np.repeat(corners[(slice(n),) * dim].reshape(-1, dim), counts, axis=0)
    return points + side * random.random(points.shape), np.repeat(1 / counts, counts)


def _triangle_rule(triangles: Array, areas: Array, count: int) -> Rule:
    chosen = np.searchsorted(np.cumsum(areas) / areas.sum(), (np.arange(count) + 0.5) / count)
    shares = np.random.default_rng(12345).random((count, 2))
    shares = np.where(shares.sum(1, keepdims=True) > 1, 1 - shares, shares)
    edges = triangles[:, 1:] - triangles[:, :1]
    return triangles[chosen, 0] + np.einsum("nk,nkd->nd", shares, edges[chosen]), np.ones(count)


def _rule(directory: Path, count: int, fields: Sequence[Field]) -> Rule:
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
    return _box_rule(points.min(0), points.max(0), count, fields)


def true_errors(directory: Path, count: int = 2**22, exact: Optional[Field] = None) -> Tuple[float, float]:
    """The relative L2 error and the overshoot."""
    fields = exact or exact_solution(directory / "parameters.prm"), network(directory)
    points, weights = _rule(directory, count, fields)
    u, v = (_values(field, points) for field in fields)
    excess = max(0, u.min() - v.min(), v.max() - u.max())
    return float(np.sqrt(weights @ (v - u)**2 / (weights @ u**2))), float(excess / np.ptp(u))
