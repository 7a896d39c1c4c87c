"""Every control, from the table of bindings."""

from collections.abc import Iterable

from imgui_bundle import imgui

from viewer.app.dialogs.modal import answer
from viewer.app.widgets import theme
from viewer.app.widgets.containers import continue_at, section
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import label, paragraph


class Help:
    title, width = "Controls", 900.0

    def __init__(self, groups: dict[str, list[tuple[str, str]]]) -> None:
        """Each group's rows are (keys, meaning)."""
        self._groups = list(groups.items())

    def draw(self) -> bool:
        columns = min(max(int(imgui.get_content_region_avail().x // px(270)), 1), 3)
        total, done = sum(len(rows) + 2 for _, rows in self._groups), 0
        imgui.push_style_var_x(imgui.StyleVar_.cell_padding, px(14))
        if imgui.begin_table("groups", columns, imgui.TableFlags_.sizing_stretch_same):
            for title, rows in self._groups:
                if imgui.table_get_column_index() < (done + len(rows) // 2) * columns // total or not done:
                    imgui.table_next_column()
                section(title)
                _rows(rows)
                done += len(rows) + 2
            imgui.end_table()
        imgui.pop_style_var()
        again = imgui.is_key_pressed(imgui.Key.f1, False) and not imgui.is_window_appearing()
        return answer("Close") is not None or again


def _rows(rows: Iterable[tuple[str, str]]) -> None:
    start = imgui.get_cursor_pos_x()
    for keys, meaning in rows:
        with theme.font("bold"):
            label(keys)
        continue_at(start + px(92))
        paragraph(meaning)
