"""Rewrites a KML document so that GDAL reads its placemarks and nothing else, and finds the colours of each."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from xml.etree.ElementTree import Element, SubElement, tostring

from viewer.errors import SourceError
from viewer.text.xml_documents import local_name, parse_xml

RGBA = tuple[int, int, int, int]

_NAMESPACE = "http://www.opengis.net/kml/2.2"
_GEOMETRIES = ("Point", "LineString", "LinearRing", "Polygon")
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d+)?"
_PLAIN_POSITIONS = re.compile(r"(?:-?\d++\.?\d*+,-?\d++\.?\d*+(?:,-?\d++\.?\d*+)?(?:\s++|\Z))*+", re.ASCII)
# One position; or several with heights and only commas between them, if points show that those are no decimal marks.
_POSITIONS = re.compile(
    rf"{_NUMBER},{_NUMBER}(,({_NUMBER}|[nN]a[nN])?)?,?|(?=.*\.)({_NUMBER},{_NUMBER},{_NUMBER}(,|$))++", re.ASCII
)
_THIRD_COMMA = re.compile(r"(?<![^\s,])((?:[^\s,]++,){2}[^\s,]++),")
_NOT_FEATURES = {
    *("NetworkLink", "NetworkLinkControl", "GroundOverlay", "ScreenOverlay", "PhotoOverlay", "Tour", "Model"),
    *("Style", "StyleMap", "CascadingStyle", "styleUrl"),
}
_COLOUR = re.compile(r"#?([\da-fA-F]{2})?([\da-fA-F]{6})")
_MOST_DEPTH = 64  # of elements
_MOST_HOPS = 8  # from one style to another


@dataclass(frozen=True)
class OwnStyle:
    """The colours that a file gives a feature, as sRGB with straight alpha; None where it gives none."""

    name: str = ""
    icon: RGBA | None = None
    line: RGBA | None = None
    fill: RGBA | None = None
    is_filled: bool = True
    is_outlined: bool = True

    @property
    def has_colour(self) -> bool:
        return bool(self.icon or self.line or self.fill)


@dataclass(frozen=True)
class KmlDocument:
    """GDAL keeps no styles in every version, so each placemark's name starts with its index in `styles` and a colon."""

    text: str
    styles: list[OwnStyle]


def plain_kml(text: str, name: str, note: Callable[[str], object]) -> KmlDocument:
    """Without links, overlays and styles, and with each bare ring as a closed line."""
    root = parse_xml(text, name)
    if local_name(root) not in ("kml", "Document", "Folder", "Placemark"):
        raise SourceError(f"{name} is XML but not KML; give it the ending of its format")
    _drop_namespaces(root, name)
    if links := len(list(root.iter("NetworkLink"))):
        note(f"{name}: left out {links:,} network {'link' if links == 1 else 'links'}, since none is followed")
    shared = {style.get("id"): style for tag in ("Style", "StyleMap") for style in root.iter(tag)}
    shared |= {style.get("id"): style[0] for style in root.iter("CascadingStyle") if len(style)}
    styles: dict[OwnStyle, int] = {}
    for placemark in list(root.iter("Placemark")):
        index = styles.setdefault(_style_of(placemark, shared), len(styles))
        label = placemark.find("name")
        label = SubElement(placemark, "name") if label is None else label
        label.text = f"{index}:{(label.text or '').strip() or _name_in_data(placemark)}"
        _check_geometries(placemark)
    for parent in list(root.iter()):
        if len(parent):
            _simplify(parent)
    children = list(root) if root.tag == "kml" else [root]
    plain = Element("kml", xmlns=_NAMESPACE)
    is_contained = len(children) == 1 and children[0].tag in ("Document", "Folder")
    (plain if is_contained else SubElement(plain, "Document")).extend(children)
    return KmlDocument(tostring(plain, encoding="unicode"), list(styles))


def _drop_namespaces(root: Element, name: str) -> None:
    level = [root]
    tags: dict[str, str] = {}  # each without its namespace
    for _ in range(_MOST_DEPTH):
        for element in level:
            element.tag = tags.get(element.tag) or tags.setdefault(element.tag, local_name(element))
            if element.attrib:
                element.attrib = {key.rpartition("}")[2]: value for key, value in element.attrib.items()}
        level = [child for element in level for child in element]
    if level:
        raise SourceError(f"{name} nests its elements more than {_MOST_DEPTH} deep; export it again")


def _simplify(parent: Element) -> None:
    parent[:] = [child for child in parent if child.tag not in _NOT_FEATURES]
    if parent.tag in ("Placemark", "MultiGeometry"):
        for ring in parent.findall("LinearRing"):
            ring.tag = "LineString"
    elif parent.tag == "Polygon":  # some put several holes in one boundary, of which GDAL would read one
        for boundary in parent.findall("innerBoundaryIs"):
            for ring in boundary.findall("LinearRing")[1:]:
                boundary.remove(ring)
                SubElement(parent, "innerBoundaryIs").append(ring)
    elif parent.tag == "Data" and parent.get("name", "").lower() == "name":  # GDAL would put it in the name's place
        parent.set("name", f"{parent.get('name')}2")


def _name_in_data(placemark: Element) -> str:
    cells = (cell for tag in ("Data", "SimpleData") for cell in placemark.iter(tag))
    named = (cell for cell in cells if cell.get("name", "").lower() == "name")
    return next(((cell.findtext("value") or cell.text or "").strip() for cell in named), "")


def _check_geometries(placemark: Element) -> None:
    """Make lines of its tracks, and leave it no position that GDAL would take for 0°: none that is empty or a word."""
    for track in list(placemark.iter("Track")):
        fixes = [",".join((fix.text or "").split()[:2]) for fix in track.findall("coord")]
        if (times := track.findall("when")) and placemark.find("TimeSpan") is None:
            span = SubElement(placemark, "TimeSpan")
            SubElement(span, "begin").text = times[0].text
            SubElement(span, "end").text = times[-1].text
        track.clear()
        track.tag = "LineString"
        SubElement(track, "coordinates").text = " ".join(fixes)
    for several in placemark.iter("MultiTrack"):
        several.tag = "MultiGeometry"
    is_sound = True
    for coordinates in placemark.iter("coordinates"):
        coordinates.text = (coordinates.text or "").strip()
        if _PLAIN_POSITIONS.fullmatch(coordinates.text):
            continue
        coordinates.text = ",".join(part.strip() for part in coordinates.text.split(","))
        is_sound &= all(map(_POSITIONS.fullmatch, coordinates.text.split()))
        coordinates.text = _THIRD_COMMA.sub(r"\1 ", coordinates.text) if is_sound else ""
    shapes = (shape for tag in _GEOMETRIES for shape in placemark.iter(tag))
    if is_sound and all(shape.findtext("coordinates") or shape.findtext(".//coordinates") for shape in shapes):
        return
    for parent in list(placemark.iter()):
        empty = [child for child in parent if child.tag in _GEOMETRIES and not child.findtext(".//coordinates")]
        parent[:] = [child for child in parent if child.tag not in _GEOMETRIES or (is_sound and child not in empty)]


def _style_of(placemark: Element, shared: dict[str | None, Element]) -> OwnStyle:
    if not (styles := _cascade(placemark, shared, _MOST_HOPS)):
        return OwnStyle()
    settings = tuple((part.tag, each.tag, each.text) for style in styles for part in style for each in part)
    return _own_style((placemark.findtext("styleUrl") or "").strip().rpartition("#")[2], settings)


@lru_cache(maxsize=256)  # thousands of placemarks share a few styles
def _own_style(name: str, settings: tuple[tuple[str, str, str | None], ...]) -> OwnStyle:
    """From settings such as ("LineStyle", "color", "ff0000ff"), of which the later override the earlier."""
    texts = {f"{part}/{key}": text.strip() for part, key, text in settings if text}
    return OwnStyle(
        name=name,
        icon=_colour(texts.get("IconStyle/color", "")),
        line=_colour(texts.get("LineStyle/color", "")),
        fill=_colour(texts.get("PolyStyle/color", "")),
        is_filled=texts.get("PolyStyle/fill") not in ("0", "false"),
        is_outlined=texts.get("PolyStyle/outline") not in ("0", "false"),
    )


def _cascade(owner: Element, shared: dict[str | None, Element], hops: int) -> list[Element]:
    """The Style elements that apply to a placemark or a StyleMap's pair, each overriding those before it."""
    named = shared.get((owner.findtext("styleUrl") or "").strip().rpartition("#")[2])
    inline = owner.find("Style")
    styles = []
    for selector in (named, owner.find("StyleMap") if inline is None else inline):
        if selector is not None and selector.tag == "Style":
            styles.append(selector)
        elif selector is not None and hops:
            pairs = [pair for pair in selector.findall("Pair") if (pair.findtext("key") or "").strip() == "normal"]
            styles += _cascade(pairs[0], shared, hops - 1) if pairs else []
    return styles


def _colour(text: str) -> RGBA | None:
    """KML writes alpha, blue, green, red."""
    if not (match := _COLOUR.fullmatch(text)):
        return None
    blue, green, red = bytes.fromhex(match[2])
    return red, green, blue, int(match[1] or "ff", 16)
