"""The tools and the camera modes, down the terrain's left edge."""

from collections.abc import Callable, Sequence

from imgui_bundle import imgui

from viewer.app.input.command import Command
from viewer.app.widgets.containers import card
from viewer.app.widgets.controls import icon_button
from viewer.app.widgets.theme import Rect, px


def strip(view: Rect, groups: Sequence[Sequence[Command]], perform: Callable[[Command], None]) -> float:
    """Returns where it ends."""
    side = px(32) if view.height > px(400) else px(26)
    imgui.push_style_var(imgui.StyleVar_.item_spacing, (px(2), px(2)))
    left, top = view.left + px(12), view.top + px(12)
    for number, group in enumerate(groups):
        with card(f"strip {number}", (left, top), padding=(4, 4)):
            for command in group:
                if icon_button(command.icon, command.label, command.checked(), side, f"Key: {command.keys}"):
                    perform(command)
        top += len(group) * (side + px(2)) + px(14)
    imgui.pop_style_var()
    return top
