"""tilemapresource.xml: the description of a TMS, whose rows count from the south, as gdal2tiles writes it."""

import math
import re
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from viewer.sources.options import MAX_ZOOM
from viewer.sources.tilesets.tileset import HALF_WORLD, MERCATOR_NAME, Area, area_of_bounds, other_grid_error


@dataclass(frozen=True)
class TileMap:
    """What the description says."""

    areas: tuple[Area, ...]  # readings of its box, the likeliest first; early gdal2tiles put latitudes in x
    zooms: tuple[int, ...]
    extension: str
    other_grid: str  # its profile or SRS, if that is not Web Mercator

    def check_grid(self, name: str) -> None:
        """Raise SourceError unless the tiles are in Web Mercator."""
        if self.other_grid:
            raise other_grid_error(name, self.other_grid)


def parse_tilemap(text: bytes) -> TileMap | None:
    """None if `text` is no such description. A part of it that makes no sense is passed over."""
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError, LookupError):
        return None
    if root.tag != "TileMap":
        return None
    profile = _attributes(root, "TileSets").get("profile", "")
    srs = (root.findtext("SRS") or "").strip()
    other_grid = ""
    if re.search("geodetic|raster|local", profile):
        other_grid = profile
    elif srs and not MERCATOR_NAME.search(srs):
        other_grid = srs
    names = [each.get("href", "").rpartition("/")[2] for each in root.iter("TileSet")]
    extension = _attributes(root, "TileFormat").get("extension", "")
    return TileMap(
        areas=_areas(_attributes(root, "BoundingBox")),
        zooms=tuple(int(name) for name in names if re.fullmatch(r"[0-9]{1,2}", name) and int(name) <= MAX_ZOOM),
        extension=extension if re.fullmatch(r"[A-Za-z0-9]{1,8}", extension) else "png",
        other_grid=other_grid,
    )


def _attributes(root: Element, tag: str) -> dict[str, str]:
    element = root.find(tag)
    return {} if element is None else element.attrib


def _areas(box: dict[str, str]) -> tuple[Area, ...]:
    try:
        west, south, east, north = edges = [float(box[edge]) for edge in ("minx", "miny", "maxx", "maxy")]
    except (KeyError, ValueError):
        return ()
    if not all(map(math.isfinite, edges)):
        return ()
    if 360 < max(map(abs, edges)) < 2 * HALF_WORLD:  # the standard has metres, and gdal2tiles degrees
        readings = [Area.of_metres(*edges), None]
    else:
        readings = [area_of_bounds(west, south, east, north), area_of_bounds(south, west, north, east)]
    return tuple(area for area in readings if area and not area.is_empty)
