"""The bar along the bottom: the ground under the cursor, and work or trouble in the background."""

import time

from imgui_bundle import imgui

from viewer.app.areas import Areas
from viewer.app.ground.readings import Readings
from viewer.app.jobs import Jobs
from viewer.app.redraw import Redraw
from viewer.app.widgets import theme, words
from viewer.app.widgets.containers import docked
from viewer.app.widgets.controls import icon_button
from viewer.app.widgets.theme import px
from viewer.app.windowing.window import Window
from viewer.errors import SourceError
from viewer.navigation.read_out import ReadOut, read_out
from viewer.query.pick import Pick
from viewer.viewport import Viewport

_BRIEF = 0.25  # seconds; shorter work is not worth a mention
_ICONS = ReadOut("crosshairs", "mountain", "arrow-trend-up", "globe")


class StatusBar:
    def __init__(
        self, window: Window, areas: Areas, viewport: Viewport, redraw: Redraw, jobs: Jobs, readings: Readings
    ) -> None:
        self._window, self._areas, self._viewport, self._redraw = window, areas, viewport, redraw
        self._jobs, self._readings = jobs, readings
        self._pick: Pick | None = None
        self.notice = self._surface = ""
        self.parts: list[tuple[str, str]] = []

    def draw(self, pick: Pick | None, hint: str) -> None:
        """`hint` shows while there is no ground under the cursor."""
        field, surface = self._viewport.subject.field, self._viewport.workspace.surface
        if pick is not self._pick or surface != self._surface:
            self._pick, self._surface = pick, surface
            texts = read_out(field, pick, surface) if pick else ReadOut("")
            self.parts = [(theme.icon(icon), text) for icon, text in zip(_ICONS, texts, strict=True) if text]
        with docked("status", self._areas.status, theme.BAR, (12, 6)), theme.font(size=13.5):
            end = self._background() - px(16)
            imgui.set_cursor_pos((px(12), px(6)))
            if not self.parts:
                words.label(words.fitted(hint, end - px(12)), theme.FAINT)
            for icon, value in self.parts:
                if imgui.get_cursor_pos_x() + imgui.calc_text_size(icon + value).x > end:
                    break
                words.label(icon, theme.FAINT)
                imgui.same_line(0, px(6))
                words.label(value)
                imgui.same_line(0, px(20))
            imgui.dummy((0, 0))

    def _background(self) -> float:
        """The most pressing thing to report, at the right. Returns where it begins."""
        right = imgui.get_window_width() - px(12)
        field, titled = self._viewport.subject.field, [job for job in self._jobs.running if job.title]
        if titled:
            self._window.again(0.2)
        if job := next((job for job in titled if time.perf_counter() > job.started + _BRIEF), None):
            imgui.set_cursor_pos((right - px(20), px(3)))
            if icon_button("xmark", "Cancel", side=px(20)):
                job.cancelled = True
            return self._notice(right - px(26), "Cancelling…" if job.cancelled else job.title, theme.TEXT, job.share)
        if trouble := self._redraw.trouble or self._readings.error:
            self._window.again(1.0)  # a retry starts from a frame
            notice = f"Retrying: {trouble}" if isinstance(trouble, SourceError) else str(trouble)
            return self._notice(right, f"{theme.icon('triangle-exclamation')}  {notice}", theme.WARNING)
        if activity := self._viewport.activity:
            if activity.progress is not None:
                self._window.again(0.25)
            return self._notice(
                right, activity.text, theme.WARNING if activity.progress is None else theme.TEXT, activity.progress
            )
        if self._redraw.unfinished and self._viewport.loading and not self._redraw.moving:
            return self._notice(right, "Loading detail…", theme.MUTED)
        if guesses := self._viewport.workspace.assumptions:
            doubtful = any(guess.warning for guess in guesses)
            icon, colour = ("triangle-exclamation", theme.WARNING) if doubtful else ("circle-info", theme.MUTED)
            start = self._notice(right, f"{theme.icon(icon)}  {len(guesses)} guess{'es' * (len(guesses) > 1)}", colour)
            if imgui.is_item_clicked():
                self._areas.open_tab("Terrain")
            return start
        return self._notice(right, field.name, theme.FAINT)

    def _notice(self, right: float, notice: str, colour: int, share: float | None = None) -> float:
        self.notice = notice
        if share is not None:
            right -= px(120)
            imgui.set_cursor_pos((right + px(10), px(11)))
            imgui.progress_bar(share, (px(110), px(5)), "")
        shown = words.fitted(notice, imgui.get_window_width() * 0.45)
        start = right - imgui.calc_text_size(shown).x
        imgui.set_cursor_pos((start, px(6)))
        words.label(shown, colour)
        words.tooltip(notice if shown != notice else "")
        return start
