"""Turns Python's values into the texts of a parameter file's entries, and hands over what no text can hold."""

import difflib
import functools
import math
import os
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from .domains import Box, Mesh
from .errors import InputError
from .faces import Faces
from .native import core
from .solutions import Array, Solution, WeightedSum

Function = Callable[[Array], Any]
DATA = ("Problem/Reaction", "Problem/Source", "Problem/Inflow values", "Problem/Exact solution", "Problem/Porosity")
PATHS = ("Output directory", "Domain/Mesh file", "LSNN/Initial network")
SHORT_NAMES = {"domain": "Domain/Mesh file", "initial": "LSNN/Initial network",
               "quantities": "Quantities/Definitions", "quantity_tolerance": "Quantities/Tolerance"}


@functools.cache
def keywords() -> dict[str, list[str]]:
    """An entry goes by its name, and by that after one or more of its subsections, as in dg_degree."""
    table = {name: [path] for name, path in SHORT_NAMES.items()}
    for path in core().entries():
        *sections, name = path.lower().replace(" ", "_").split("/")
        for keyword in {name, *(f"{section}_{name}" for section in sections), "_".join([*sections, name])}:
            if not (sections == ["quantities"] and keyword in table):
                table.setdefault(keyword, []).append(path)
    return table


def by_paths(given: Mapping[str, Any]) -> dict[str, Any]:
    """A name that several methods have goes to those that run."""
    methods = str(given.get("methods") or "lsnn").upper()
    entries = {}
    for keyword, value in sorted(given.items(), key=lambda item: -len(keywords().get(item[0], []))):
        if keyword not in keywords():
            near = difflib.get_close_matches(keyword, keywords(), 1)
            raise InputError(f"there is no entry {keyword!r}" + (f". Did you mean {near[0]!r}?" if near else ""))
        paths = keywords()[keyword]
        for path in [path for path in paths if path.split("/")[0] in methods] or paths:
            entries[path] = value
    return entries


def plain_text(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, (bool, np.bool_)):
        return str(bool(value)).lower()
    if isinstance(value, Real):
        is_whole = isinstance(value, Integral) or (abs(float(value)) < 2**53 and float(value).is_integer())
        return str(math.trunc(value)) if is_whole else repr(float(value))
    if isinstance(value, Mapping):
        return ", ".join(f"{name}={plain_text(item)}" for name, item in value.items())
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    return ", ".join(map(plain_text, value)) if is_list else str(value)


def checked(function: Function, entry: str, *shape: int) -> Function:
    """The solver asks for a vector's components one by one, so the last answer is kept."""
    last: list[Array] = []

    def call(points: Array) -> Array:
        if last and np.array_equal(last[0], points):
            return last[1]
        answer = function(points.copy() if shape else points)
        if shape and isinstance(answer, tuple):
            answer = np.stack(np.broadcast_arrays(*answer, points[:, 0])[:-1], axis=-1)
        values = np.asarray(answer)
        if values.dtype.kind not in "biuf" or values.shape not in (shape, (len(points), *shape)):
            raise InputError(f"{entry}: for points of shape {points.shape}, the function must return real numbers of "
                             f"shape {(len(points), *shape)}, but gave {values.dtype} of shape {values.shape}")
        values = np.broadcast_to(values, (len(points), *shape))
        last[:] = (points, values) if shape else ()
        return values

    return call


class Entries:
    """`overrides` are as the command's --set takes them. The names in their formulas are in `host` or `functions`."""

    def __init__(self, given: Mapping[str, Any], dimension: int | None = None):
        self.host = core().Host()
        self.functions: dict[str, Function] = {}
        self.arrays: list[tuple[str, bool, Any]] = []
        self.n_names = 0
        values = {path: value for path, value in given.items() if value is not None}
        domain = values.get("Domain/Mesh file")
        self.mesh = domain if isinstance(domain, (Mesh, Faces)) else None
        if isinstance(domain, Faces) and "Problem/Velocity" not in values:
            values.setdefault("Problem/Face flows", "flow")
        if isinstance(domain, (Box, Mesh, Faces)):
            del values["Domain/Mesh file"]
            values.setdefault("Dimension", 3 if values.get("Domain/End time") else domain.dimension)
        if isinstance(domain, Box):
            values |= {"Domain/Generator": "hyper_rectangle", "Domain/Generator arguments": domain.arguments()}
        if dimension is None:
            velocity = values.get("Problem/Velocity")
            parts = velocity.rstrip("; ").split(";") if isinstance(velocity, str) else velocity
            values.setdefault("Dimension", 3 if isinstance(parts, (list, tuple, np.ndarray)) and len(parts) == 3 else 2)
        self.dimension = 3 if plain_text(values.get("Dimension", dimension)).strip() == "3" else 2
        texts = {path: self.text_of(path, value) for path, value in values.items()}
        self.overrides = [f"{path}={text}".encode(errors="surrogateescape") for path, text in texts.items()]
        if self.mesh:
            self.host.set_mesh(self.mesh.compiled(self.arrays))

    def text_of(self, entry: str, value: Any) -> str:
        if entry in DATA:
            return self.by_boundary(value) if isinstance(value, Mapping) else self.datum(value, entry)
        if entry == "Problem/Velocity":
            return self.vector(value, entry)
        if entry == "Problem/Definitions" and isinstance(value, Mapping):
            return ", ".join(f"{name}={self.datum(item, entry)}" for name, item in value.items())
        if entry == "Problem/Data files":
            return self.data_files([value] if isinstance(value, (str, os.PathLike, Mesh)) else value)
        if entry == "LSNN/Initial network" and isinstance(value, Solution):
            self.host.set_initial(value.network())
            return ""
        if callable(value):
            raise InputError(f"{entry}: this takes text, such as a formula, and no function")
        if entry in PATHS and not isinstance(value, (str, os.PathLike)):
            raise InputError(f"{entry}: a {type(value).__name__} cannot stand for this file")
        return str(core().encode_path(os.fsencode(value))) if entry in PATHS else plain_text(value)

    def data_files(self, items: Any) -> str:
        for mesh in items:
            if isinstance(mesh, Mesh):
                self.host.add_data(mesh.compiled())
        return str(core().encode_paths([os.fsencode(item) for item in items if not isinstance(item, Mesh)]))

    def new_name(self) -> str:
        self.n_names += 1
        return f"from_python_{self.n_names}"

    def function(self, function: Function) -> str:
        self.functions[name := self.new_name()] = function
        return name

    def datum(self, value: Any, entry: str) -> str:
        if isinstance(value, str):
            return value
        if isinstance(value, WeightedSum):
            return self.weighted_sum(value, entry)
        if callable(value):
            return self.function(checked(value, entry))
        if np.ndim(value) == 0:
            return plain_text(np.asarray(value, dtype=float))
        if self.mesh is None:
            raise InputError(f"{entry}: an array needs a domain that is an lsnn.Mesh or lsnn.Faces")
        self.arrays.append((name := self.new_name(), self.mesh.is_on_cells(value, entry), value))
        return name

    def weighted_sum(self, total: WeightedSum, entry: str) -> str:
        if total.dimension != self.dimension:
            raise InputError(f"{entry}: the solution is for {total.dimension}D, and the problem for {self.dimension}D")
        if not all(isinstance(term, core().Network) for _, term in total.terms):
            return self.function(total)
        self.host.add_sum(name := self.new_name(), self.dimension, total.terms)
        return f"{name} + {total.constant!r}" if total.constant else name

    def vector(self, value: Any, entry: str) -> str:
        if isinstance(value, str):
            return value
        if callable(value):
            whole = checked(value, entry, self.dimension)

            def component(d: int, points: Array) -> Any:
                return whole(points)[:, d]

            return "; ".join(self.function(functools.partial(component, d)) for d in range(self.dimension))
        if not isinstance(value, Iterable):
            raise InputError(f"{entry}: give {self.dimension} components, or one function that returns them")
        parts = np.transpose(value) if isinstance(value, np.ndarray) else value
        return "; ".join(self.datum(part, entry) for part in parts)

    def by_boundary(self, values: Mapping[Any, Any]) -> str:
        """Boundaries that are not named get 0."""
        return " + ".join(f"if(boundary == {name}, {self.datum(value, 'Problem/Inflow values')}, 0)"
                          for name, value in values.items()) or "0"
