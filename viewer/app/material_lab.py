"""The material lab's window: four captioned panes over a shelf of controls."""

import math
from collections.abc import Callable
from pathlib import Path

from imgui_bundle import imgui

from viewer.app.dialogs.file_chooser import FileDialog
from viewer.app.dialogs.modal import Dialogs
from viewer.app.hud.toasts import toasts
from viewer.app.input.pointer import read_gestures
from viewer.app.messages import Messages
from viewer.app.widgets import theme
from viewer.app.widgets.containers import card, docked, row, scrolling, section
from viewer.app.widgets.controls import choice, switch
from viewer.app.widgets.setting_rows import SettingRows
from viewer.app.widgets.theme import Rect, px
from viewer.app.widgets.words import fitted, label, printable
from viewer.app.windowing.window import Window, open_window
from viewer.gpu.context import Device
from viewer.navigation.gestures import Gestures, Position
from viewer.render.materials.lab_planes import PLANES, Lab
from viewer.render.materials.material_maps import BUILTIN_MATERIALS
from viewer.render.materials.material_textures import material

_SHELF = 140
_OTHER = "from files…"
_TURN = 2.5  # radians for a drag as long as the panes are high


def show_lab(made: Callable[[Device], Lab], size: tuple[int, int]) -> None:
    with open_window("Material lab - Terrain Viewer", size) as window:
        with window.device:
            lab = made(window.device)
        try:
            window.run(LabWindow(window, lab).frame)
        finally:
            with window.device:
                lab.release()


class LabWindow:
    def __init__(self, window: Window, lab: Lab) -> None:
        self._window, self.lab = window, lab
        self._messages, self._dialogs, self._gestures = Messages(), Dialogs(), Gestures()
        self._held: Position = (0.0, 0.0)

    def frame(self) -> None:
        window, (width, height) = self._window, imgui.get_io().display_size
        view = Rect(0.0, 0.0, width, max(height - px(_SHELF), 1))
        window.closed = window.close_requested or imgui.is_key_chord_pressed(imgui.Key.mod_ctrl | imgui.Key.q)
        self._orbit(view)
        if not (window.backlog and self.lab.targets.samples):
            self.lab.draw(window.pixels(view))
        if self.lab.busy:
            window.again()
        window.present(self.lab.targets.result.color_attachments[0], view)  # type: ignore[arg-type]
        for number, caption in enumerate(PLANES.values()):
            with card(caption, ((number + 0.5) * width / len(PLANES), px(12)), (0.5, 0), (12, 6)):
                label(fitted(caption, width / len(PLANES) - px(30)))
        with docked("shelf", Rect(0, view.height, width, px(_SHELF)), theme.PANEL), scrolling("controls"):
            self._controls()
        self._dialogs.draw()
        toasts(window, view, self._messages)

    def _orbit(self, view: Rect) -> None:
        lab, io = self.lab, imgui.get_io()
        for gesture in read_gestures(self._window, self._gestures):
            (x, y), (last_x, last_y), self._held = gesture.position, self._held, gesture.position
            if gesture.kind == "drag":
                lab.heading += (x - last_x) * _TURN / view.height
                lab.pitch = min(max(lab.pitch - (y - last_y) * _TURN / view.height, -math.pi / 2), math.radians(-6))
        if io.mouse_wheel and not io.want_capture_mouse:
            lab.distance = min(max(lab.distance * 0.85**io.mouse_wheel, 0.6), 30.0)

    def _controls(self) -> None:
        lab, rows = self.lab, SettingRows(self.lab.settings, self._messages.complain)
        columns = 3 if imgui.get_window_width() > px(820) else 1
        imgui.push_style_var(imgui.StyleVar_.cell_padding, (px(14), 0))
        if imgui.begin_table("groups", columns, imgui.TableFlags_.sizing_stretch_same):
            imgui.table_next_column()
            section("Relief")
            rows("pom.amplitude", "pom.steps", "pom.secant")
            imgui.table_next_column()
            section("Surface")
            row("Material", "A built-in material, or a folder or zip of texture maps.")
            imgui.set_next_item_width(px(3) - imgui.get_frame_height())
            chosen = choice("material", printable(Path(lab.material).name), (*BUILTIN_MATERIALS, _OTHER))
            if chosen == _OTHER:
                self._dialogs.show(FileDialog("Load a material", self._load, folders=True))
            elif chosen:
                lab.material = chosen
            row("Branchless loop", "Marches a fixed count of steps, with no early exit. The picture should not change.")
            lab.branchless ^= switch("branchless", lab.branchless)
            imgui.align_text_to_frame_padding()
            label("Drag to orbit, wheel to zoom.", theme.FAINT)
            imgui.table_next_column()
            section("Sun")
            rows("sun.azimuth", "sun.elevation", "shadows.enabled")
            imgui.end_table()
        imgui.pop_style_var()

    def _load(self, paths: list[str]) -> None:
        material(paths[0])  # the dialog shows why it is no good
        self.lab.material = paths[0]
