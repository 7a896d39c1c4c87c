"""The coordinate system in a `.prj` file beside a grid."""

import tempfile
from pathlib import Path
from typing import Any

from viewer.errors import SourceError
from viewer.sources.gdal.dataset import Dataset
from viewer.text.decoding import decode_text

_ONE_CELL = "ncols 1\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n0\n"


def crs_beside(path: Path) -> Any:
    """None if there is no such file, or it names no system."""
    prj = next((prj for prj in (path.with_suffix(".prj"), path.with_suffix(".PRJ")) if prj.is_file()), None)
    if prj is None:
        return None
    text = decode_text(prj.read_bytes(), prj.name).strip()
    # GDAL reads both WKT and Arc/Info's keyword form, but only beside a grid.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        Path(folder, "grid.prj").write_text(text, encoding="utf-8")
        Path(folder, "grid.asc").write_text(_ONE_CELL, encoding="utf-8")
        dataset = Dataset(str(Path(folder, "grid.asc")), prj.name)
        with dataset.borrowed() as file:
            crs = file.crs
        dataset.release()
    if not crs and text:
        raise SourceError(f"{prj.name} holds no coordinate system that can be read; mend it or remove it")
    return crs or None
