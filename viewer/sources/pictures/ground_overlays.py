"""The GroundOverlay elements of a KML or KMZ: which pictures it lays on the ground, and in which order."""

import math
import re
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from viewer.errors import LimitError
from viewer.sources.height_field import Assumption
from viewer.sources.pictures.kml_files import KmlFiles, LocalFile, is_on_a_server, parse_kml
from viewer.space.grid import Floats
from viewer.urls import display_name, host_of

_MAX_DOCUMENTS = 100_000  # a super-overlay has one for each tile
_CONTAINERS = ("kml", "Document", "Folder")
_WORTH_PARSING = re.compile(rb"GroundOverlay|NetworkLink")
# PNG, JPEG, GIF, TIFF, BMP and WebP. Any other file might be one that names further sources.
_PICTURE_START = re.compile(rb"\x89PNG|\xff\xd8\xff|GIF8|II[*+]\0|MM\0[*+]|BM|RIFF....WEBP", re.DOTALL)
_WHITE = 255, 255, 255, 255


@dataclass(eq=False)
class GroundOverlay:
    """One picture on the ground."""

    name: str
    picture: LocalFile | None  # None for an overlay that is only a colour
    corners: Floats  # (4, 2) longitudes and latitudes of the picture's lower left, lower right, upper right, upper left
    colour: tuple[int, int, int, int]  # sRGB and alpha, each to 255, by which the picture is multiplied
    draw_order: float
    is_visible: bool
    finer: list["GroundOverlay"] = field(default_factory=list)  # a super-overlay's tiles that replace this one nearby

    def with_all_finer(self) -> Iterator["GroundOverlay"]:
        waiting = [self]
        while waiting:
            yield (overlay := waiting.pop())
            waiting += overlay.finer


class KmlPictures(NamedTuple):
    """What a KML or KMZ holds besides its placemarks."""

    overlays: list[GroundOverlay]  # bottom first, without the `finer` ones of any
    assumptions: tuple[Assumption, ...]  # what is left out, and why
    has_placemarks: bool


class _Context(NamedTuple):
    """What a feature inherits from the folders and links that lead to it."""

    is_visible: bool = True
    has_region: bool = False  # whether it is meant only for some distances
    coarser: tuple[GroundOverlay, ...] = ()  # the tiles of the document that links to it


def read_ground_overlays(path: Path, files: KmlFiles, progress: Callable[[float], None]) -> KmlPictures:
    """From the file and all the local documents that it links to."""
    main = files.document_at(LocalFile(path))
    content = files.read(main)
    if not _WORTH_PARSING.search(content.replace(b"\0", b"")):  # as UTF-16 has them
        return KmlPictures([], (), has_placemarks=True)
    reader = _Reader(files, main)
    reader.read(main, content, _Context())
    while reader.links:
        progress(1 - len(reader.links) / len(reader.documents))
        document, context = reader.links.popleft()
        reader.read(document, files.read(document), context)

    overlays = sorted(reader.overlays, key=lambda overlay: overlay.draw_order)
    assumptions = [Assumption(_left_out(names, reason), "", warning=True) for reason, names in reader.left_out.items()]
    shown = [overlay for overlay in overlays if overlay.is_visible] or overlays
    if hidden := [overlay.name for overlay in overlays if overlay not in shown]:
        assumptions.append(Assumption(_left_out(hidden, "switched off in the file"), ""))
    return KmlPictures(shown, tuple(assumptions), reader.has_placemarks)


def _left_out(names: list[str], reason: str) -> str:
    subject = f"{names[0]} is" if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more are"
    return f"{subject} left out: {reason}"


class _Reader:
    """Gathers the overlays of one document after another."""

    def __init__(self, files: KmlFiles, main: LocalFile) -> None:
        self._files = files
        self.documents = {main}
        self.links: deque[tuple[LocalFile, _Context]] = deque()  # the documents that are still to be read
        self.overlays: list[GroundOverlay] = []
        self.left_out: dict[str, list[str]] = {}  # names, by the reason
        self.has_placemarks = False

    def read(self, document: LocalFile, content: bytes, inherited: _Context) -> None:
        features = list(_features(parse_kml(content, document.name), inherited))
        self.has_placemarks |= any(element.tag == "Placemark" for element, _ in features)
        tiles = []
        for element, context in features:
            if element.tag == "GroundOverlay" and (overlay := self._overlay(document, element, context)):
                coarser = next((tile for tile in context.coarser if _holds(tile, overlay)), None)
                (coarser.finer if coarser else self.overlays).append(overlay)
                if context.has_region:
                    tiles.append(overlay)
        for element, context in features:
            if element.tag == "NetworkLink":
                coarser_tiles = (tuple(tiles) or context.coarser) if context.has_region else ()
                self._follow(document, element, context._replace(coarser=coarser_tiles))

    def _follow(self, document: LocalFile, link: Element, context: _Context) -> None:
        href = (link.findtext("Link/href") or link.findtext("Url/href") or "").strip()
        if not href or (target := self._local_file(document, href)) is None:
            return
        if (target := self._files.document_at(target)) in self.documents:
            return
        if len(self.documents) >= _MAX_DOCUMENTS:
            raise LimitError(f"{document.path.name} links to over {_MAX_DOCUMENTS:,} documents; convert it to GeoTIFF")
        self.documents.add(target)
        self.links.append((target, context))

    def _overlay(self, document: LocalFile, element: Element, context: _Context) -> GroundOverlay | None:
        href = (element.findtext("Icon/href") or "").strip()
        name = " ".join(element.findtext("name", "").split()) or display_name(href) or "an overlay"
        picture = self._local_file(document, href) if href else None
        if href and picture is None:
            return None
        if picture and not _PICTURE_START.match(self._files.read(picture, 16)):
            self._leave_out(picture.name, "not a PNG, JPEG, GIF, TIFF, BMP or WebP picture")
            return None
        try:
            corners = _corners(element)
            draw_order = _number(element, "drawOrder", 0.0)
        except ValueError:
            self._leave_out(name, "no valid LatLonBox or LatLonQuad")
            return None
        return GroundOverlay(name, picture, corners, _colour(element), draw_order, context.is_visible)

    def _local_file(self, document: LocalFile, href: str) -> LocalFile | None:
        found = self._files.linked(document, href)
        if found is None and is_on_a_server(href):
            self._leave_out(display_name(href), f"on {host_of(href) or 'a server'}, which a file may not contact")
        elif found is None:
            self._leave_out(display_name(href), "not found in the file or beside it")
        return found

    def _leave_out(self, name: str, reason: str) -> None:
        self.left_out.setdefault(reason, []).append(name)


def _features(root: Element, inherited: _Context) -> Iterator[tuple[Element, _Context]]:
    """In the document's order, through its folders."""
    waiting = [(root, inherited)]
    while waiting:
        element, context = waiting.pop()
        context = context._replace(
            is_visible=context.is_visible and element.findtext("visibility", "").strip() not in ("0", "false"),
            has_region=context.has_region or element.find("Region") is not None,
        )
        if element.tag in _CONTAINERS:
            waiting += [(child, context) for child in reversed(element)]
        else:
            yield element, context


def _holds(coarse: GroundOverlay, fine: GroundOverlay) -> bool:
    """Whether the one's middle is within the other's bounds."""
    middle = fine.corners.mean(axis=0)
    middle[0] -= 360 * round((middle[0] - coarse.corners[:, 0].mean()) / 360)
    return bool(((coarse.corners.min(axis=0) <= middle) & (middle <= coarse.corners.max(axis=0))).all())


def _corners(overlay: Element) -> Floats:
    """As in `GroundOverlay`, with longitudes that are continuous across 180°. Raises ValueError."""
    if quad := overlay.findtext("LatLonQuad/coordinates", "").strip():
        tuples = re.sub(r"\s*,\s*", ",", quad).split()[:4]  # some writers repeat the first to close the ring
        corners = np.array([[float(number) for number in each.split(",")[:2]] for each in tuples]).reshape(4, 2)
        if np.ptp(corners[:, 0]) < 360:
            corners[:, 0] = np.unwrap(corners[:, 0], period=360)
    else:
        corners = _box_corners(overlay)
    sides = np.roll(corners, -1, axis=0) - corners
    turns = sides[:, 0] * np.roll(sides[:, 1], -1) - sides[:, 1] * np.roll(sides[:, 0], -1)
    if not (np.abs(corners) < 1000).all() or not ((turns > 0).all() or (turns < 0).all()):
        raise ValueError("KML requires a convex quadrilateral")
    return corners


def _box_corners(overlay: Element) -> Floats:
    west, south, east, north = (_number(overlay, f"LatLonBox/{edge}") for edge in ("west", "south", "east", "north"))
    if east < west:  # over 180°
        east += 360
    centre = np.array([west + east, south + north]) / 2
    offsets = np.array([(west, south), (east, south), (east, north), (west, north)]) - centre
    # The picture turns counter-clockwise on the ground, where a degree of longitude is the shorter one.
    angle = math.radians(_number(overlay, "LatLonBox/rotation", _number(overlay, "rotation", 0.0)))
    rotation = np.array([(math.cos(angle), -math.sin(angle)), (math.sin(angle), math.cos(angle))])
    to_ground = np.array([math.cos(math.radians(centre[1])), 1.0])
    return centre + (offsets * to_ground) @ rotation.T / to_ground


def _number(element: Element, path: str, default: float | None = None) -> float:
    """Raises ValueError if there is neither a number nor a default."""
    text = element.findtext(path, "").strip()
    return default if not text and default is not None else float(text.replace(",", "."))


def _colour(overlay: Element) -> tuple[int, int, int, int]:
    """KML writes alpha, blue, green and red."""
    if not (digits := re.fullmatch(r"#?([0-9a-fA-F]{8})", overlay.findtext("color", "").strip())):
        return _WHITE
    alpha, blue, green, red = bytes.fromhex(digits[1])
    return red, green, blue, alpha
