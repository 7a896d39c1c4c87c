"""The sun, its shadows and the air."""

from datetime import UTC, datetime, timedelta, timezone

from imgui_bundle import imgui

from viewer.app.messages import Messages
from viewer.app.widgets.containers import row
from viewer.app.widgets.controls import slider
from viewer.app.widgets.setting_rows import Fit, SettingRows
from viewer.app.widgets.theme import px
from viewer.workspace.workspace import Workspace


def light_panel(rows: SettingRows, workspace: Workspace, messages: Messages) -> None:
    rows.section("Sun")
    if workspace.grid.is_georeferenced and workspace.grid.geodesy.is_earth:
        rows.section("Sun by date", {"sun.time": Fit(hint="2026-06-21T18:30Z")})
        with messages.catching():
            _clock(workspace)
    rows.section("Shadows")
    rows.section("Air")


def _clock(workspace: Workspace) -> None:
    """Sliders for the day and the hour. Until a time is set they start from today's noon, in the terrain's zone."""
    settings, grid = workspace.settings, workspace.grid
    if settings["sun.time"]:
        moment = datetime.fromisoformat(settings["sun.time"].strip())
        moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
    else:
        longitude = float(grid.to_lonlat(grid.centre)[0])
        hours = round(((longitude + 180) % 360 - 180) / 15) if abs(longitude) < 1e3 else 0
        moment = datetime.now(timezone(timedelta(hours=hours))).replace(hour=12, minute=0)
    day, hour, spare = moment.timetuple().tm_yday, moment.hour + moment.minute / 60, px(3) - imgui.get_frame_height()
    unset = "" if settings["sun.time"] else "not set"
    row("Day", "The day of the year.")
    imgui.set_next_item_width(spare)
    new_day = slider("day", day, (1, 365), whole=True, shown=unset or f"{moment.day} {moment:%B}")
    row("Hour", f"The time of day, at UTC{moment:%z}.")
    imgui.set_next_item_width(spare)
    new_hour = slider("hour", hour, (0, 23.9), shown=unset or f"{moment:%H:%M}")
    if new_day is not None or new_hour is not None:
        moment += timedelta(
            days=(new_day or day) - day, minutes=0 if new_hour is None else round(60 * (new_hour - hour))
        )
        settings.set("sun.time", moment.isoformat(timespec="minutes"))
