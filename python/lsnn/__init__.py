"""Solves beta.grad u + gamma u = f, with u = g on the inflow boundary, and keeps the solution's jumps sharp.

Start with `solve`. `run` does what the command does with a parameter file, and `load` reads a network.json.
"""

from .domains import Box, Mesh
from .errors import InputError, SolveWarning
from .faces import Faces
from .importers import import_flow
from .solutions import Solution, WeightedSum, load
from .solving import Result, run, solve

__all__ = ["Box", "Faces", "InputError", "Mesh", "Result", "Solution", "SolveWarning", "WeightedSum", "import_flow",
           "load", "run", "solve"]
