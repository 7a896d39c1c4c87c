"""What the layers have at the selected point, on a card over the terrain."""

from collections.abc import Callable

import numpy as np
from imgui_bundle import imgui

from viewer.app.jobs import Jobs, Latest
from viewer.app.widgets import theme
from viewer.app.widgets.containers import card, continue_at
from viewer.app.widgets.controls import button, icon_button
from viewer.app.widgets.theme import Rect, px
from viewer.app.widgets.words import copy_to_clipboard, fitted, label, tooltip
from viewer.layers.layer import Finding
from viewer.layers.point_values import EXACT_REACH
from viewer.layers.stack import Stack
from viewer.marks.kinds import Point
from viewer.space.grid import Floats

_NAMES, _WIDTH = 104, 256
_TALLEST = 0.6  # of the view


class FindingsCard:
    def __init__(self, jobs: Jobs, profile: Callable[[str, Floats], None]) -> None:
        """`profile` takes a line's name and its map positions."""
        self._profile = profile
        self.found: Latest[dict[str, Finding]] = Latest(jobs)

    def draw(self, view: Rect, stack: Stack, point: Point | None, close: Callable[[], None]) -> None:
        if point is None or not stack.shown:
            return self.found.clear()
        xy, reach = (point.x, point.y), point.reach or EXACT_REACH
        self.found.want((stack.shown, xy, reach), lambda _: stack.find(np.array([xy]), reach)[0])
        if not (found := self.found.value or {}) and not self.found.error:
            return
        units = {laid.name: key.scale.unit for laid in stack.shown if (key := laid.layer.key(laid.style)) and key.scale}
        with card("findings", (view.right - px(12), view.top + px(78)), (1, 0)), theme.font(size=theme.SMALL):
            imgui.push_style_var_y(imgui.StyleVar_.item_spacing, px(4))
            imgui.set_next_window_size_constraints((px(_WIDTH), 0), (px(_WIDTH), view.height * _TALLEST))
            imgui.begin_child("values", (px(_WIDTH), 0), imgui.ChildFlags_.auto_resize_y)
            self._heading(point.name, found, close)
            if self.found.error:
                _value("Not read", str(self.found.error))
            imgui.begin_disabled(not self.found.current)
            for name, finding in found.items():
                self._finding(name, finding, units.get(name, ""))
            imgui.end_disabled()
            imgui.end_child()
            imgui.pop_style_var()

    def _heading(self, name: str, found: dict[str, Finding], close: Callable[[], None]) -> None:
        side, room = px(18), imgui.get_content_region_avail().x
        with theme.font("bold", theme.SMALL):
            label(fitted(f"At point {name}", room - 3 * side))
        continue_at(room - 2 * side - px(2))
        if icon_button("copy", "Copy these values", side=side):
            lines = ("\t".join((layer, *pair)) for layer, finding in found.items() for pair in finding.values)
            copy_to_clipboard("\n".join(lines))
        continue_at(room - side)
        if icon_button("xmark", "Close", side=side):
            close()

    def _finding(self, name: str, finding: Finding, unit: str) -> None:
        values = [(field, text) for field, text in finding.values if text]
        imgui.separator()
        if len(values) == 1 and not values[0][0]:
            return _value(name, f"{values[0][1]} {unit}".strip())
        label(fitted(name, imgui.get_content_region_avail().x), theme.ACCENT)
        for field, text in values:
            _value(field or "value", text)
        imgui.push_id(name)
        if finding.line is not None and button(f"{theme.icon('chart-area')}  Profile this line"):
            self._profile(dict(values).get("name", name), finding.line)
        imgui.pop_id()


def _value(name: str, text: str) -> None:
    label(short := fitted(name, px(_NAMES - 6)), theme.MUTED)
    tooltip(name[:1000] * (short != name))
    continue_at(px(_NAMES))
    label(short := fitted(text, imgui.get_content_region_avail().x))
    tooltip(text[:1000] * (short != text))
