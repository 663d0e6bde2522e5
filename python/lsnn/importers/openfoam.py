"""OpenFOAM, from a case's polyMesh, its phi and its cell fields."""

import gzip
import re
from pathlib import Path
from typing import Any

import numpy as np
from foamlib import FoamFile

from ..errors import InputError
from ..faces import Faces, Polygons
from .layers import Array
from .shared import choose_time, reading

CLOSED = ("empty", "symmetry", "symmetryPlane")
COUPLED = ("cyclicAMI", "cyclicACMI", "cyclicPeriodicAMI", "cyclicRepeatAMI", "nonConformalCyclic", "overset")


def existing(path: Path) -> Path | None:
    return next((other for other in (path, path.with_name(path.name + ".gz")) if other.is_file()), None)


def contents(path: Path, size: int = -1) -> bytes:
    found = existing(path)
    if found is None:
        raise InputError(f"{path}: this file of the case is missing. Make the mesh, and run the flow solver")
    with reading(found), gzip.open(found) if found.suffix == ".gz" else open(found, "rb") as file:
        return file.read(size)


def load(path: Path, text: bytes | None = None) -> Any:
    text = text or contents(path)
    if re.search(rb"format\s+binary;.*(label=64|scalar=32)|(label=64|scalar=32).*format\s+binary;", text[:2000], re.S):
        raise InputError(f"{path}: binary files with 64-bit labels or single precision cannot be read. Set writeFormat "
                         "to ascii, and run foamFormatConvert")
    with reading(path):
        # foamlib stalls on a list that is never closed.
        if not re.search(rb"format\s+binary;", text[:2000]) and text.count(b"(") > text.count(b")"):
            raise EOFError("it ends early")
        return FoamFile.loads(text)


def load_faces(path: Path) -> Polygons:
    """foamlib stalls on a text list with five-cornered faces, so it gets that as a plain list, with marks."""
    text = contents(path)
    with reading(path):
        if b"faceCompactList" in text[:2000]:
            return Polygons(*map(np.asarray, load(path, text)))
        body = text[text.index(b"}", text.index(b"FoamFile")) + 1:text.rindex(b")") + 1]
        numbers = np.asarray(load(path, b"(" + body.replace(b"(", b" -1 ").replace(b")", b" -2 ") + b")"))
        firsts = np.flatnonzero(numbers == -1)[1:] + 1
        sizes = np.flatnonzero(numbers == -2)[:-1] - firsts
        if len(sizes) != numbers[0]:
            raise EOFError("it ends early")
        marked = Polygons(np.ravel([firsts, firsts + sizes], "F"), numbers)
        return marked.take(2 * np.arange(len(sizes)))


def times_in(folder: Path) -> dict[float, str]:
    """Those that have flows."""
    return {float(path.name): path.name for path in folder.iterdir()
            if re.fullmatch(r"-?[\d.]+(e[-+]?\d+)?", path.name) and existing(path / "phi")}


class Part:
    """The whole case, or one processor's share of it, at one time."""

    def __init__(self, folder: Path, time: str):
        self.folder, self.results = folder, folder / time
        self.patches = dict(load(self.mesh_file("boundary")))

    def mesh_file(self, name: str) -> Path:
        moved = self.results / "polyMesh" / name
        return moved if existing(moved) else self.folder / "constant/polyMesh" / name

    def addresses(self, kind: str) -> Array:
        if not existing(path := self.mesh_file(f"{kind}ProcAddressing")):
            raise InputError(f"{path} is missing. Run reconstructParMesh and reconstructPar")
        return np.asarray(load(path))

    def flows(self) -> tuple[Array, bool]:
        """Also whether they are of mass."""
        path = self.results / "phi"
        field = load(path)
        with reading(path):
            powers = tuple(field["dimensions"])[:3]
            if powers not in ((0, 3, -1), (1, 0, -1)):
                raise InputError(f"{path}: the dimensions are neither those of a flow of volume nor of mass")
            flows = np.zeros(max(patch["startFace"] + patch["nFaces"] for patch in self.patches.values()))
            flows[:min(patch["startFace"] for patch in self.patches.values())] = field["internalField"]
            for name, patch in self.patches.items():
                if patch["type"] not in CLOSED and patch["nFaces"] > 0:
                    flows[patch["startFace"]:][:patch["nFaces"]] = field["boundaryField"][name]["value"]
        return flows, powers[0] == 1

    def cell_fields(self, n_cells: int) -> dict[str, Array]:
        fields = {}
        for name in sorted({path.name.removesuffix(".gz") for path in self.results.iterdir() if path.is_file()}):
            path = self.results / name
            if kind := re.search(rb"class\s+vol(Scalar|Vector)Field;", contents(path, 2000)):
                with reading(path):
                    values = load(path)["internalField"]
                    if not isinstance(values, str):  # a macro, in a file that the solver has not written
                        fields[name] = np.broadcast_to(values, (n_cells, 3) if kind[1] == b"Vector" else n_cells)
        return fields


def gather(parts: list[Part], n_faces: int, n_cells: int) -> tuple[Array, bool, dict[str, Array]]:
    """A processor's faces count from 1 in the whole mesh, and are negative where they are turned over."""
    flows, is_mass = np.full(n_faces, np.nan), False
    fields: dict[str, Array] = {}
    for part in parts:
        faces, cells = part.addresses("face"), part.addresses("cell")
        own, is_mass = part.flows()
        with reading(part.results):
            flows[np.abs(faces) - 1] = np.sign(faces) * own
            for name, values in part.cell_fields(len(cells)).items():
                if name not in fields:
                    fields[name] = np.full((n_cells, *values.shape[1:]), np.nan)
                fields[name][cells] = values
    if np.isnan(flows).any():
        raise InputError(f"{parts[0].folder.parent}: the processors do not cover the mesh. Is one's folder missing?")
    return flows, is_mass, fields


def volumes_of(points: Array, faces: Polygons, cell: Array, neighbour: Array) -> Array:
    """By the divergence theorem, on the triangles between each edge and its face's middle."""
    points = points - points.mean(axis=0)
    a, b = faces.corners, faces.following()
    cones = np.zeros(len(cell))
    for d, middle in enumerate(faces.middles(points).T):
        y, z = np.ascontiguousarray(points[:, (d + 1) % 3]), np.ascontiguousarray(points[:, (d + 2) % 3])
        cones += middle * np.add.reduceat(y[a] * z[b] - z[a] * y[b], faces.starts[:-1]) / 6
    n = max(cell.max(), neighbour.max()) + 1
    return np.asarray(np.bincount(cell, cones, n) - np.bincount(neighbour + 1, cones, n + 1)[1:])


def periods_of(case: Part, points: Array, faces: Polygons) -> list[Array]:
    def middles(name: str) -> Array:
        return faces.take(case.patches[name]["startFace"] + np.arange(case.patches[name]["nFaces"])).middles(points)

    periods = []
    for name, patch in case.patches.items():
        if patch["type"] in COUPLED:
            raise InputError(f"{case.folder}: the patch {name} is of the type {patch['type']}, whose faces do not "
                             "match. Of coupled patches, only translated cyclic ones are supported")
        if patch["type"] == "cyclic" and patch["nFaces"] > 0 and name < patch["neighbourPatch"]:
            shifts = middles(patch["neighbourPatch"]) - middles(name)
            if patch.get("transform") == "rotational" or np.ptp(shifts, axis=0).max() > 1e-4 * np.abs(shifts).max():
                raise InputError(f"{case.folder}: the cyclic patch {name} is rotated, and only translated ones are "
                                 "supported. Solve on the whole ring")
            periods.append(shifts.mean(axis=0))
    return periods


def read(source: Path, time: float | None) -> Faces:
    folder = source if source.is_dir() else source.parent
    processors = sorted(path for path in folder.glob("processor*") if re.fullmatch(r"processor\d+", path.name))
    serial, collated = times_in(folder), [times_in(path) for path in folder.glob("processors*")]
    names = (times_in(processors[0]) if processors else {}) | serial
    times = sorted({*names, *(other for more in collated for other in more)})
    if not times:
        raise InputError(f"{folder}: no time has the flows phi. Run the flow solver, or write them with its -writePhi")
    chosen = times[choose_time(times, time, folder)]
    if chosen not in names:
        raise InputError(f"{folder}: the processors' results are collated. Run reconstructPar")

    case = Part(folder, names[chosen])
    points, faces = np.asarray(load(case.mesh_file("points")), dtype=float), load_faces(case.mesh_file("faces"))
    with reading(case.mesh_file("owner").parent):
        cell, inner = (np.asarray(load(case.mesh_file(name)), dtype=int) for name in ("owner", "neighbour"))
        neighbour = np.pad(inner, (0, len(cell) - len(inner)), constant_values=-1)
        volume = volumes_of(points, faces, cell, neighbour)
    if chosen in serial:
        (flow, is_mass), fields = case.flows(), case.cell_fields(len(volume))
    else:
        flow, is_mass, fields = gather([Part(path, names[chosen]) for path in processors], len(cell), len(volume))
    if is_mass:
        if "rho" not in fields:
            raise InputError(f"{case.results}: phi is a flow of mass, and the density rho is missing. Have the solver "
                             "write it, with the function object writeObjects(rho)")
        # Mass is what balances. So a cell counts by the mass in it, and both are in units of the mean density.
        mean = np.average(fields["rho"], weights=volume)
        flow, volume = flow / mean, volume * fields["rho"] / mean
    boundary, ids = np.zeros(len(cell), int), {}
    for number, (name, patch) in enumerate(case.patches.items(), 1):
        boundary[patch["startFace"]:][:patch["nFaces"]] = ids[name] = number
    return Faces(points, faces, cell, neighbour, flow, volume, boundary, (), ids, fields,
                 periods_of(case, points, faces))
