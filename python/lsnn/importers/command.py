"""The command lsnn-import."""

import argparse
import sys

import numpy as np

from ..errors import InputError
from . import import_flow


def main() -> int:
    parser = argparse.ArgumentParser(prog="lsnn-import", allow_abbrev=False,
                                     description="Converts a flow solver's results into a file of faces for lsnn.")
    parser.add_argument("source", metavar="SOURCE", help="the folder of a MODFLOW 6 model or an OpenFOAM case")
    parser.add_argument("output", metavar="flow.vtu", help="the file to write")
    parser.add_argument("--time", type=float, help="the time of the flows (default: the last)")
    options = parser.parse_args()
    try:
        faces = import_flow(options.source, options.output, options.time)
    except (InputError, OSError) as error:
        print(f"lsnn-import: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    print(f"{options.output}: {len(faces.volume)} cells with a volume of {faces.volume.sum():.6g}. "
          f"Arrays: {', '.join(faces.cell_data) or 'none'}.\n{'boundary':<20} {'enters':>12} {'leaves':>12}")
    outer = np.flatnonzero(faces.boundary)
    sums = [np.bincount(faces.boundary[outer], np.maximum(sign * faces.flow[outer], 0),
                        1 + max([0, *(max(ids) for ids in faces.names.values())])) for sign in (-1, 1)]
    for name, ids in faces.names.items():
        print(f"{name:<20} {sums[0][ids].sum():12.6g} {sums[1][ids].sum():12.6g}")
    print(f"In a parameter file, set Domain/Mesh file = {options.output} and Problem/Face flows = flow.")
    return 0
