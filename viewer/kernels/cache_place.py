"""Keeps numba away from a folder that refuses files, such as one in Program Files.

numba tests a folder with `tempfile`, which on Windows takes a refusal for a clash of names and tries again for hours.
"""

import inspect
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numba

from viewer.files import cache_folder
from viewer.files.scratch import takes_files
from viewer.kernels.recipes import Function


@contextmanager
def writable_cache(source: Function) -> Iterator[bool]:
    """Yield whether numba may be asked to cache a function within the block, where its folder may be our own cache."""
    if sys.platform != "win32":  # numba then finds a folder by itself
        yield True
        return
    chosen = getattr(numba.config, "CACHE_DIR", None)  # from NUMBA_CACHE_DIR
    if takes_files(Path(chosen) if chosen else Path(inspect.getfile(source)).with_name("__pycache__")):
        yield True
    elif chosen is not None and takes_files(own := cache_folder() / "kernels"):
        vars(numba.config)["CACHE_DIR"] = str(own)
        try:
            yield True
        finally:
            vars(numba.config)["CACHE_DIR"] = chosen
    else:
        yield False
