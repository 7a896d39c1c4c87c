"""Says which of a difference's two grounds is on show, and flips them."""

from imgui_bundle import imgui

from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import card
from viewer.app.widgets.controls import button
from viewer.app.widgets.theme import Rect, px
from viewer.workspace.workspace import Workspace

FLIP_KEY = "X"


def surface_switch(view: Rect, workspace: Workspace) -> list[imgui.ImDrawList]:
    """At the top, beside the tool strip. Returns what it drew, for a screenshot."""
    if not workspace.can_flip or view.width < px(320):
        return []
    with card("surface", (view.left + px(60), view.top + px(12)), padding=(6, 6)):
        for surface in ("Before", "After"):
            shown = surface == workspace.surface
            if button(surface, f"Flip the ground ({FLIP_KEY})", primary=shown) and not shown:
                workspace.flip()
            imgui.same_line(0, px(4))
        imgui.align_text_to_frame_padding()
        words.label(f" {words.fitted(workspace.field.name, min(px(200), view.width - px(290)))} ", theme.MUTED)
        return [imgui.get_window_draw_list()]
