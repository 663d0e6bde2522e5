"""Evaluates formulas of parameters.prm: the exact solution, whose jump a VTU file smears, and the velocity."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .mesh import Mesh
from .results import Array

OPERATORS: dict[type, Any] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive, ast.And: np.all, ast.Or: np.any, ast.Eq: np.equal,
    ast.NotEq: np.not_equal, ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal}
FUNCTIONS: dict[str, Any] = {
    **{name: getattr(np, name) for name in "sin cos tan sinh cosh tanh exp log log2 log10 sqrt abs sign floor ceil"
       .split()},
    **{"a" + name: getattr(np, "arc" + name) for name in "sin cos tan tan2 sinh cosh tanh".split()},
    "if": lambda condition, yes, no: np.where(np.abs(condition) >= 0.5, yes, no),
    "ln": np.log, "pow": np.power,
    "min": lambda *terms: np.min(np.broadcast_arrays(*terms), axis=0),
    "max": lambda *terms: np.max(np.broadcast_arrays(*terms), axis=0)}
UNREADABLE = (SyntaxError, ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError, MemoryError)


def parse(text: str) -> Any:
    """Python parses the text but never runs it. Names gain an underscore, since `if` and `lambda` are keywords."""
    text = re.sub(r"(?<![\w.])(?=[^\W\d])", "_", text.strip()).replace("^", "**")
    return ast.parse(re.sub(r"\|\|?", " or ", re.sub("&&?", " and ", text)), mode="eval").body


def evaluate(tree: Any, names: dict[str, Any]) -> Any:
    def value(node: Any) -> Any:
        if isinstance(node, ast.Constant):
            return float(node.value)
        if isinstance(node, ast.Name):
            return names[node.id[1:]]
        if isinstance(node, ast.UnaryOp):
            return OPERATORS[type(node.op)](value(node.operand))
        if isinstance(node, ast.BinOp):
            return OPERATORS[type(node.op)](value(node.left), value(node.right))
        if isinstance(node, ast.BoolOp):
            return 1.0 * OPERATORS[type(node.op)](np.broadcast_arrays(*map(value, node.values)), axis=0)
        if isinstance(node, ast.Compare) and len(node.ops) == 1:
            return 1.0 * OPERATORS[type(node.ops[0])](value(node.left), value(node.comparators[0]))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            return FUNCTIONS[node.func.id[1:]](*map(value, node.args))
        raise ValueError("unsupported syntax")

    with np.errstate(all="ignore"):
        return value(tree)


def values_at(points: Array, formula: str, entries: dict[str, str]) -> Array:
    """Raises one of UNREADABLE if the formula uses an array, or syntax that is not known here."""
    names: dict[str, Any] = {"pi": np.pi, "t": points[:, -1], **dict(zip("xyz", points.T))}
    for entry in ("Problem/Constants", "Problem/Definitions"):
        for definition in parse(f"list({entries.get(entry, '')})").keywords:
            try:
                names[definition.arg[1:]] = evaluate(definition.value, names)
            except KeyError:  # It uses an array or `boundary`, which matters only if the formula uses it.
                names.pop(definition.arg[1:], None)
    return np.asarray(evaluate(parse(formula), names) + np.zeros(len(points)))


def velocity(entries: dict[str, str], points: Array) -> Array | None:
    """A row for each component. None if it comes from a file."""
    try:
        return np.array([values_at(points, formula, entries)
                         for formula in entries["Problem/Velocity"].split(";")]).reshape(points.T.shape)
    except UNREADABLE:
        return None


def exact_solution(entries: dict[str, str], mesh: Mesh) -> Callable[[Array], Array] | None:
    """None unless there is a formula, it needs no data file, and this reading of it reproduces the mesh's reference."""
    def solution(points: Array) -> Array:
        return values_at(points, entries["Problem/Exact solution"], entries)

    try:
        reached = np.flatnonzero(mesh.fields.get("unreached", np.zeros(len(mesh.points))) == 0)
        reached = reached[::len(reached) // 20_000 | 1]
        known = mesh.fields["reference"][reached]
        agrees = np.abs(solution(mesh.points[reached].astype(float)) - known) <= 1e-4 * np.abs(known).max()
        return solution if agrees.mean() > 0.97 else None  # points on the jump may fall on either side
    except UNREADABLE:
        return None
