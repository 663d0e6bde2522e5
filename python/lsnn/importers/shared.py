"""What both importers need."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import InputError


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """The libraries meet a damaged file with exceptions of every kind."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:200]
        raise InputError(f"{path}: the file cannot be read ({cause}). Is it truncated or damaged? Run the flow solver "
                         "again") from error


def choose_time(times: Sequence[float], wanted: float | None, path: Path) -> int:
    """Its place among the ascending times."""
    if wanted is None:
        return len(times) - 1
    nearest = min((abs(time - wanted), k) for k, time in enumerate(times))[1]
    if not math.isclose(times[nearest], wanted, rel_tol=1e-5):
        shown = [f"{time:g}" for time in times]
        raise InputError(f"{path}: there are no flows at the time {wanted:g}. Choose one of "
                         + ", ".join(shown if len(shown) <= 12 else [*shown[:6], "...", *shown[-5:]]))
    return nearest
