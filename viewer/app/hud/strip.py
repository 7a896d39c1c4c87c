"""The tools and the camera modes, down the terrain's left edge."""

from typing import TYPE_CHECKING

from imgui_bundle import imgui

from viewer.app.input.bindings import CAMERAS, HOME, TOOLS
from viewer.app.shell.theme import px
from viewer.app.widgets.controls import icon_button
from viewer.app.widgets.layout import card

if TYPE_CHECKING:
    from viewer.app.application import App


def strip(app: "App") -> float:
    """Returns where it ends."""
    left, top, _, height = app.layout.view
    groups = TOOLS, (*CAMERAS, HOME)
    side = px(32) if height > px(400) else px(26)
    imgui.push_style_var(imgui.StyleVar_.item_spacing, (px(2), px(2)))
    left, top = left + px(12), top + px(12)
    for number, group in enumerate(groups):
        with card(f"strip {number}", (left, top), padding=(4, 4)):
            for command in group:
                if icon_button(command.icon, command.label, command.checked(app), side, f"Key: {command.keys}"):
                    app.steering.perform(command)
        top += len(group) * (side + px(2)) + px(14)
    imgui.pop_style_var()
    return top
