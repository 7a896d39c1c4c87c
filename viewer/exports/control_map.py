"""Terrain3D's control map, which is the only way to give its importer holes."""

import io
from pathlib import Path

import numpy as np

from viewer.exports.heights_on_disk import Spool

_AUTOSHADER = 1 << 0  # set in a new region's own control map
_HOLE = 1 << 2


def write_control_map(path: Path, spool: Spool, credit: str) -> None:
    """Write an EXR whose one channel holds 32 bits of flags for each vertex, stored as if they were a float."""
    import OpenEXR

    flags = np.empty((spool.grid.height, spool.grid.width), np.uint32)
    for start, stop in spool.spans(lambda _: None):
        flags[start:stop] = np.where(np.isnan(spool.rows(start, stop)), _AUTOSHADER | _HOLE, _AUTOSHADER)
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    if credit:
        header["owner"] = credit
    stream = io.BytesIO()  # so that a full disk is Python's error, not the library's
    OpenEXR.File(header, {"R": flags.view(np.float32)}).write(stream)
    path.write_bytes(stream.getvalue())
