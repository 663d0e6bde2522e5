"""MODFLOW's flows: against its particle tracker PRT, against first-order upwind, and at a million cells.

Usage: aquifers.py [paths | fields | wells | arrivals | sizes ...]. It needs MODFLOW's mf6 on the PATH.
"""

import os
import subprocess
import sys
import time
from typing import Any, Callable, Tuple

import numpy as np
from runs import RESULTS, ROOT, Run, peer_python, solve, table

if "peers" not in sys.prefix:
    python = peer_python("flopy", "scipy", "meshio")
    os.execv(python, [str(python), "-B", *sys.argv])
sys.path[:0] = [str(ROOT / "build/python"), str(ROOT / "cookbooks")]
import flopy  # noqa: E402
import lsnn  # noqa: E402
import make_aquifer  # noqa: E402
from pollock import SIZE, Flow  # noqa: E402

KEPT = RESULTS / "aquifers"


def timed(work: Callable[[], Any]) -> Tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def model_of(*shape: int) -> Tuple[Any, float]:
    """The model is in KEPT/model, and its faces in KEPT/flow.vtu. Also returns the seconds of the import."""
    model = make_aquifer.aquifer(KEPT / "model", *shape)
    return model, timed(lambda: lsnn.import_flow(KEPT / "model", KEPT / "flow.vtu"))[1]


def age(layers: int, *settings: str) -> Tuple[Run, float]:
    """The whole command."""
    (KEPT / "empty.prm").touch()
    return timed(lambda: solve(KEPT / "empty.prm", "aquifers/run", [
        f"Dimension={2 if layers == 1 else 3}", f"Domain/Mesh file={KEPT}/flow.vtu", "Problem/Face flows=flow",
        "Problem/Source=1", *settings], ranks=1))


def track(model: Any, oracle: Flow, places: Any) -> Tuple[Any, float]:
    """Where and when PRT's particles end, and its seconds."""
    simulation = flopy.mf6.MFSimulation(sim_ws=KEPT / "prt", verbosity_level=0)
    flopy.mf6.ModflowTdis(simulation)
    prt = flopy.mf6.ModflowPrt(simulation, "prt")
    layers, rows, columns = model.modelgrid.shape
    flopy.mf6.ModflowPrtdis(prt, nlay=layers, nrow=rows, ncol=columns, delr=600 / columns, delc=400 / rows, top=20,
                            botm=np.linspace(20, 0, layers + 1)[1:])
    flopy.mf6.ModflowPrtmip(prt, porosity=1)
    starts = [(k, tuple(cell), *point) for k, (cell, point) in enumerate(zip(places.astype(int).tolist(),
                                                                             oracle.points(places).tolist()))]
    flopy.mf6.ModflowPrtprp(prt, nreleasepts=len(starts), packagedata=starts, perioddata={0: ["FIRST"]},
                            extend_tracking=True, coordinate_check_method="none")
    flopy.mf6.ModflowPrtoc(prt, trackcsv_filerecord="tracks.csv", track_terminate=True)
    flopy.mf6.ModflowPrtfmi(prt, packagedata=[("GWFHEAD", "../model/flow.hds"), ("GWFBUDGET", "../model/flow.cbc")])
    simulation.register_solution_package(flopy.mf6.ModflowEms(simulation), ["prt"])
    simulation.write_simulation(silent=True)
    seconds = timed(lambda: simulation.run_simulation(silent=True))[1]
    return np.sort(np.genfromtxt(KEPT / "prt/tracks.csv", delimiter=",", names=True), order="irpt"), seconds


def paths() -> None:
    """A travel time is the difference of the ages at a path's ends. A path's cost is the slope between two counts."""
    model, _ = model_of(60, 40, 1)
    oracle, random = Flow(model), np.random.default_rng(0)
    places = random.uniform((0, 0, 1), (1, 40, 2), (50_000, 3))
    (ends, few), many = track(model, oracle, places[:500]), track(model, oracle, places)[1]
    points = np.concatenate([oracle.points(places[:500])[:, :2], np.stack([ends["x"], ends["y"]], 1)])
    probes = ", ".join(f"p{k} = value({x}, {y})" for k, (x, y) in enumerate(points))
    found = age(1, "Methods=streamlines", "Tolerance=1", f"Quantities/Definitions={probes}")[0].summary("streamlines")
    ages = np.reshape([found["quantities"][f"p{k}"]["value"] for k in range(len(points))], (2, -1))
    own = float(subprocess.check_output([ROOT / "build/trace_paths", KEPT / "empty.prm",
                                         f"Domain/Mesh file={KEPT}/flow.vtu", "Problem/Face flows=flow",
                                         "Problem/Source=1"]))
    table("paths that agree with PRT to 1e-6", "microseconds for a path", "in PRT")
    print(f"| {np.mean(abs((ages[1] - ages[0]) / ends['t'] - 1) < 1e-6):.1%} | {own * 1e6:.1f} | "
          f"{(many - few) / 49_500 * 1e6:.0f} |")


def fields() -> None:
    table("layers", "tolerance", "status", "printed error", "true error", "blocks", "seconds")
    for layers, tolerance in ((1, 0.01), (5, 0.05)):
        oracle = Flow(model_of(60, 40, layers)[0])
        run, seconds = age(layers, f"Tolerance={tolerance}", "Time limit=57")
        points = (np.random.default_rng(0).random((2_000_000, 3)) * SIZE)[:, :2 if layers == 1 else 3]
        truth, found = oracle.trace(oracle.places(points))[0], run.summary()
        error = np.linalg.norm(lsnn.load(run.directory / "network.json")(points) - truth) / np.linalg.norm(truth)
        print(f"| {layers} | {tolerance} | {found['status']} | {found['relative_l2_error']:.2g} | {error:.2g} | "
              f"{found['blocks']} | {seconds:.1f} |", flush=True)


def in_well(oracle: Flow, well: int) -> Any:
    return oracle.trace(oracle.wells[well] + np.random.default_rng(0).random((1_000_000, 3)))


def wells() -> None:
    table("layers", "method", "status", "the mean ages are off by", "the shares of recharge", "seconds")
    for layers in (1, 5):
        oracle = Flow(model_of(60, 40, layers)[0])
        ages, shares = np.transpose([np.mean(in_well(oracle, k), axis=1) for k in (0, 1)])
        for method in ("lsnn", "streamlines"):
            run, seconds = age(layers, f"Methods={method}", "Tolerance=1", "Quantities/Tolerance=0.002",
                               "Quantities/Definitions=a0 = mean(well_1), a1 = mean(well_2)",
                               "Quantities/Diagnostics=true")
            found = run.summary(method)
            gaps = [found["quantities"][f"a{k}"]["value"] / ages[k] - 1 for k in (0, 1)]
            recharge = found["diagnostics"]["allocation"].get("RCHA", {})
            misses = [recharge.get(f"well_{k + 1}", 0) / flow - shares[k] for k, flow in enumerate((60, 40))]
            print(f"| {layers} | {method} | {found['status']} | {np.abs(gaps).max():.2%} | "
                  f"{np.abs(misses).max():.2%} | {seconds:.1f} |", flush=True)


def arrivals() -> None:
    oracle = Flow(model_of(60, 40, 1)[0])
    truth = np.percentile(in_well(oracle, 0)[0], 10)
    table("method", "well_1's p10 is off by", "seconds")
    run, seconds = age(1, "Methods=streamlines", "Tolerance=0.01", "Quantities/Diagnostics=true", "Threads=1")
    found = run.summary("streamlines")["diagnostics"]["travel_times"]["well_1"]["p10"]
    print(f"| streamlines | {abs(found / truth - 1):.2%} | {seconds:.2f} |")
    for n in (1, 2, 4, 8, 16):
        found, seconds = timed(lambda: oracle.upwind_arrivals(0, n, truth / 100 / n, 0.1))
        print(f"| upwind, cells cut {n} by {n} | {abs(found / truth - 1):.2%} | {seconds:.2f} |", flush=True)


def sizes() -> None:
    table("cells", "seconds to import", "status", "seconds for the fluxes to 1%", "megabytes")
    for shape in ((200, 100, 5), (500, 200, 10)):
        importing = model_of(*shape)[1]
        run, seconds = age(shape[2], "Methods=streamlines", "Tolerance=0.01")
        print(f"| {np.prod(shape)} | {importing:.1f} | {run.summary('streamlines')['status']} | {seconds:.1f} | "
              f"{run.megabytes:.0f} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("paths", "fields", "wells", "arrivals", "sizes"):
        globals()[part]()
