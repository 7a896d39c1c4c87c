"""What to export the terrain as. It shows only the fields that the answer needs."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from imgui_bundle import imgui

from viewer.app.dialogs.form import Entry, Form
from viewer.app.widgets.containers import row
from viewer.app.widgets.controls import choice
from viewer.errors import ViewerError
from viewer.exports.choices import PRINT_BASE, PRINT_SIZE, Choices
from viewer.exports.engines import ENGINES


@dataclass(frozen=True)
class Product:
    name: str  # in the file's name
    words: str
    suffixes: tuple[str, ...]
    numbers: tuple[str, ...] = ()  # the choices that are typed
    choices: Choices = field(default_factory=Choices)


def _for_engine(name: str) -> Product:
    words = "A folder with the heightmap, its texture maps and the numbers to type in."
    return Product(name, words, ("",), choices=Choices(engine=name))


_MESH, _TIFF = (".glb", ".gltf"), (".tif", ".tiff")
RELIEF = Product("relief", "The present style, shadows and layers from straight above, as a GeoTIFF for a GIS.", _TIFF)
PRODUCTS = {
    "Heights": Product("export", "A GeoTIFF, or a 16-bit heightmap as PNG or .r16.", (*_TIFF, ".png", ".r16", ".raw")),
    "Shaded relief": RELIEF,
    **{f"Terrain for {engine.name}": _for_engine(name) for name, engine in ENGINES.items()},
    "Mesh": Product("mesh", "A glTF mesh, in metres.", _MESH, ("max_error",)),
    "Mesh with colours": Product(
        "mesh",
        "A glTF mesh, with natural colours and the layers that show.",
        _MESH,
        ("max_error",),
        Choices(colors=True),
    ),
    "3D print": Product(
        "print", "A solid with walls and a base, exaggerated as it is shown.", (".stl",), ("print_size", "base")
    ),
    "Contours": Product("contours", "Lines, each with its elevation.", (".gpkg", ".geojson", ".shp"), ("interval",)),
    "Slope": Product("slope", "A GeoTIFF of degrees from the horizontal.", _TIFF, (), Choices("slope")),
    "Aspect": Product("aspect", "A GeoTIFF of the way downhill, in degrees from north.", _TIFF, (), Choices("aspect")),
}
_NUMBERS = {
    "max_error": Entry("Error (m)", "", "not simplified", "How far the mesh may lie from a sample, to save triangles."),
    "print_size": Entry("Size (mm)", "", f"{PRINT_SIZE:g}", "Along the longer side."),
    "base": Entry("Base (mm)", "", f"{PRINT_BASE:g}", "The thickness under the lowest point."),
    "interval": Entry("Interval (m)", "", "as they are drawn", "The height from one line to the next."),
}


class ExportDialog:
    title, width = "Export the terrain", 520.0

    def __init__(
        self, chosen: Callable[[Product, Choices, str, str], object], draw_region: Callable[[], object]
    ) -> None:
        """`chosen` also gets the size and the region, as typed."""
        self._chosen, self._draw_region = chosen, draw_region
        self._size = Entry("Samples", "", "", "A width and a height such as 800x600, or one number for a square.")
        self._region = Entry("Region", "", "all of it", "West, south, east, north.")
        self._numbers = {name: replace(entry) for name, entry in _NUMBERS.items()}
        self._turn_to(next(iter(PRODUCTS)))

    def begin(self, region: str) -> None:
        """All else stays as it was last left."""
        self._region.value, self._form.error = region, ""

    def draw(self) -> bool:
        row("Export as")
        if name := choice("Export as", self._name, list(PRODUCTS)):
            self._turn_to(name)
        imgui.spacing()
        return self._form.draw()

    def _turn_to(self, name: str) -> None:
        self._name, product = name, PRODUCTS[name]
        self._size.hint = "as in the source"
        if engine := product.choices.engine:
            self._size.hint = "automatic, or {}, {}, {} or {}".format(*ENGINES[engine].sides[-4:])
        elif product.suffixes in (_MESH, (".stl",)):
            self._size.hint = "automatic"
        entries = [self._size, self._region, *(self._numbers[each] for each in product.numbers)]
        others = {"Draw the region": self._draw_region}
        self._form = Form(self.title, product.words, entries, "Next", self._submit, others=others)

    def _submit(self, size: str, region: str, *typed: str) -> None:
        product = PRODUCTS[self._name]
        choices = product.choices
        for name, text in zip(product.numbers, typed, strict=True):
            try:
                number: dict[str, Any] = {name: float(text) if text else None}
            except ValueError:
                raise ViewerError(f"“{_NUMBERS[name].label}” is a number such as 2.5, not {text!r}") from None
            choices = replace(choices, **number)
        self._chosen(product, choices, size, region)
