"""Where the bars, the side panel, the editor and the terrain lie in the window."""

from imgui_bundle import imgui

from viewer.app.widgets.theme import Rect, px

_MENU, _STATUS, _PANEL = 30, 26, 320
_EDITOR = 0.5  # of the room beside the panel, until the user drags its edge
_LEAST = 200  # for the editor, and for the terrain beside it
_ROOMY = 800  # a narrower window starts without the panel


class Areas:
    def __init__(self) -> None:
        self.tab = "Terrain"
        self._wanted: bool | None = None  # the panel, once the user has said
        self.panel_open = True
        self.editor_width: float | None = None
        self.view = self.editor = self.panel = self.status = Rect(0, 0, 1, 1)

    def toggle_panel(self) -> None:
        self._wanted = not self.panel_open

    def open_tab(self, name: str) -> None:
        self.tab, self._wanted = name, True

    def update(self, editing: bool) -> None:
        width, height = imgui.get_io().display_size
        self.panel_open = width >= px(_ROOMY) if self._wanted is None else self._wanted
        side, top = px(_PANEL) if self.panel_open else 0, px(_MENU)
        middle = max(height - top - px(_STATUS), 1)
        wanted = min(self.editor_width or _EDITOR * (width - side), width - side - px(_LEAST))
        left = round(max(wanted, px(_LEAST))) if editing else 0
        self.editor = Rect(0, top, left, middle)
        self.view = Rect(left, top, max(width - side - left, 1), middle)
        self.panel = Rect(width - side, top, side, middle)
        self.status = Rect(0, top + middle, width, px(_STATUS))
