"""The one list of the kinds of layer. Each is imported only when a source needs it."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from viewer.errors import ViewerError
from viewer.layers.layer import Layer, Request
from viewer.layers.layer_style import LayerStyle
from viewer.sources.tilesets.tileset_names import is_tileset
from viewer.sources.vectors.vector_names import archived, is_vector_file
from viewer.urls import display_name, is_url


@dataclass(frozen=True)
class Kind:
    name: str  # as the key `kind` gives it
    opener: str  # "module:function", of a function from a `Request` to a `Layer`
    endings: tuple[str, ...] = ()  # of the names that it takes
    takes: Callable[[str], bool] | None = None  # or a test of the location, which reads a list of contents at most
    opened_by: tuple[str, ...] = ("sublayer",)  # the keys of a style whose change opens it again
    on_heights: bool = False  # whether other heights on the same grid open it again

    def open(self, request: Request) -> Layer:
        module, function = self.opener.split(":")
        opener: Callable[[Request], Any] = getattr(import_module(module), function)
        return opener(request)


# A KML or KMZ may hold both pictures and vectors. The key `kind` chooses one of them.
_KML = Kind("kml", "viewer.layers.rasters.open_kml:open_kml")
_KML_PICTURES = Kind("picture", "viewer.layers.rasters.open_kml:open_kml_pictures", opened_by=())
_TILES = Kind("tiles", "viewer.layers.rasters.tile_layer:open_tiles", takes=is_tileset, opened_by=("max_zoom",))
# The first that takes a source opens it.
KINDS = (
    _TILES,
    Kind("picture", "viewer.layers.rasters.picture_layer:open_picture", opened_by=()),
    Kind("data", "viewer.layers.rasters.data_layer:open_data", opened_by=("sublayer", "field")),
    Kind(
        "difference",
        "viewer.layers.change.difference_layer:open_difference",
        opened_by=("align", "stable", "reading"),
        on_heights=True,
    ),
    Kind("vector", "viewer.layers.vectors.open_vectors:open_vectors", takes=is_vector_file),
    Kind("table", "viewer.layers.vectors.open_table:open_table", (".csv", ".tsv", ".txt", ".pts"), opened_by=()),
    Kind(
        "raster",
        "viewer.layers.rasters.either:open_either",
        takes=lambda _: True,
        opened_by=("sublayer", "field", "max_zoom"),
    ),
)


def kind_of(location: str, style: LayerStyle) -> Kind:
    if style.kind in (None, "picture") and _is_local_kml(location):
        return _KML_PICTURES if style.kind else _KML
    if style.kind is None:
        name = display_name(location).lower()
        return next(kind for kind in KINDS if name.endswith(kind.endings) or (kind.takes and kind.takes(location)))
    if style.kind == "picture" and is_tileset(location):  # as an overlay is
        return _TILES
    for kind in KINDS:
        if kind.name == style.kind:
            return kind
    raise ViewerError(f"there is no kind of layer {style.kind!r}; the kinds are {', '.join(k.name for k in KINDS)}")


def _is_local_kml(location: str) -> bool:
    """A browser often saves a KMZ as a `.zip`."""
    if location.lower().endswith(".zip"):
        members = archived(location)
        return bool(members) and all(member.lower().endswith(".kml") for member in members)
    return not is_url(location) and location.lower().endswith((".kml", ".kmz"))
