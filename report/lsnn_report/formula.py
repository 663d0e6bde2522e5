"""Evaluates the exact solution of parameters.prm, since a VTU file smears its jump over one cell."""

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
    "if": np.where, "ln": np.log, "pow": np.power,
    "min": lambda *terms: np.min(np.broadcast_arrays(*terms), axis=0),
    "max": lambda *terms: np.max(np.broadcast_arrays(*terms), axis=0)}


def parse(text: str) -> Any:
    """Python parses the text but never runs it. Names gain an underscore, since `if` and `lambda` are keywords."""
    text = re.sub(r"(?<![\w.])(?=[A-Za-z_])", "_", text.strip()).replace("^", "**")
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


def exact_solution(entries: dict[str, str], mesh: Mesh) -> Callable[[Array], Array] | None:
    """None unless there is a formula, it needs no data file, and this reading of it reproduces the mesh's reference."""
    try:
        constants: dict[str, Any] = {"pi": np.pi}
        for constant in parse(f"list({entries.get('Problem/Constants', '')})").keywords:
            constants[constant.arg[1:]] = evaluate(constant.value, constants)
        definitions = parse(f"list({entries.get('Problem/Definitions', '')})").keywords
        tree = parse(entries["Problem/Exact solution"])

        def solution(points: Array) -> Array:
            names: dict[str, Any] = {"t": points[:, -1], **dict(zip("xyz", points.T)), **constants}
            for definition in definitions:
                try:
                    names[definition.arg[1:]] = evaluate(definition.value, names)
                except KeyError:  # It uses an array or `boundary`, which matters only if the solution uses it.
                    names.pop(definition.arg[1:], None)
            return np.asarray(evaluate(tree, names) + np.zeros(len(points)))

        reached = np.flatnonzero(mesh.fields.get("unreached", np.zeros(len(mesh.points))) == 0)
        reached = reached[::len(reached) // 20_000 | 1]
        known = mesh.fields["reference"][reached]
        agrees = np.abs(solution(mesh.points[reached].astype(float)) - known) <= 1e-4 * np.abs(known).max()
        return solution if agrees.mean() > 0.97 else None  # points on the jump may fall on either side
    except (SyntaxError, ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError, MemoryError):
        return None
