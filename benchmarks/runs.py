"""Runs the built program for the benchmarks."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Dict, Optional, Sequence, TextIO

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = os.environ.get("LSNN", str(ROOT / "build" / "lsnn"))
RESULTS = ROOT / "output" / "benchmarks"
NOT_CONVERGED = 3  # the exit status of a run that wrote its results, but missed its tolerance

# The paper's problems, with the relative L2 errors of its networks with two hidden layers.
PUBLISHED = {"three-segments": 0.074153, "four-segments": 0.085817, "parabola": 0.066055, "circle": 0.048278,
             "arctan-layer": 0.066337, "two-planes": 0.055365, "cylinder": 0.050217, "sphere": 0.042233}
# The tolerances of the accuracy tables: about a 5,000th of those, and a 300th for the curved surfaces in 3D.
TIGHT = {"three-segments": 1.5e-5, "four-segments": 1.7e-5, "parabola": 1.3e-5, "circle": 1e-5,
         "arctan-layer": 1.3e-5, "two-planes": 1.1e-5, "cylinder": 1.7e-4, "sphere": 1.4e-4, "smith-hutton": 1e-6,
         "kuzmin-circular": 5e-5, "lattice-ordinate": 1e-4, "step-9": 0.001, "zalesak": 0.01, "doswell": 0.003}
FIELD = ("smith-hutton", "kuzmin-circular", "lattice-ordinate", "step-9", "zalesak", "doswell")


@dataclass
class Run:
    """An output directory."""

    directory: Path
    megabytes: float = 0  # the peak of the largest rank

    def summary(self, method: str = "lsnn") -> Dict[str, Any]:
        return dict(json.loads((self.directory / "summary.json").read_text())["methods"][method])


def table(*titles: str) -> None:
    """Starts a Markdown table."""
    print("\n| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|", flush=True)


def peer_python(*packages: str) -> Path:
    """The interpreter of an environment that has these packages from PyPI."""
    environment = ROOT / "build/peers" / packages[0]
    if not (environment / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", environment], check=True)
        subprocess.run([environment / "bin/pip", "install", "--quiet", "--no-compile", *packages], check=True)
        (environment / "ready").touch()
    return environment / "bin/python"


def solve(file: Path, name: str, settings: Sequence[str] = (), ranks: int = 2, resume: bool = False,
          program: str = PROGRAM, limits: Sequence[str] = (), log: Optional[TextIO] = None) -> Run:
    """Raises CalledProcessError unless results were written. `limits` is a command to run the program under."""
    run = Run(RESULTS / name)
    overrides = [word for setting in (f"Output directory={run.directory}", *settings) for word in ("--set", setting)]
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-np", str(ranks)] if ranks > 1 else []
    with tempfile.NamedTemporaryFile("r") as peak:
        process = subprocess.run(["time", "-q", "-f", "%M", "-o", peak.name, *limits, *launcher, program,
                                  str(ROOT / file), "--quiet", *overrides, *["--resume"] * resume], stderr=log)
        if process.returncode != NOT_CONVERGED:
            process.check_returncode()
        run.megabytes = int(peak.read()) / 1024
    return run
