"""A progress bar that shows only once a solve has taken a while."""

import math
import sys
import time

PATIENCE = 1.0  # seconds
WIDTH = 24


class ProgressBar:
    def __init__(self, is_wanted: bool | None, tolerance: float):
        """By default it is wanted on a terminal and in a notebook."""
        if is_wanted is None:
            is_wanted = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self.is_wanted, self.tolerance = is_wanted, tolerance
        self.start = time.monotonic()
        self.shown = ""

    def __call__(self, method: str, phase: str, error: float | None, share: float | None) -> None:
        seconds = time.monotonic() - self.start
        if not self.is_wanted or seconds < PATIENCE:
            return
        if share is None:  # It counts the digits that are reached.
            share = math.log(error) / math.log(self.tolerance) if error and 0 < self.tolerance < 1 else 0
        bar = "#" * round(WIDTH * min(max(share, 0), 1))
        self.write(f"{method} [{bar:<{WIDTH}}] {phase}" + (f", error {error:.2g}" if error else "")
                   + f", {seconds:.0f} s")

    def write(self, line: str) -> None:
        print(f"\r{line:<{len(self.shown)}}", end="" if line else "\r", file=sys.stderr, flush=True)
        self.shown = line

    def close(self) -> None:
        if self.shown:
            self.write("")
