"""Contours as a GeoPackage, a Shapefile or GeoJSON, each line with its `elevation`."""

import json
import os
import shutil
import struct
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from viewer.exports.contours import Contour
from viewer.files import atomic_files, atomic_path
from viewer.files.scratch import scratch_file, scratch_folder
from viewer.files.sharing import move
from viewer.sources.gdal.geotiff_writer import written_crs
from viewer.space.grid import Floats, Grid

_VERTICES_AT_ONCE = 1_000_000
# Those of an old Shapefile would misdescribe the new one.
_SHAPEFILE_EXTRAS = (".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj", ".shp.xml")
_SPARE_BYTES = 1 << 16


def write_contours(path: Path, grid: Grid, lines: Iterable[Contour], credit: str = "") -> int:
    """Write the format that the suffix names, with the `credit` in its metadata. Returns how many lines there are."""
    how: dict[str, Any]
    if path.suffix.lower() == ".shp":
        extras = [path.with_suffix(suffix) for suffix in _SHAPEFILE_EXTRAS]
        with atomic_files(path.parent, path, lambda: extras if path.exists() else []) as folder:
            if credit:
                _write_shapefile_metadata(folder / f"{path.name}.xml", credit)
            how = {"driver": "ESRI Shapefile", "layer_options": {"2GB_LIMIT": "YES"}}
            return _write_layer(folder / path.name, grid, lines, how)
    with atomic_path(path) as scratch:
        if path.suffix.lower() == ".geojson":
            return _write_geojson(scratch, grid, lines, credit)
        with scratch_folder(scratch.parent) as folder:  # SQLite keeps journals beside it
            how = {"driver": "GPKG"}
            if credit:
                how |= {"layer_options": {"DESCRIPTION": credit}, "dataset_metadata": {"COPYRIGHT": credit}}
            count = _write_layer(made := folder / "contours.gpkg", grid, lines, how)
            move(made, scratch)
            return count


def _write_shapefile_metadata(path: Path, credit: str) -> None:
    """A Shapefile holds no text of its own, so Esri keeps its metadata in NAME.shp.xml."""
    metadata = ElementTree.Element("metadata")
    ElementTree.SubElement(ElementTree.SubElement(metadata, "dataIdInfo"), "idCredit").text = credit
    path.write_bytes(ElementTree.tostring(metadata, "utf-8", xml_declaration=True))


def _write_layer(path: Path, grid: Grid, lines: Iterable[Contour], how: dict[str, Any]) -> int:
    """Write the lines through pyogrio, whose keywords for the format are `how`.

    pyogrio would cut a path short at a `!` or a `;`, so such a file is made elsewhere and moved.
    """
    from pyogrio.util import vsi_path  # slow to import

    if vsi_path(whole := str(path.absolute())) == whole:
        return _write_batches(Path(whole), grid, lines, how)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if vsi_path(made := os.path.join(folder, "contours" + path.suffix)) != made:
            raise OSError(f"GDAL cannot be given a path in {os.path.dirname(folder)}; set TMPDIR to another folder")
        count = _write_batches(Path(made), grid, lines, how)
        for part in Path(folder).iterdir():
            shutil.move(part, path.with_suffix(part.suffix))
        return count


def _write_batches(path: Path, grid: Grid, lines: Iterable[Contour], how: dict[str, Any]) -> int:
    from pyogrio import errors, raw

    crs, count = written_crs(grid.crs, heights=False).to_wkt() if grid.crs else None, 0
    for batch in _batches(lines):
        shapes = [struct.pack("<BII", 1, 2, len(line.xy)) + line.xy.astype("<f8").tobytes() for line in batch]  # WKB
        try:
            with warnings.catch_warnings(action="ignore"):
                raw.write(
                    str(path),
                    np.array(shapes, object),
                    [np.array([line.elevation for line in batch], np.float64)],
                    ["elevation"],
                    geometry_type="LineString",
                    crs=crs,
                    append=count > 0,
                    **how,
                )
        except (errors.DataSourceError, errors.DataLayerError) as error:
            _check_room(path.parent, 4 * _SPARE_BYTES + 2 * sum(map(len, shapes)))
            raise OSError(" ".join(str(error).split())) from error
        _check_room(path.parent, _SPARE_BYTES)
        count += len(batch)
    return count


def _check_room(folder: Path, more: int) -> None:
    """GDAL passes over writes that fail as it closes a file, and never gives the system's reason. This raises it."""
    largest = max((file.stat().st_size for file in folder.iterdir()), default=0)
    with scratch_file(folder) as probe:
        probe.seek(largest)
        probe.write(os.urandom(more))


def _batches(lines: Iterable[Contour]) -> Iterator[list[Contour]]:
    """At least one."""
    batch: list[Contour] = []
    vertices = 0
    for line in lines:
        if vertices > _VERTICES_AT_ONCE:
            yield batch
            batch, vertices = [], 0
        batch.append(line)
        vertices += len(line.xy)
    yield batch


def _write_geojson(path: Path, grid: Grid, lines: Iterable[Contour], credit: str) -> int:
    """GDAL would read the whole file again to add to it."""
    count = 0
    members = "" if grid.is_georeferenced else '"crs": null, '
    if credit:
        members += f'"attribution": {json.dumps(credit)}, '
    with path.open("w", encoding="utf-8") as stream:
        stream.write(f'{{"type": "FeatureCollection", {members}"features": [')
        for line in lines:
            for part in _cut_at_180(grid.to_lonlat(line.xy)) if grid.is_georeferenced else [line.xy]:
                shape = {"type": "LineString", "coordinates": part.round(9).tolist()}
                feature = {"type": "Feature", "properties": {"elevation": line.elevation}, "geometry": shape}
                stream.write(f"{',' if count else ''}\n{json.dumps(feature, separators=(',', ':'))}")
                count += 1
        stream.write("\n]}\n")
    return count


def _cut_at_180(lonlat: Floats) -> list[Floats]:
    lonlat = lonlat[np.isfinite(lonlat).all(axis=1)]
    lonlat[:, 0] = (lonlat[:, 0] + 180) % 360 - 180
    parts = np.split(lonlat, np.flatnonzero(np.abs(np.diff(lonlat[:, 0])) > 180) + 1)
    for index in range(len(parts) - 1):
        before, after = parts[index][-1], parts[index + 1][0]
        gaps = 180 - abs(before[0]), 180 - abs(after[0])
        latitude = before[1] + (after[1] - before[1]) * gaps[0] / (sum(gaps) or 1.0)
        parts[index] = np.vstack([parts[index], (np.copysign(180, before[0]), latitude)])
        parts[index + 1] = np.vstack([(np.copysign(180, after[0]), latitude), parts[index + 1]])
    return [part for part in parts if len(part) > 1]
