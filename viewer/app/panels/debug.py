"""Switches that show how the terrain is meshed, and the last frame's figures."""

from viewer.app.redraw import Redraw
from viewer.app.widgets.containers import fact, section
from viewer.app.widgets.setting_rows import SettingRows
from viewer.app.windowing.window import Window
from viewer.viewport import Viewport


def debug_panel(rows: SettingRows, viewport: Viewport, redraw: Redraw, window: Window) -> None:
    stats, renderer = viewport.stats, viewport.renderer
    rows.section("Show")
    section("Frame")
    fact("Time", f"{redraw.seconds * 1000:.1f} ms")
    fact("Resolution", "{} × {}".format(*viewport.camera.size) + f" at {redraw.scale:.0%}")
    fact("Triangles", f"{stats.triangles:,}")
    fact("Draw calls", f"{stats.draw_calls:,}")
    fact("Dispatches", f"{stats.dispatches:,}")
    fact("Frames drawn", f"{window.frames:,}")
    if renderer is None:
        return
    totals = renderer.detail.totals
    section("Tiles")
    fact("Drawn", f"{stats.tiles:,}")
    fact("Resident", f"{stats.resident_tiles:,} of {renderer.capacity:,}")
    fact("Computed", f"{stats.computed_tiles:,} now, {totals.computed_tiles:,} in all")
    section("Readback")
    fact("Last frame", f"{stats.readback_bytes / 1024:,.1f} KiB")
    fact("In all", f"{totals.readback_bytes / 2**20:,.1f} MiB")
    fact("Fence", "in flight" if renderer.detail.stream.readback.in_flight else "idle")
    section("Driver")
    fact("Renderer", viewport.device.renderer)
