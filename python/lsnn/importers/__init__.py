"""Turns a flow solver's results into Faces. Their own communities' libraries read the files."""

import importlib
import sys
from pathlib import Path

from ..errors import InputError
from ..faces import Faces
from ..native import FilePath


def import_flow(source: FilePath, output: FilePath | None = None, time: float | None = None) -> Faces:
    """Reads the folder of a MODFLOW 6 model or an OpenFOAM case, at this `time` or else at the last one.

    The result can be the `domain` of `solve`. With `output`, it is written as a .vtu file of faces too.
    """
    path = Path(source)
    if output is not None and Path(output).suffix.lower() != ".vtu":
        raise InputError(f"{output}: the name of a file of faces must end in .vtu")
    if not path.exists():
        raise InputError(f"{path}: there is no such folder")
    folder = path if path.is_dir() else path.parent
    if (folder / "constant").is_dir() or (folder / "system/controlDict").exists():
        name, library = "openfoam", "foamlib"
    elif (folder / "mfsim.nam").exists() or any(folder.glob("*.grb")) or not path.is_dir():
        name, library = "modflow", "flopy"
    else:
        raise InputError(f"{path}: this is neither a MODFLOW 6 model, which has mfsim.nam or a .grb file, nor an "
                         "OpenFOAM case, which has a folder constant")
    try:
        reader = importlib.import_module(f".{name}", __package__)
    except ImportError as error:
        raise InputError(f"{path}: reading this needs {library}, which {sys.executable} cannot import ({error}). In a "
                         f"virtual environment, install the extra lsnn[{name}], or: pip install {library}") from error
    faces: Faces = reader.read(path, time)
    if output is not None:
        faces.write(output)
    return faces
