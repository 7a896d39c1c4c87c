"""The camera, bookmarks, the fly-through and pictures."""

from imgui_bundle import imgui

from viewer.app.actions.capturing import Capturing
from viewer.app.actions.travel import Travel
from viewer.app.widgets.containers import row, section
from viewer.app.widgets.controls import Button, buttons, field, icon_button, slider
from viewer.app.widgets.setting_rows import SettingRows
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import paragraph
from viewer.workspace.workspace import Workspace


def views_panel(rows: SettingRows, workspace: Workspace, travel: Travel, capturing: Capturing) -> None:
    rows.section("Camera")
    buttons(Button("crosshairs", "Go to a coordinate…", travel.ask_where, "Key: Ctrl+G"))
    section("Bookmarks")
    _bookmarks(workspace, travel)
    buttons(Button("bookmark", "Bookmark this view", travel.bookmark, "Key: B"))
    section("Fly-through")
    if not travel.can_tour:
        paragraph("It passes through two or more bookmarks, in their order.")
    row("Each leg", "The time from one bookmark to the next.")
    travel.leg = slider("leg", travel.leg, (1, 30), "s") or travel.leg
    verb = "Stop" if travel.touring else "Play"
    buttons(
        Button(verb.lower(), verb, travel.tour, "Key: P", travel.can_tour),
        Button("film", "Save…", lambda: capturing.film(travel.leg), "As MP4 or as frames", travel.can_tour),
    )
    if flight := travel.touring:
        imgui.progress_bar(flight.share, (-1, px(4)), "")
    section("Pictures")
    buttons(
        Button("camera", "Screenshot", capturing.screenshot, "Key: F12"),
        Button("image", "Still…", capturing.still, "At any size up to 8192 pixels"),
    )
    buttons(Button("map", "Figure…", capturing.figure, "With marks, legend, scale bar and north arrow"))


def _bookmarks(workspace: Workspace, travel: Travel) -> None:
    marks = workspace.scene.bookmarks
    for index, bookmark in enumerate(marks):
        imgui.push_id(index)
        if icon_button("location-arrow", "Go there"):
            travel.recall(bookmark)
        imgui.same_line(0, px(4))
        imgui.set_next_item_width(-2 * imgui.get_frame_height() - px(4))
        if name := field("bookmark", bookmark.name):
            workspace.change("bookmarks", index, name=name)
        imgui.same_line(0, px(4))
        imgui.begin_disabled(index == 0)
        if icon_button("arrow-up", "Move up"):
            workspace.edit(bookmarks=(*marks[: index - 1], bookmark, marks[index - 1], *marks[index + 1 :]))
        imgui.end_disabled()
        imgui.same_line(0, 0)
        if icon_button("trash", "Delete"):
            workspace.delete("bookmarks", index)
        imgui.pop_id()
