"""The bar along the bottom: the ground under the cursor, and work or trouble in the background."""

import math
import time
from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.analysis.slope import slope_aspect
from viewer.app.shell import theme
from viewer.app.shell.theme import px
from viewer.app.widgets import text
from viewer.app.widgets.controls import icon_button
from viewer.app.widgets.layout import docked
from viewer.query.pick import Pick
from viewer.scene.coordinates import format_latlon
from viewer.sources.base import HeightField, Raster

if TYPE_CHECKING:
    from viewer.app.application import App

_BRIEF = 0.25  # seconds; shorter work is not worth a mention


def read_out(field: HeightField, pick: Pick) -> list[tuple[str, str]]:
    """Icons and their texts. Where the source cannot answer at once, the drawn ground does, marked with a ~."""
    (x, y, elevation), grid = pick.position.tolist(), field.grid
    parts = [(fa.ICON_FA_CROSSHAIRS, f"{x:.6f}, {y:.6f}" if grid.is_geographic else f"{x:.1f}, {y:.1f}")]
    if pick.stage == "bounds":
        return parts
    if isinstance(field, Raster) and field.in_memory:
        rough, elevation = "", float(field.elevation(pick.position[None, :2])[0])
        slope = float(slope_aspect(field, (x, y))[0])
    else:
        rough, slope = "~", math.degrees(math.acos(min(pick.normal[2], 1.0)))
    parts += [(fa.ICON_FA_MOUNTAIN, rough + text.elevation(elevation))]
    parts += [(fa.ICON_FA_ARROW_TREND_UP, f"{rough}{text.angle(slope)} slope")]
    if not grid.is_geographic and (place := format_latlon((x, y), grid)):
        parts.append((fa.ICON_FA_GLOBE, place))
    return parts


class StatusBar:
    def __init__(self, app: "App") -> None:
        self._app = app
        self._pick: Pick | None = None
        self.notice = ""
        self.parts: list[tuple[str, str]] = []

    def draw(self) -> None:
        app = self._app
        if (pick := app.steering.hover) is not self._pick:
            self._pick, self.parts = pick, read_out(app.session.field, pick) if pick else []
        with docked("status", app.layout.status, theme.BAR, (12, 6)), theme.font(size=13.5):
            end = self._background() - px(16)
            imgui.set_cursor_pos((px(12), px(6)))
            if not self.parts:
                text.label(text.fitted(app.hint, end - px(12)), theme.FAINT)
            for icon, value in self.parts:
                if imgui.get_cursor_pos_x() + imgui.calc_text_size(icon + value).x > end:
                    break
                text.label(icon, theme.FAINT)
                imgui.same_line(0, px(6))
                text.label(value)
                imgui.same_line(0, px(20))
            imgui.dummy((0, 0))

    def _background(self) -> float:
        """The most pressing thing to report, at the right. Returns where it begins."""
        app, right = self._app, imgui.get_window_width() - px(12)
        field, titled = app.session.field, [job for job in app.jobs.running if job.title]
        if titled:
            app.shell.again(0.2)
        if job := next((job for job in titled if time.monotonic() > job.started + _BRIEF), None):
            imgui.set_cursor_pos((right - px(20), px(3)))
            if icon_button(fa.ICON_FA_XMARK, "Cancel", side=px(20)):
                job.cancelled = True
            return self._notice(right - px(26), "Cancelling…" if job.cancelled else job.title, theme.TEXT, job.share)
        if trouble := app.picture.trouble or app.session.readings.error:
            app.shell.again(1.0)  # a retry starts from a frame
            return self._notice(right, f"{fa.ICON_FA_TRIANGLE_EXCLAMATION}  Retrying: {trouble}", theme.WARNING)
        if activity := field.activity:
            if activity.progress is not None:
                app.shell.again(0.25)
            return self._notice(
                right, activity.text, theme.WARNING if activity.progress is None else theme.TEXT, activity.progress
            )
        if app.picture.unfinished and app.session.viewport.loading and not app.picture.moving:
            return self._notice(right, "Loading detail…", theme.MUTED)
        if count := len(field.assumptions):
            start = self._notice(right, f"{fa.ICON_FA_CIRCLE_INFO}  {count} guess{'es' * (count > 1)}", theme.WARNING)
            if imgui.is_item_clicked():
                app.layout.open_tab("Terrain")
            return start
        return self._notice(right, field.name, theme.FAINT)

    def _notice(self, right: float, words: str, colour: int, share: float | None = None) -> float:
        self.notice = words
        if share is not None:
            right -= px(120)
            imgui.set_cursor_pos((right + px(10), px(11)))
            imgui.progress_bar(share, (px(110), px(5)), "")
        shown = text.fitted(words, imgui.get_window_width() * 0.45)
        start = right - imgui.calc_text_size(shown).x
        imgui.set_cursor_pos((start, px(6)))
        text.label(shown, colour)
        text.tooltip(words if shown != words else "")
        return start
