"""Times each reader on 100,000 and on a million hexahedra or rows, against its library alone.

Usage: benchmarks/run readers [PROGRAM], where PROGRAM is read_mesh.cc as built in another checkout.
"""

import subprocess
import sys
import time
from pathlib import Path
from typing import Callable, Dict, Optional, Tuple

import gmsh
import meshio
import numpy as np
import vtk
from runs import RESULTS, ROOT, table

FOLDER = RESULTS / "readers"
REPEATS = 3


def write_files(layers: int) -> Dict[str, Path]:
    """A grid of 100 x 100 x `layers` cells, with one vector on its points where the format has arrays."""
    stem = FOLDER / str(layers)
    files = {"VTU": ".vtu", "legacy VTK, text": ".vtk", "Gmsh 4.1, binary": ".msh", "Gmsh 2.2, text": "-22.msh",
             "Abaqus": ".inp", "Nastran": ".bdf", "UNV": ".unv", "Medit": ".mesh", "table": ".csv", "points": ".points"}
    paths = {name: Path(f"{stem}{suffix}") for name, suffix in files.items()}
    if paths["points"].exists():
        return paths
    FOLDER.mkdir(parents=True, exist_ok=True)
    numbers = np.arange(101 * 101 * (layers + 1)).reshape(-1, 101, 101)
    points = np.column_stack(np.unravel_index(numbers.ravel(), numbers.shape)[::-1]) / 97
    cells = numbers[:-1, :-1, :-1].reshape(-1, 1) + np.add.outer([0, 101 * 101], [0, 1, 102, 101]).ravel()
    meshio.write(paths["VTU"], meshio.Mesh(points, [("hexahedron", cells)], {"U": np.sin(points @ np.ones((3, 3)))}))
    reader, writer = vtk.vtkXMLUnstructuredGridReader(), vtk.vtkUnstructuredGridWriter()
    reader.SetFileName(str(paths["VTU"]))
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(str(paths["legacy VTK, text"]))
    writer.Write()
    gmsh.clear()
    gmsh.model.addPhysicalGroup(3, [gmsh.model.addDiscreteEntity(3)])
    gmsh.model.mesh.addNodes(3, 1, numbers.ravel() + 1, points.ravel())
    gmsh.model.mesh.addElementsByType(1, 5, [], cells.ravel() + 1)
    for name in ("Gmsh 4.1, binary", "Gmsh 2.2, text", "Abaqus", "Nastran", "UNV", "Medit"):
        gmsh.option.setNumber("Mesh.Binary", "binary" in name)
        gmsh.option.setNumber("Mesh.MshFileVersion", 2.2 if "2.2" in name else 4.1)
        gmsh.write(str(paths[name]))
    rows = np.sort(np.random.default_rng(0).random((len(cells), 3)), axis=0)
    for name, header in ("table", "x,u,v"), ("points", "x,y,z"):
        np.savetxt(paths[name], rows, "%.9g", ",", header=header, comments="")
    return paths


def measure(program: str, file: Path) -> Tuple[float, float]:
    """The least seconds, and the megabytes of the largest process."""
    results = [subprocess.run(["time", "-f", "%M", program, file, "3"], capture_output=True, text=True, check=True)
               for _ in range(REPEATS)]
    return min(float(result.stdout) for result in results), int(results[0].stderr) / 1024


def library_seconds(file: Path) -> Optional[float]:
    def with_vtk() -> None:
        reader = vtk.vtkXMLUnstructuredGridReader() if file.suffix == ".vtu" else vtk.vtkDataSetReader()
        reader.SetFileName(str(file))
        reader.Update()

    def with_gmsh() -> None:
        gmsh.open(str(file))

    def timed(read: Callable[[], None]) -> float:
        gmsh.clear()
        start = time.perf_counter()
        read()
        return time.perf_counter() - start

    if file.suffix in (".inp", ".csv", ".points"):
        return None
    return min(timed(with_vtk if ".vt" in file.suffix else with_gmsh) for _ in range(REPEATS))


def main() -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    program = str(ROOT / "build/read_mesh")
    small, large = write_files(10), write_files(100)
    table("format", "seconds", "MB", "over the library's time", "over the other program's", "time, over a tenth's",
          "memory, over a tenth's")
    for name, file in large.items():
        (seconds, megabytes), tenth = measure(program, file), measure(program, small[name])
        rivals = library_seconds(file), measure(sys.argv[1], file)[0] if len(sys.argv) > 1 else None
        print(f"| {name} | {seconds:.2f} | {megabytes:.0f} |",
              *(f"{seconds / rival:.2f} |" if rival else "|" for rival in rivals),
              f"{seconds / tenth[0]:.1f} | {megabytes / tenth[1]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
