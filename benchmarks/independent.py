"""True errors of a saved network by plain Monte Carlo, sharing no code with the solver."""

import ast
import json
import re
from functools import reduce
from pathlib import Path
from typing import Any, Callable, Dict, Optional, Tuple

import meshio
import numpy as np

Array = Any
Field = Callable[[Array], Array]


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


def _uniform_points(directory: Path, count: int) -> Array:
    """The domain is the bounding box in 3D, and the union of lsnn.vtu's quadrilaterals in 2D."""
    random = np.random.default_rng(12345)
    mesh = meshio.read(directory / "lsnn.vtu")
    if entry(directory / "parameters.prm", "Dimension") == "3":
        return random.uniform(mesh.points.min(0), mesh.points.max(0), (count, 3))
    quads = mesh.points[mesh.cells[0].data, :2].astype(float)
    triangles = np.concatenate([quads[:, [0, 1, 2]], quads[:, [0, 2, 3]]])
    edges = triangles[:, 1:] - triangles[:, :1]
    areas = np.abs(np.linalg.det(edges))
    if areas.sum() / 2 > (1 - 1e-7) * np.prod(np.ptp(quads, axis=(0, 1))):  # a box needs no search
        return random.uniform(quads.min((0, 1)), quads.max((0, 1)), (count, 2))
    chosen = np.searchsorted(np.cumsum(areas) / areas.sum(), (np.arange(count) + 0.5) / count)
    shares = random.random((count, 2))
    shares = np.where(shares.sum(1, keepdims=True) > 1, 1 - shares, shares)
    return triangles[chosen, 0] + np.einsum("nk,nkd->nd", shares, edges[chosen])


def true_errors(directory: Path, count: int = 2**22, exact: Optional[Field] = None) -> Tuple[float, float]:
    """The relative L2 error and the overshoot."""
    points = np.array_split(_uniform_points(directory, count), max(1, count // 4096))
    u, v = (np.concatenate([field(part) for part in points])
            for field in (exact or exact_solution(directory / "parameters.prm"), network(directory)))
    excess = max(0, u.min() - v.min(), v.max() - u.max())
    return float(np.linalg.norm(v - u) / np.linalg.norm(u)), float(excess / (u.max() - u.min()))
