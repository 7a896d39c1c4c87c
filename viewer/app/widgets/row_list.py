"""A list that can be searched and sorted, in which several rows can be selected."""

from collections.abc import Callable

from imgui_bundle import imgui

from viewer.app.jobs import Jobs
from viewer.app.widgets import theme, words
from viewer.app.widgets.controls import choice, icon_button, list_row
from viewer.app.widgets.lists import rows
from viewer.app.widgets.theme import px
from viewer.marks.row_order import Rows, Selection

_SHOWN = 8  # rows; a list no longer than this needs no searching
_AT_ONCE = 5000  # rows; more are searched and sorted on a thread
_UNSORTED = "\0"


class RowList:
    def __init__(self, key: str, jobs: Jobs) -> None:
        self._key, self._jobs = key, jobs
        self._search, self._by, self._falling = "", _UNSORTED, False
        self.order: list[int] = []  # the rows that it shows
        self._asked: tuple[Rows, str, str, bool] | None = None
        self._working = False
        self._revealed: int | None = None

    def draw(
        self, table: Rows, selection: Selection, name: Callable[[int], str], detail: Callable[[int], str]
    ) -> Selection:
        """Beside its name a row shows its `detail`, or what the list is sorted by."""
        if table.count > _SHOWN or self._search or self._by != _UNSORTED:
            self._controls(table)
        self._follow(table)
        order, io, column = self.order, imgui.get_io(), table.attributes.get(self._by)
        last, reveal = selection.last, None
        if last != self._revealed and not self._working:
            self._revealed, reveal = last, order.index(last) if last in order else None
        for place in rows(f"{self._key}s", len(order), _SHOWN, reveal):
            row = order[place]
            beside = detail(row) if column is None or column.text(row) == name(row) else column.text(row)
            if list_row(f"{self._key} {row}", name(row), row in selection.rows, words.fitted(beside, px(120))):
                selection = selection.clicked(row, order, io.key_ctrl, io.key_shift)
                self._revealed = selection.last
        if table.count > 1:
            selection = self._summary(table, selection)
        return selection

    def _controls(self, table: Rows) -> None:
        side, width = imgui.get_frame_height(), imgui.get_content_region_avail().x
        imgui.set_next_item_width(width / 2 - px(4))
        typed = imgui.input_text_with_hint(f"##search {self._key}s", "Search", self._search)[1]
        self._search = words.printable(typed)
        imgui.same_line(0, px(4))
        imgui.set_next_item_width(-side - px(2))
        titles = (_UNSORTED, *table.attributes)
        self._by = self._by if self._by in titles else _UNSORTED
        self._by = choice(f"sort {self._key}s", self._by, titles, {_UNSORTED: "Unsorted"}) or self._by
        imgui.same_line(0, px(2))
        if icon_button("arrow-down-wide-short" if self._falling else "arrow-down-short-wide", "Reverse the order"):
            self._falling = not self._falling

    def _follow(self, table: Rows) -> None:
        if self._asked and self._asked[0].count != table.count:
            self.order = []  # its rows may be past the end
        if (asked := (table, self._search, self._by, self._falling)) == self._asked or self._working:
            return
        self._asked = asked
        if table.count <= _AT_ONCE or (not self._search and self._by == _UNSORTED):
            self.order = table.ordered(*asked[1:])
            return

        def done(order: list[int]) -> None:
            self.order, self._working = order, False

        self._working = True
        self._jobs.start(lambda _: table.ordered(*asked[1:]), done)

    def _summary(self, table: Rows, selection: Selection) -> Selection:
        parts = [f"{len(self.order):,} of {table.count:,}"] * bool(self._search.strip())
        parts += [f"{len(selection.rows):,} selected"] * (len(selection.rows) > 1)
        with theme.font(size=theme.SMALL):
            words.label(", ".join(parts) or "Ctrl or Shift selects several", theme.MUTED)
            action = "Select none" if len(selection.rows) > 1 else "Select all"
            imgui.same_line(
                imgui.get_cursor_pos_x() + imgui.get_content_region_avail().x - imgui.calc_text_size(action).x
            )
            if imgui.text_link(action):
                several = len(selection.rows) > 1 or not self.order
                selection = Selection() if several else Selection(frozenset(self.order), self.order[0])
                self._revealed = selection.last
        return selection
