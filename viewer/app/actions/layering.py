"""Adds layers in the background, and knows which one the panel has selected."""

from collections.abc import Callable
from functools import partial
from typing import Any

from viewer.app.actions.editing import Editing
from viewer.app.dialogs.file_chooser import FileDialog
from viewer.app.dialogs.modal import Dialogs
from viewer.sources.formats.catalogue import TERRAIN_SUFFIXES
from viewer.sources.vectors.vector_names import VECTOR_ENDINGS
from viewer.urls import display_name
from viewer.workspace.layer_edits import found_at, moved, new_layer, removed, restyled
from viewer.workspace.scene import LayerEntry

_PICTURES = (".png", ".jpg", ".jpeg", ".webp", ".jp2", ".bmp")
_ENDINGS = tuple(dict.fromkeys((*VECTOR_ENDINGS, ".zip", ".csv", ".tsv", *_PICTURES, *TERRAIN_SUFFIXES)))


class Layering:
    """The window's actions on layers."""

    def __init__(self, editing: Editing, dialogs: Dialogs, show_panel: Callable[[], None]) -> None:
        self._editing, self._dialogs, self._show_panel = editing, dialogs, show_panel
        self.selected: object = None  # a layer's token

    def browse(self) -> None:
        note = "Vectors, a table of points, a raster, a picture or tiles, in any coordinate system."
        self._dialogs.show(FileDialog("Add a layer", self.add, kinds=_ENDINGS, note=note, several=True))

    def browse_earlier(self) -> None:
        note = "It is subtracted from the terrain, and may have any grid, unit and coordinate system."
        self._dialogs.show(FileDialog("Compare with an earlier DEM", self.compare, kinds=TERRAIN_SUFFIXES, note=note))

    def compare(self, sources: list[str]) -> None:
        self.add(sources, kind="difference")

    def add(self, sources: list[str], **style: Any) -> None:
        for source in sources:
            entry = new_layer(source, style)
            self._editing.add_layer(entry, f"Reading {display_name(source)}", partial(self._added, entry))

    def restyle(self, token: object, **keys: Any) -> None:
        self._editing.revise(lambda scene: restyled(scene, token, keys))

    def move(self, token: object, place: int) -> None:
        self._editing.revise(lambda scene: moved(scene, token, place))

    def remove(self, token: object) -> None:
        self._editing.revise(lambda scene: removed(scene, token))

    def find(self, entry: LayerEntry) -> None:
        """Ask where its file is now."""

        def found(paths: list[str]) -> None:
            self._editing.revise(lambda scene: found_at(scene, entry.token, paths[0]), named=(paths[0],))

        self._dialogs.show(FileDialog(f"Where is {display_name(entry.source)}?", found, kinds=_ENDINGS))

    def _added(self, entry: LayerEntry) -> None:
        self.selected = entry.token
        self._show_panel()
