"""A list of any length, of which only the rows in sight are drawn."""

from collections.abc import Iterator

from imgui_bundle import imgui

from viewer.app.widgets.theme import px


def rows(
    name: str, count: int, most: float, reveal: int | None = None, fixed: bool = False, width: float = 0.0
) -> Iterator[int]:
    """The indices to draw with `list_row`, in a box `most` rows high. The loop over them must run to its end.

    With no `width`, the box fills the rest of the line.
    """
    pitch = imgui.get_frame_height() + px(1)
    imgui.push_style_var_y(imgui.StyleVar_.item_spacing, px(1))
    imgui.begin_child(name, (width, pitch * (most if fixed else max(min(count, most), 0.1))))
    if reveal is not None:
        imgui.set_scroll_y(max((reveal + 1 - most / 2) * pitch, 0.0))
    clipper = imgui.ListClipper()
    clipper.begin(count, pitch)
    while clipper.step():
        yield from range(clipper.display_start, clipper.display_end)
    imgui.pop_style_var()
    imgui.end_child()
