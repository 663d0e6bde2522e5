"""Runs the built program as a user would."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("LSNN", str(ROOT / "build" / "lsnn"))
SEED = [f"Seed={seed}" for seed in os.environ.get("LSNN_TEST_SEED", "").split()]


class Lsnn:
    def __init__(self, directory):
        self.directory = directory
        self.runs = 0

    def command(self, *arguments, ranks=1):
        launcher = ["mpirun", "-np", str(ranks)] if ranks > 1 else []
        return [*launcher, PROGRAM, *map(str, arguments)]

    def __call__(self, *arguments, ranks=1, **keywords):
        return subprocess.run(self.command(*arguments, ranks=ranks), cwd=self.directory, capture_output=True,
                              text=True, errors="replace", timeout=float(os.environ.get("LSNN_TEST_TIMEOUT", 900)),
                              **keywords)

    def write(self, name, text):
        path = self.directory / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    def solve(self, file, *settings, ranks=1):
        """Returns the output directory. A relative `file` is taken from prm/."""
        self.runs += 1
        output = self.directory / f"run{self.runs}"
        result = self(ROOT / "prm" / file, *overrides(f"Output directory={output}", *SEED, *settings), ranks=ranks)
        assert result.returncode in (0, 3), result.stderr
        methods = json.loads((output / "summary.json").read_text())["methods"].values()
        succeeded = any(method["status"] in ("converged", "schedule finished") for method in methods)
        assert (result.returncode == 0) == (succeeded or "Tolerance=0" in settings)
        return output

    def values_at(self, output, points):
        file = self.write("points.csv", "".join(",".join(map(repr, row)) + "\n" for row in np.asarray(points).tolist()))
        lines = self("--evaluate", output / "network.json", file).stdout.splitlines()
        return np.array([float(line.split(",")[-1]) for line in lines[1:]])

    def refuses(self, *arguments, ranks=1, status=2):
        """Returns the one message. mpirun need not give the ranks a second to end, since all fail together."""
        result = self(*arguments, ranks=ranks, env={**os.environ, "OMPI_MCA_odls_base_sigkill_timeout": "0"})
        assert result.returncode == status, result.stderr
        assert result.stderr.count("lsnn: error:") == 1, result.stderr
        assert "Stacktrace" not in result.stderr
        return result.stderr


def overrides(*settings):
    return [word for setting in settings for word in ("--set", setting)]


def schedule(iterations, restarts=0, restart_iterations=100):
    return (f"LSNN/Classic/Iterations={iterations}", f"LSNN/Classic/Restarts={restarts}",
            f"LSNN/Classic/Restart iterations={restart_iterations}")


def summary(output, method="lsnn"):
    return json.loads((output / "summary.json").read_text())["methods"][method]


@pytest.fixture
def lsnn(tmp_path):
    return Lsnn(tmp_path)


@pytest.fixture
def empty(lsnn):
    return lsnn.write("empty.prm", "")
