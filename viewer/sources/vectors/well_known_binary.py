"""Shapely geometries from GDAL's well-known binary, which holds some that shapely refuses."""

import struct
from contextlib import suppress
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from viewer.sources.vectors.periodic_plane import made_valid, polygons_among, single_parts
from viewer.sources.vectors.runs import Geometries
from viewer.space.grid import Floats

_STEP = 20_000  # geometries that shapely is given at once, since it keeps other threads waiting
_POINT, _LINE, _POLYGON, _TRIANGLE = 1, 2, 3, 17
_COLLECTIONS = (4, 5, 6, 7)
_SURFACES = (15, 16)  # a polyhedral surface and a TIN, as which GDAL reads a multipatch


def geometries_of(shapes: NDArray[np.object_]) -> Geometries:
    """From little-endian shapes in two dimensions; None for one that is missing or cannot be made."""
    with np.errstate(invalid="ignore"):
        steps = [shapely.from_wkb(shapes[at : at + _STEP], on_invalid="fix") for at in range(0, len(shapes), _STEP)]
        geometries = np.concatenate(steps) if steps else np.empty(0, object)
        for index in np.flatnonzero(shapely.is_missing(geometries)):
            with suppress(struct.error, ValueError, RecursionError, shapely.errors.GEOSException):
                geometries[index] = shapes[index] and _Parser(shapes[index]).geometry()
    return geometries


class _Parser:
    """Leaves out the parts that are too short, such as a GPS track's segment of one fix, and flattens surfaces."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def geometry(self) -> Any:
        self._at += 1  # the byte order
        kind = self._word()
        if kind == _POINT:
            return shapely.Point(self._vertices(1))
        if kind == _LINE:
            line = self._vertices(self._word())
            return shapely.LineString(line) if len(line) > 1 else None
        if kind in (_POLYGON, _TRIANGLE):
            outline, *holes = (self._vertices(self._word()) for _ in range(self._word()))
            return shapely.Polygon(outline, [hole for hole in holes if len(hole) > 2]) if len(outline) > 2 else None
        if kind not in (*_COLLECTIONS, *_SURFACES):
            raise ValueError
        parts = single_parts(np.array([self.geometry() for _ in range(self._word())], object))
        if kind in _SURFACES:
            return _footprint(parts)
        dimensions = set(shapely.get_dimensions(parts).tolist())
        if dimensions == {2}:
            return polygons_among(parts)
        return shapely.MultiLineString(list(parts)) if dimensions == {1} else shapely.GeometryCollection(list(parts))

    def _word(self) -> int:
        self._at += 4
        return int(struct.unpack_from("<I", self._data, self._at - 4)[0])

    def _vertices(self, count: int) -> Floats:
        xy = np.frombuffer(self._data, "<f8", 2 * count, self._at).reshape(-1, 2)
        self._at += xy.nbytes
        return xy


def _footprint(faces: Geometries) -> Any:
    """The ground that they cover, seen from above; or their lines, if all of them stand upright."""
    area = polygons_among(shapely.union_all([made_valid(face) for face in faces]))
    return shapely.line_merge(shapely.union_all(shapely.boundary(faces))) if area.is_empty else area
