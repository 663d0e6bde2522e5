"""The compiled module. It brings deal.II along, which the report does not need, so it loads on first use."""

import functools
import importlib
import os
from typing import Any

FilePath = str | os.PathLike[str]


@functools.cache
def core() -> Any:
    try:
        return importlib.import_module("._core", __package__)
    except ImportError as error:
        raise ImportError(
            f"lsnn cannot load its compiled module: {error}. Build it with scripts/run or pip install. On Debian, it "
            "needs: apt-get install libdeal.ii-dev libhwy-dev libtbb-dev libicu-dev libopenblas-dev "
            "libboost-program-options-dev libboost-serialization-dev openmpi-bin") from error
