"""Delatin, here or in a child process. It holds Python's lock throughout, which would freeze a window."""

import io
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

_POLL = 0.1  # seconds


class Triangulation(NamedTuple):
    samples: NDArray[np.int64]  # (N, 2): columns, and rows from the last
    triangles: NDArray[np.uint32]


def triangulate(heights: NDArray[np.float32], max_error: float) -> Triangulation:
    from pydelatin import Delatin

    found = Delatin(heights, max_error=max_error)
    return Triangulation(found.vertices[:, :2].astype(np.int64), found.triangles)


def triangulate_apart(heights: NDArray[np.float32], max_error: float, waiting: Callable[[], None]) -> Triangulation:
    """`waiting` is called all the while, and may raise to stop it."""
    command = [sys.executable, "-P", __file__, repr(float(max_error))]
    with tempfile.TemporaryFile() as given:
        given.write(_packed(heights))
        given.seek(0)
        with subprocess.Popen(
            command,
            stdin=given,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as child:
            try:
                answer = None
                while answer is None:
                    waiting()
                    with suppress(subprocess.TimeoutExpired):
                        answer, complaint = child.communicate(timeout=_POLL)
            finally:
                child.kill()
    if child.returncode:
        reason = (complaint.decode(errors="replace").splitlines() or ["it may have run out of memory"])[-1]
        raise OSError(f"the mesh could not be simplified ({reason})")
    return Triangulation(*np.load(io.BytesIO(answer)).values())


def _packed(*arrays: NDArray[np.generic]) -> bytes:
    np.savez(stream := io.BytesIO(), *arrays)
    return stream.getvalue()


if __name__ == "__main__":
    (received,) = np.load(io.BytesIO(sys.stdin.buffer.read())).values()
    sys.stdout.buffer.write(_packed(*triangulate(received, float(sys.argv[1]))))
