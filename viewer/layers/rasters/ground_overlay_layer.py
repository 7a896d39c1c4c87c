"""The pictures of a KML or KMZ as one layer."""

import io
import threading
from collections import OrderedDict
from typing import NamedTuple

import numpy as np
import rasterio
from numpy.typing import NDArray
from PIL import Image
from rasterio.crs import CRS

from viewer.errors import SourceError
from viewer.layers.layer import Layer, Pixels, Texels, elsewhere
from viewer.layers.layer_style import LayerStyle
from viewer.layers.rasters.footprint import ElsewhereError, Footprint, hidden_share
from viewer.layers.rasters.picture_layer import picture_colours
from viewer.sources.pictures.ground_overlays import GroundOverlay
from viewer.sources.pictures.kml_files import KmlFiles
from viewer.sources.pictures.rgba_levels import Picture
from viewer.sources.placement.quadrilaterals import placed_by_corners
from viewer.space.grid import Floats, Grid

_KEPT_PIXELS = 64_000_000  # of decoded pictures; the least recently used go first
_SLACK = 0.05  # the share by which an overlay's box on the terrain is widened, since its sides curve there
_SHARP_ENOUGH = 1.2  # texels that a tile's pixel may span before its finer tiles replace it
_SMALLEST_TILE = 0.5  # texels; a tile that spans fewer is not read
_CANDIDATES = 8  # the smallest overlays, among which the finest pixels are sought
_SOLID_SIDE = 64  # pixels of the white picture that stands in for an overlay with none


class _Decoded(NamedTuple):
    """An overlay's picture and its place on the terrain."""

    picture: Picture
    footprint: Footprint


class GroundOverlayLayer(Layer):
    """Later overlays lie over earlier ones. A super-overlay shows the tiles whose pixels suit the texels.

    Pictures are decoded when a window first needs them.
    """

    def __init__(self, name: str, overlays: list[GroundOverlay], files: KmlFiles, terrain: Grid) -> None:
        if not terrain.is_georeferenced:
            raise SourceError(
                f"{name} is placed by longitude and latitude, and the terrain has no coordinate system; give it --crs"
            )
        self.name = name
        self._overlays = overlays
        self._files = files
        self._terrain = terrain
        self._crs = CRS.from_epsg(4326) if terrain.geodesy.is_earth else terrain.geodesy.geographic_crs
        self._decoded: OrderedDict[GroundOverlay, _Decoded | None] = OrderedDict()
        self._kept_pixels = 0
        self._lock = threading.Lock()

        everything = [each for overlay in overlays for each in overlay.with_all_finer()]
        self._boxes = dict(zip(everything, _boxes_on(terrain, everything), strict=True))
        nearby = [overlay for overlay in everything if _overlap(self._boxes[overlay], np.array(terrain.extent))]
        nearby.sort(key=self._side)
        footprints = []
        for overlay in nearby:
            if decoded := self._decode(overlay):
                footprints.append(decoded.footprint)
            if len(footprints) == _CANDIDATES:
                break
        if not footprints:
            corners = np.concatenate([overlay.corners for overlay in overlays])
            raise elsewhere(name, (*corners.min(axis=0), *corners.max(axis=0)), self._crs, terrain)

        self.cell_size = min(footprint.cell_size for footprint in footprints)
        self.assumptions = footprints[0].assumptions
        reached = terrain.from_lonlat(np.concatenate([overlay.corners for overlay in nearby]))
        reached = np.concatenate([reached, np.reshape([footprint.bounds for footprint in footprints], (-1, 2))])
        reached = reached[np.isfinite(reached).all(axis=1)]
        self.bounds = (*reached.min(axis=0).tolist(), *reached.max(axis=0).tolist())
        self.notes = (f"{len(everything):,} picture{'s' if len(everything) > 1 else ''} on the ground",)
        self.coverage = hidden_share(self, terrain)

    def colours(self, texels: Texels, style: LayerStyle) -> Pixels | None:
        result = None
        for overlay in self._overlays:
            if (painted := self._painted(overlay, texels)) is not None:
                result = painted[0] if result is None else laid_over(result, painted[0])
        return result

    def close(self) -> None:
        with self._lock:
            self._decoded.clear()
            self._kept_pixels = 0
        self._files.close()

    def _painted(self, overlay: GroundOverlay, texels: Texels) -> tuple[Pixels, NDArray[np.bool_]] | None:
        """The window's colours from an overlay or its finer tiles, and which texels lie on them."""
        first = np.array([texels.u, texels.v]) - texels.step
        window = np.concatenate([first, first + texels.step * np.array([texels.columns + 1, texels.rows + 1])])
        if not _overlap(self._boxes[overlay], window) or (decoded := self._decode(overlay)) is None:
            return None
        if (spots := decoded.footprint.spots(texels)) is None:
            return None
        colours = np.array(picture_colours(decoded.picture, spots))
        if min(overlay.colour) < 255:
            colours = ((colours * np.array(overlay.colour, np.uint16) + 127) // 255).astype(np.uint8)
        inside = spots.inside.copy()
        if decoded.footprint.cell_size > _SHARP_ENOUGH * texels.step:
            for tile in overlay.finer:
                if self._side(tile) >= _SMALLEST_TILE * texels.step and (finer := self._painted(tile, texels)):
                    np.copyto(colours, finer[0], where=finer[1][..., None])
                    inside |= finer[1]
        return colours, inside

    def _side(self, overlay: GroundOverlay) -> float:
        """The longer side of its box, in the terrain's cells."""
        box = self._boxes[overlay]
        return float((box[2:] - box[:2]).max())

    def _decode(self, overlay: GroundOverlay) -> _Decoded | None:
        """None if it misses the terrain."""
        with self._lock:
            if overlay not in self._decoded:
                self._decoded[overlay] = decoded = self._opened(overlay)
                self._kept_pixels += _pixel_count(decoded)
                while self._kept_pixels > _KEPT_PIXELS and len(self._decoded) > 1:
                    self._kept_pixels -= _pixel_count(self._decoded.popitem(last=False)[1])
            self._decoded.move_to_end(overlay)
            return self._decoded[overlay]

    def _opened(self, overlay: GroundOverlay) -> _Decoded | None:
        """The picture is read from memory, so that no side file or georeferencing of its own plays a part."""
        content = self._files.read(overlay.picture) if overlay.picture else _white_picture()
        with rasterio.MemoryFile(content, filename="picture") as memory:
            picture = Picture(memory.name, overlay.picture.name if overlay.picture else overlay.name)
            size = picture.width, picture.height
            placement = placed_by_corners(size, overlay.corners, self._crs)
            try:
                footprint = Footprint(self.name, size, placement.transform, self._crs, self._terrain, placement.curved)
            except ElsewhereError:
                picture.close()
                return None
            picture.detach()
        return _Decoded(picture, footprint)


def laid_over(below: Pixels, above: Pixels) -> Pixels:
    """Two windows of sRGB with straight alpha, composited."""
    return np.array(Image.alpha_composite(Image.fromarray(below), Image.fromarray(above)))


def _boxes_on(terrain: Grid, overlays: list[GroundOverlay]) -> Floats:
    """(N, 4) first u, first v, last u and last v on the terrain's grid, round each overlay.

    A box is endless where a few points cannot be trusted to enclose the overlay: for one that spans a continent, or
    that leaves the terrain's projection.
    """
    corners = np.array([overlay.corners for overlay in overlays])
    s, t = np.mgrid[0:1:5j, 0:1:5j].reshape(2, -1)
    weights = np.column_stack([(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t])
    uv = terrain.to_grid(terrain.from_lonlat(weights @ corners))
    is_bounded = np.isfinite(uv).all(axis=(1, 2)) & (np.ptp(corners, axis=1).max(axis=1) < 30)
    uv[~is_bounded] = 0
    slack = _SLACK * np.ptp(uv, axis=1)
    boxes = np.hstack([uv.min(axis=1) - slack, uv.max(axis=1) + slack])
    if turn := terrain.geodesy.turn:  # an overlay across the terrain's seam lies at both of its ends
        is_bounded &= np.ptp(terrain.to_map(uv)[..., 0], axis=1) < turn / 2
    boxes[~is_bounded] = -np.inf, -np.inf, np.inf, np.inf
    return boxes


def _overlap(box: Floats, other: Floats) -> bool:
    return bool((box[:2] <= other[2:]).all() and (other[:2] <= box[2:]).all())


def _pixel_count(decoded: _Decoded | None) -> int:
    return decoded.picture.width * decoded.picture.height if decoded else 0


def _white_picture() -> bytes:
    content = io.BytesIO()
    Image.new("RGB", (_SOLID_SIDE, _SOLID_SIDE), "white").save(content, "PNG")
    return content.getvalue()
