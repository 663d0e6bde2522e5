#!/usr/bin/env python3
"""Makes and runs a MODFLOW 6 model, in the folder aquifer. It needs FloPy and SciPy, and mf6 on the PATH."""

from pathlib import Path
from typing import Any

import flopy
import numpy as np
from scipy.ndimage import gaussian_filter


def aquifer(folder: Path, columns: int = 60, rows: int = 40, layers: int = 1, sigma: float = 1.5,
            **options: Any) -> Any:
    """600 by 400 by 20, with a log-normal conductivity, heads at both ends, and two wells. Layers get recharge.

    The options go to the grid, but for `icelltype`. Returns the flow model, after running it.
    """
    simulation = flopy.mf6.MFSimulation(sim_ws=folder, verbosity_level=0)
    flopy.mf6.ModflowTdis(simulation)
    flopy.mf6.ModflowIms(simulation, outer_dvclose=1e-9, inner_dvclose=1e-10, outer_maximum=200, inner_maximum=2000,
                         linear_acceleration="bicgstab", relaxation_factor=0.97)
    is_unconfined = options.pop("icelltype", 0)
    model = flopy.mf6.ModflowGwf(simulation, "flow", save_flows=True, newtonoptions="" if is_unconfined else None)
    flopy.mf6.ModflowGwfdis(model, nlay=layers, nrow=rows, ncol=columns, delr=600 / columns, delc=400 / rows, top=20,
                            botm=np.linspace(20, 0, layers + 1)[1:], **options)
    noise = gaussian_filter(np.random.default_rng(1).normal(size=(layers, rows, columns)),
                            (layers / 10, rows / 20, columns / 30))
    k = 10 * np.exp(sigma * (noise - noise.mean()) / noise.std())
    flopy.mf6.ModflowGwfnpf(model, k={"data": k, "filename": "k.bin", "binary": True}, icelltype=is_unconfined,
                            save_specific_discharge=columns <= 60, save_saturation=columns <= 60 and not is_unconfined)
    flopy.mf6.ModflowGwfic(model, strt=19)
    ends = ((0, 14), (columns - 1, 9)) if is_unconfined else ((0, 32), (columns - 1, 30))
    flopy.mf6.ModflowGwfchd(model, stress_period_data=[
        ((layer, row, column), head) for column, head in ends for row in range(rows) for layer in range(layers)
        if head > 20 * (1 - (layer + 1) / layers)])
    flopy.mf6.ModflowGwfwel(model, stress_period_data=[((layers - 1, rows // 3, 2 * columns // 3), -60),
                                                       ((layers // 2, 2 * rows // 3, columns // 2), -40)])
    if layers > 1:
        flopy.mf6.ModflowGwfrcha(model, recharge=3e-4)
    flopy.mf6.ModflowGwfoc(model, budget_filerecord="flow.cbc", head_filerecord="flow.hds",
                           saverecord=[("HEAD", "ALL"), ("BUDGET", "ALL")])
    run(simulation)
    return model


def run(simulation: Any) -> None:
    simulation.write_simulation(silent=True)
    has_succeeded, lines = simulation.run_simulation(silent=True, report=True)
    if not has_succeeded:
        raise RuntimeError("\n".join(lines))


if __name__ == "__main__":
    aquifer(Path(__file__).resolve().parent / "aquifer")
