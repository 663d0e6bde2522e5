#!/usr/bin/env python3
"""Makes and runs an OpenFOAM case, in the folder step. It needs foamlib, and OpenFOAM on the PATH."""

import subprocess
from pathlib import Path
from typing import Any

from foamlib import FoamFile


def step(folder: Path, n: int = 20, **control: Any) -> None:
    """A channel of 1 m by 0.2 m, laminar, whose inlet is the upper half of one end. `n` cells span that inlet."""
    corners = [[x, y, z] for z in (0, 0.1) for y in (0, 0.1, 0.2) for x in (0, 1)]
    blocks = [part for k in (0, 2) for part in ("hex", [k, k + 1, k + 3, k + 2, k + 6, k + 7, k + 9, k + 8],
                                                [5 * n, n, 1], "simpleGrading", [1, 1, 1])]
    patches = {"inlet": ("patch", [[2, 8, 10, 4]]), "outlet": ("patch", [[1, 3, 9, 7], [3, 5, 11, 9]]),
               "walls": ("wall", [[0, 6, 8, 2], [0, 1, 7, 6], [4, 10, 11, 5]])}
    free, plane = {"type": "zeroGradient"}, {"defaultFaces": {"type": "empty"}}
    files = {
        "system/blockMeshDict": {"vertices": corners, "blocks": blocks, "boundary": [
            (name, {"type": kind, "faces": faces}) for name, (kind, faces) in patches.items()]},
        "system/controlDict": {"startFrom": "startTime", "startTime": 0, "stopAt": "endTime", "endTime": 400,
                               "deltaT": 1, "writeControl": "timeStep", "writeInterval": 400, "writePrecision": 9,
                               **control},
        "system/fvSchemes": {
            "ddtSchemes": {"default": "steadyState"}, "gradSchemes": {"default": ("Gauss", "linear")},
            "divSchemes": {"default": ("Gauss", "linear")}, "interpolationSchemes": {"default": "linear"},
            "laplacianSchemes": {"default": ("Gauss", "linear", "corrected")},
            "snGradSchemes": {"default": "corrected"}},
        "system/fvSolution": {
            "solvers": {"p": {"solver": "PCG", "preconditioner": "DIC", "tolerance": 1e-9, "relTol": 0.05},
                        "U": {"solver": "PBiCGStab", "preconditioner": "DILU", "tolerance": 1e-9, "relTol": 0.1}},
            "SIMPLE": {"consistent": True}, "relaxationFactors": {"equations": {"U": 0.9}}},
        "constant/transportProperties": {"transportModel": "Newtonian", "nu": 1e-4},
        "constant/turbulenceProperties": {"simulationType": "laminar"},
        "0/U": {"dimensions": [0, 1, -1, 0, 0, 0, 0], "internalField": [0.0, 0, 0], "boundaryField": {
            "inlet": {"type": "fixedValue", "value": [0.1, 0, 0]}, "outlet": free,
            "walls": {"type": "noSlip"}, **plane}},
        "0/p": {"dimensions": [0, 2, -2, 0, 0, 0, 0], "internalField": 0.0, "boundaryField": {
            "inlet": free, "outlet": {"type": "fixedValue", "value": 0.0}, "walls": free, **plane}}}
    for name, entries in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("")
        with FoamFile(folder / name) as file:
            file.update(entries)
    for program in ("blockMesh", "simpleFoam"):
        subprocess.run([program], cwd=folder, check=True, stdout=subprocess.DEVNULL)


if __name__ == "__main__":
    step(Path(__file__).resolve().parent / "step")
