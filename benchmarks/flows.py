"""What a mesh with a computed flow costs, against the flow's formula on a coarse mesh. One rank."""

import subprocess
import time
from pathlib import Path
from typing import Callable, List

import flow_files
from runs import PROGRAM, RESULTS, ROOT, solve, table

FOLDER = RESULTS / "flows"


def mesh_file(write: Callable[[Path, int], None], size: int) -> Path:
    path = FOLDER / f"{write.__name__}-{size}.vtu"
    if not path.exists():
        write(path.with_name("partial.vtu"), size)
        path.with_name("partial.vtu").rename(path)
    return path


def time_case(label: str, cells: int, velocity: str, settings: List[str]) -> None:
    settings = [*settings, f"Problem/Velocity={velocity}"]
    start = time.perf_counter()
    subprocess.run([PROGRAM, str(FOLDER / "empty.prm"), "--check", *(f"--set={setting}" for setting in settings)],
                   check=True, capture_output=True)
    ready = time.perf_counter()
    run = solve(FOLDER / "empty.prm", "flows/run", settings, ranks=1)
    result = run.summary()
    if result["status"] != "converged":
        raise RuntimeError(result["reason"])
    print(f"| {label} | {cells} | {'data' if velocity == 'U' else 'formula'} | {ready - start:.1f} "
          f"| {result['seconds']:.2f} | {result['seconds_measuring']:.2f} | {time.perf_counter() - ready:.1f} "
          f"| {run.megabytes:.0f} |", flush=True)


def main() -> None:
    FOLDER.mkdir(parents=True, exist_ok=True)
    (FOLDER / "empty.prm").touch()
    table("flow", "cells", "velocity", "ready, s", "solving, s", "measuring, s", "whole run, s", "MB")
    for around, velocity in ((48, flow_files.CYLINDER_FLOW), (384, flow_files.CYLINDER_FLOW), (384, "U")):
        time_case("cylinder", 2 * around * (around // 3), velocity, [
            f"Domain/Mesh file={mesh_file(flow_files.write_cylinder, around)}",
            f"Problem/Inflow values={flow_files.CYLINDER_DYE}"])
    for across, velocity in ((4, flow_files.ELBOW_FLOW), (18, "U"), (39, "U")):
        time_case("elbow", 18 * across**3, velocity, [
            "Dimension=3", "Tolerance=0.05", f"Domain/Mesh file={mesh_file(flow_files.write_elbow, across)}",
            f"Problem/Inflow values={flow_files.ELBOW_DYE}"])
    print(flush=True)
    subprocess.run([ROOT / "build/benchmarks/field_speed"], check=True)


if __name__ == "__main__":
    main()
