"""The water's age in the aquifers of cookbooks/make_aquifer.py, from MODFLOW's budget alone. The porosity is 1."""

from typing import Any, Tuple

import numpy as np
from flopy.mf6.utils import get_structured_faceflows

Array = Any
SIZE = np.array([600, 400, 20])


class Flow:
    """Places count cells, along layers, rows and columns. `rates[axis]` has the speed at each face, in those units."""

    def __init__(self, model: Any):
        budget, self.shape = model.output.budget(), np.array(model.modelgrid.shape)
        self.volume = SIZE.prod() / self.shape.prod()
        leaving = get_structured_faceflows(budget.get_data(text="FLOW-JA-FACE")[0],
                                           grb_file=f"{model.model_ws}/flow.dis.grb")[::-1]
        self.rates = [np.insert(flows, 0, 0, axis) / self.volume for axis, flows in enumerate(leaving)]
        self.entering = np.zeros(self.shape)
        heads = budget.get_data(text="CHD")[0]
        self.entering.flat[heads["node"] - 1] = np.maximum(heads["q"], 0) / self.volume
        if self.shape[0] > 1:
            self.rates[0][0] = budget.get_data(text="RCH")[0]["q"].reshape(self.shape[1:]) / self.volume
        self.wells = [np.unravel_index(node - 1, self.shape) for node in budget.get_data(text="WEL")[0]["node"]]

    def places(self, points: Array) -> Array:
        shares = np.pad(points, ((0, 0), (0, 3 - points.shape[1])), constant_values=10) / SIZE
        return (np.array([1, 1, 0]) + np.array([-1, -1, 1]) * shares[:, ::-1]) * self.shape

    def points(self, places: Array) -> Array:
        return (np.array([0, 1, 1]) + np.array([1, -1, -1]) * (places / self.shape)[:, ::-1]) * SIZE

    def trace(self, places: Array) -> Tuple[Array, Array]:
        """The mean age, and the share of the water that is recharge."""
        age, recharge, weight = np.zeros(len(places)), np.zeros(len(places)), np.ones(len(places))
        open_, cell = np.arange(len(places)), places.astype(int)
        place = places - cell
        with np.errstate(all="ignore"):
            while len(open_):
                low, high = (-np.stack([self.rates[d][tuple((cell + side * np.eye(3, dtype=int)[d]).T)]
                                        for d in range(3)], 1) for side in (0, 1))
                slope = high - low + 1e-300
                speed = low + slope * place
                way = (speed > 0) - place
                exits = np.where(speed * np.where(speed > 0, high, low) > 0, np.log1p(slope * way / speed) / slope,
                                 np.inf)
                time, rate = exits.min(axis=1), self.entering[tuple(cell.T)]
                age[open_] += weight[open_] * np.where(rate > 0, -np.expm1(-rate * time) / rate, time)
                weight[open_] *= np.where(rate > 0, np.exp(-rate * time), 1)
                step = np.sign(speed).astype(int) * (exits == time[:, None])
                place = np.clip(place + speed * np.expm1(slope * time[:, None]) / slope, 0, 1) - step
                cell = cell + step
                is_top = np.isfinite(time) & (cell[:, 0] < 0)
                recharge[open_[is_top]] = weight[open_[is_top]]
                goes_on = np.isfinite(time) & ~is_top
                open_, cell, place = open_[goes_on], cell[goes_on], place[goes_on]
        return age, recharge

    def upwind_arrivals(self, well: int, refinement: int, step: float, share: float) -> float:
        """When this share of a well's water is younger than the time, by implicit first-order upwind on finer cells.

        The model is flat. The finer cells' flows are those of Pollock's field.
        """
        from scipy import sparse
        from scipy.sparse.linalg import splu

        n = refinement
        rates = []
        for axis in (0, 1):
            coarse = np.moveaxis(self.rates[axis + 1][0], axis, 0)
            at = np.arange(n * (len(coarse) - 1) + 1) / n
            fine = np.stack([np.interp(at, np.arange(len(coarse)), line) for line in coarse.T], 1).repeat(n, axis=1)
            rates.append(np.moveaxis(n * fine, 0, axis))
        entering = np.kron(self.entering[0], np.ones((n, n)))
        index = np.arange(entering.size).reshape(entering.shape)
        first, second = (np.concatenate([index[a].ravel(), index[:, a].ravel()]) for a in (np.s_[:-1], np.s_[1:]))
        flows = np.concatenate([rates[0][1:-1].ravel(), rates[1][:, 1:-1].ravel()])
        into = sparse.csc_matrix((abs(flows), (np.where(flows > 0, second, first), np.where(flows > 0, first, second))),
                                 (index.size, index.size))
        solver = splu((sparse.diags(1 / step + entering.ravel() + into.sum(axis=1).A1) - into).tocsc())
        _, row, column = self.wells[well]
        drawn = index[n * row:n * row + n, n * column:n * column + n]
        u, time, last = np.zeros(index.size), 0.0, 0.0
        while (now := (u := solver.solve(u / step + entering.ravel()))[drawn].mean()) < share:
            time, last = time + step, now
        return float(time + step * (share - last) / (now - last))
