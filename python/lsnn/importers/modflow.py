"""MODFLOW 6, from its binary grid, budget and head files."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from flopy.mf6.utils import MfGrdFile
from flopy.utils import CellBudgetFile, HeadFile

from ..errors import InputError
from ..faces import Faces, Polygons
from .layers import Array, Layers
from .shared import choose_time, reading

BETWEEN_CELLS = "FLOW-JA-FACE"
THROUGH_THE_TOP = ("RCH", "RCHA", "UZF-GWRCH", "EVT", "EVTA", "UZF-GWET")
# Transport, energy and particle models write budgets too.
OF_OTHER_MODELS = {"STORAGE", "STORAGE-AQUEOUS", "STORAGE-WATER", "STORAGE-CELLBLK", "PRP"}


def read(source: Path, time: float | None) -> Faces:
    files = [path for path in sorted((source if source.is_dir() else source.parent).rglob("*")) if path.is_file()]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        budget = Budget(find_budget(source, files), time)
        grid = find_grid(budget, files)
        heads = find_heads(budget, grid, files)
    return Model(grid, budget, heads).faces()


def starts_with(path: Path, position: int, size: int = 16) -> bytes:
    """Results may have any name. Binary ones start with two whole numbers, and have a label near that."""
    with open(path, "rb") as file:
        start = file.read(position + size)
    return start[position:].strip() if b"\0" in start[:8] else b""


def find_budget(source: Path, files: list[Path]) -> Any:
    budgets = []
    for path in [source] if starts_like_a_budget(source) else filter(starts_like_a_budget, files):
        with reading(path):
            budget = CellBudgetFile(path, precision="double")
            terms = set(budget.headers.text.str.strip())
            is_of_package = "GWF" in terms
            if BETWEEN_CELLS in terms and not terms & OF_OTHER_MODELS and not is_of_package:
                budgets.append(budget)
    if not budgets:
        raise InputError(f"{source}: no budget file has the flows between cells, {BETWEEN_CELLS}. Set SAVE_FLOWS in "
                         "the name file and SAVE BUDGET in the output control, and run MODFLOW 6")
    if len(budgets) > 1:
        raise InputError(f"{source}: there are several flow models. Give one budget file in place of the folder: "
                         + ", ".join(str(budget.filename) for budget in budgets))
    return budgets[0]


def starts_like_a_budget(path: Path) -> bool:
    return path.is_file() and starts_with(path, 8).startswith((b"FLOW-JA-FACE", b"STO-", b"CSUB-"))


class Budget:
    """The records of one time step. `terms` has (name, package, cells, flows out, well numbers) for each."""

    def __init__(self, file: Any, time: float | None):
        self.path = Path(file.filename)
        self.terms: list[tuple[str, str, Array, Array, Array]] = []
        self.storage: dict[str, float] = {}
        self.data: dict[str, Any] = {}
        self.between = np.zeros(0)
        with reading(self.path), file:
            times = sorted(set(file.headers.totim))
            self.time = times[choose_time(times, time, self.path)]
            for index in np.flatnonzero(file.headers.totim == self.time):
                header = file.headers.iloc[index]
                self.add(header.text.strip(), header.paknam2.strip(), file.get_data(idx=int(index))[0])

    def add(self, name: str, package: str, record: Any) -> None:
        if name.startswith("DATA-"):
            self.data[name] = record
        elif name.startswith(("STO-", "CSUB-")):
            self.storage[name] = float(np.abs(record["q"] if record.dtype.names else record).sum())
        elif record.dtype.names:
            self.terms.append((name, package, record["node"] - 1, -record["q"], record["node2"]))
        elif name == BETWEEN_CELLS:
            self.between = np.ravel(record)
        else:
            raise InputError(f"{self.path}: the term {name} is not known. lsnn-import reads MODFLOW 6's flow budgets")


def likeliest_first(files: list[Path], budget: Path) -> list[Path]:
    return sorted(files, key=lambda path: (path.name.split(".")[0] != budget.name.split(".")[0],
                                           path.parent != budget.parent))


def find_grid(budget: Budget, files: list[Path]) -> Any:
    paths = likeliest_first([path for path in files if path.suffix.lower() == ".grb"], budget.path)
    if not paths:
        raise InputError(f"{budget.path.parent}: there is no binary grid file, *.grb. Remove NOGRB from the "
                         "discretization's options, and run MODFLOW 6 again")
    with reading(paths[0]):
        grid = MfGrdFile(paths[0])
        if grid.grid_type not in ("DIS", "DISV"):
            raise InputError(f"{paths[0]}: a {grid.grid_type} grid has no geometry of its faces. Use DIS or DISV, or "
                             "list the faces yourself with lsnn.Faces")
        if grid.idomain is None or len(np.ravel(grid.idomain)) != grid.nodes or len(grid.ja) != grid.nja:
            raise EOFError("it ends early")
    if grid.nja != len(budget.between):
        raise InputError(f"{budget.path} has {len(budget.between)} flows between cells, but {paths[0]} has {grid.nja} "
                         "connections. The budget is of another grid, or is truncated. Run MODFLOW 6 again")
    return grid


def find_heads(budget: Budget, grid: Any, files: list[Path]) -> Array | None:
    for path in likeliest_first([path for path in files if starts_with(path, 24) == b"HEAD"], budget.path)[:1]:
        with reading(path), HeadFile(path, precision="double") as file:
            if budget.time in file.get_times():
                heads = np.ravel(file.get_data(totim=budget.time))
                if len(heads) != grid.nodes or np.isnan(heads).any():
                    raise InputError(f"{path}: the heads are of another grid, or are truncated. Run MODFLOW 6 again")
                return heads
    return None


def plan_of(grid: Any) -> tuple[Array, Polygons]:
    """In the model's own coordinates, with its origin and its rotation."""
    if grid.grid_type == "DIS":
        x, y = np.meshgrid(np.cumsum([0, *grid.delr]), grid.delc.sum() - np.cumsum([0, *grid.delc]))
        first = np.arange(x.size).reshape(x.shape)[:-1, :-1].reshape(-1, 1)
        local, plan = x.ravel() + 1j * y.ravel(), Polygons.of(first + [0, 1, grid.ncol + 2, grid.ncol + 1])
    else:
        # MODFLOW repeats each polygon's first corner.
        local = grid.verts[:, 0] + 1j * grid.verts[:, 1]
        plan = Polygons(grid.iavert - np.arange(len(grid.iavert)), np.delete(grid.javert, grid.iavert[1:] - 1))
    placed = grid.xorigin + 1j * grid.yorigin + local * np.exp(1j * np.radians(grid.angrot))
    return np.stack([placed.real, placed.imag], axis=1), plan


class Model:
    def __init__(self, grid: Any, budget: Budget, heads: Array | None):
        self.grid, self.budget, self.heads = grid, budget, heads
        self.n_columns = grid.nodes // grid.nlay
        self.is_kept = np.ravel(grid.idomain) != 0
        surfaces = np.vstack([np.ravel(grid.top)[:self.n_columns], np.reshape(grid.bot, (grid.nlay, -1))])
        wet = self.wet_shares(surfaces).reshape(grid.nlay, -1)
        thickness = (surfaces[:-1] - surfaces[1:]) * wet
        # Above the water table, cells keep a hundredth of their height.
        table = np.where(wet > 0, surfaces[1:] + thickness, surfaces[-1]).max(axis=0)
        surfaces = np.where(surfaces > table, table + 0.01 * (surfaces - table), surfaces)
        self.layers = Layers(*plan_of(grid), surfaces, self.is_kept.reshape(wet.shape))
        self.volume = np.where(wet > 0, thickness * self.layers.areas, 0).ravel()
        self.flow, self.boundary = np.zeros(len(self.layers.cell)), np.zeros(len(self.layers.cell), int)
        self.names: dict[str, list[int]] = {}

    def wet_shares(self, surfaces: Array) -> Array:
        is_active = np.ravel(self.grid.idomain) > 0
        shares = is_active.astype(float)
        # FloPy has no property for this array.
        follows_head = is_active & (np.ravel(self.grid._datadict.get("ICELLTYPE", 0)) != 0)
        if "DATA-SAT" in self.budget.data:
            record = self.budget.data["DATA-SAT"]
            shares[record["node"] - 1] = record["sat"]
        elif self.heads is not None:
            top, bottom = surfaces[:-1].ravel()[follows_head], surfaces[1:].ravel()[follows_head]
            shares[follows_head] = np.clip((self.heads[follows_head] - bottom) / (top - bottom), 0, 1)
        elif follows_head.any():
            raise InputError(f"{self.budget.path.parent}: the model has a water table, but no head file has the time "
                             f"{self.budget.time:g}. Set SAVE HEAD in the output control, and run MODFLOW 6 again")
        return shares

    def pass_up(self, cells: Array, flows: Array) -> Array:
        """Adds flows to the cells' tops, and on through the cells above that have no volume. Returns the last tops."""
        cells, tops = cells.copy(), np.empty_like(cells)
        going = np.arange(len(cells))
        while len(going):
            tops[going] = self.layers.tops[cells[going]]
            np.add.at(self.flow, tops[going], flows[going])
            cells[going] = self.layers.neighbour[tops[going]]
            going = going[(cells[going] >= 0) & (self.volume[cells[going]] == 0)]
        return tops

    def add_flows_between_cells(self) -> None:
        """The budget's are positive into the cell of their row."""
        rows, others = np.repeat(np.arange(self.grid.nodes), np.diff(self.grid.ia)), self.grid.ja
        is_upward = others // self.n_columns < rows // self.n_columns
        cells, ends, flows = rows[is_upward], others[is_upward], -self.budget.between[is_upward]
        while len(cells):
            self.flow[self.layers.tops[cells]] = flows
            goes_on = cells - self.n_columns > ends
            cells, ends, flows = cells[goes_on] - self.n_columns, ends[goes_on], flows[goes_on]

        keys = rows * self.grid.nodes + others
        order = np.argsort(keys, kind="stable")
        inner = np.flatnonzero(self.layers.neighbour[:len(self.layers.widths)] >= 0)
        wanted = self.layers.cell[inner] * self.grid.nodes + self.layers.neighbour[inner]
        found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
        inner, found = inner[keys[found] == wanted], found[keys[found] == wanted]
        # Two cells may share several edges.
        widths = self.layers.widths[inner]
        self.flow[inner] = -self.budget.between[found] * widths / np.bincount(found, widths)[found]

    def add_terms(self) -> Array:
        """Returns the rows (cell, boundary, flow) of those that stay inside their cells."""
        wells, n_ids, n_wells = [np.zeros((0, 3))], 0, 0
        is_open = (self.layers.neighbour[self.layers.tops] < 0) & self.is_kept
        for first in range(self.n_columns, self.grid.nodes, self.n_columns):
            above, below = slice(first - self.n_columns, first), slice(first, first + self.n_columns)
            is_open[below] |= is_open[above] & (self.volume[above] == 0)
        # Of several terms in one column, only the first can have its top.
        terms = sorted(self.budget.terms, key=lambda term: term[0] not in THROUGH_THE_TOP[:3])
        is_taken = np.zeros(self.n_columns, bool)
        for name, package, cells, flows, numbers in terms:
            counted = np.arange(len(cells)) if name == "WEL" else np.unique(numbers, return_inverse=True)[1]
            ids = n_ids + 1 + (counted if name in ("WEL", "MAW") else np.zeros(len(cells), int))
            own = np.unique(ids).tolist()
            n_ids += len(own)
            for group in {name, package} if own else ():
                self.names.setdefault(group, []).extend(own)
            if name in ("WEL", "MAW"):
                self.names |= {f"well_{n_wells + k}": [number] for k, number in enumerate(own, 1)}
                n_wells += len(own)
            is_inside = self.is_kept[cells] & (cells >= 0)
            if name in THROUGH_THE_TOP:
                crosses = is_inside & is_open[cells] & ~is_taken[cells % self.n_columns] & (flows != 0)
                self.boundary[self.pass_up(cells[crosses], flows[crosses])] = ids[crosses]
                is_taken[cells[crosses] % self.n_columns] = True
                is_inside &= ~crosses & (flows != 0)
            wells.append(np.stack([cells, ids, flows], axis=1)[is_inside])
        return np.concatenate(wells)

    def check_balance(self, wells: Array) -> None:
        """A term that is lost shows only here. The diagonal of the flows between cells has the solver's residual."""
        n, cells = self.grid.nodes, wells[:, 0].astype(int)
        net, gross = (np.bincount(self.layers.cell, faces, n) + np.bincount(cells, inner, n)
                      + sign * np.bincount(self.layers.neighbour + 1, faces, n + 1)[1:]
                      for faces, inner, sign in ((self.flow, wells[:, 2], -1), (abs(self.flow), abs(wells[:, 2]), 1)))
        total = max(sum(np.abs(term[3]).sum() for term in self.budget.terms), gross.max()) / 2
        if sum(self.budget.storage.values()) > 1e-4 * total:
            name = max(self.budget.storage, key=self.budget.storage.__getitem__)
            raise InputError(f"{self.budget.path}: the step at the time {self.budget.time:g} is transient: its storage "
                             f"term {name} moves {self.budget.storage[name]:.4g}. lsnn needs a steady flow. Choose a "
                             "steady-state step with --time, or run the model as STEADY-STATE")
        residual = np.abs(self.budget.between[np.minimum(self.grid.ia[:-1], self.grid.nja - 1)])
        is_lost = np.abs(net) > 2 * residual + 0.01 * gross + 1e-6 * total
        if np.abs(net[is_lost]).sum() > 1e-4 * total:
            worst = int(np.argmax(np.abs(net) * is_lost))
            raise InputError(f"{self.budget.path}: the budget does not balance: node {worst + 1} is off by "
                             f"{net[worst]:.4g}. The file is truncated, or a package lacks SAVE_FLOWS. Set SAVE_FLOWS "
                             "in the name file, and run MODFLOW 6 again")

    def faces(self) -> Faces:
        self.add_flows_between_cells()
        wells = self.add_terms()
        self.check_balance(wells)
        numbers = np.append(np.cumsum(self.is_kept) - 1, -1)
        wells[:, 0] = numbers[wells[:, 0].astype(int)]
        data: dict[str, Array] = {"layer": 1 + np.arange(self.grid.nodes) // self.n_columns}
        if self.heads is not None:
            data["head"] = np.where(np.abs(self.heads) < 1e29, self.heads, np.nan)
        return Faces(self.layers.points, self.layers.faces, numbers[self.layers.cell], numbers[self.layers.neighbour],
                     self.flow, self.volume[self.is_kept], self.boundary, wells, dict(sorted(self.names.items())),
                     {name: values[self.is_kept] for name, values in data.items()})
