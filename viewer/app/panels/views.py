"""The camera, bookmarks, the fly-through and pictures."""

from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.shell.theme import px
from viewer.app.widgets.controls import button, field, icon_button, share_of_row, slider
from viewer.app.widgets.layout import row, section
from viewer.app.widgets.text import paragraph

if TYPE_CHECKING:
    from viewer.app.application import App


def views_panel(app: "App") -> None:
    travel = app.travel
    section("Camera")
    app.setting_rows("camera.fov")
    if button(f"{fa.ICON_FA_CROSSHAIRS}  Go to a coordinate…", "Key: Ctrl+G", width=-1):
        travel.ask_where()
    section("Bookmarks")
    _bookmarks(app)
    if button(f"{fa.ICON_FA_BOOKMARK}  Bookmark this view", "Key: B", width=-1):
        travel.bookmark()
    section("Fly-through")
    if not travel.can_tour:
        paragraph("It passes through two or more bookmarks, in their order.")
    row("Each leg", "The time from one bookmark to the next.")
    travel.leg = slider("leg", travel.leg, (1, 30), "s") or travel.leg
    width, words = share_of_row(2), f"{fa.ICON_FA_STOP}  Stop" if travel.touring else f"{fa.ICON_FA_PLAY}  Play"
    if button(words, "Key: P", enabled=travel.can_tour, width=width):
        travel.tour()
    imgui.same_line()
    if button(f"{fa.ICON_FA_FILM}  Save…", "As MP4 or as frames", enabled=travel.can_tour, width=width):
        app.studio.film()
    if flight := travel.touring:
        imgui.progress_bar(flight.share, (-1, px(4)), "")
    section("Pictures")
    if button(f"{fa.ICON_FA_CAMERA}  Screenshot", "Key: F12", width=width):
        app.studio.screenshot()
    imgui.same_line()
    if button(f"{fa.ICON_FA_IMAGE}  Still…", "At any size up to 8192 pixels", width=width):
        app.studio.still()


def _bookmarks(app: "App") -> None:
    document = app.session.document
    marks = document.scene.bookmarks
    for index, bookmark in enumerate(marks):
        imgui.push_id(index)
        if icon_button(fa.ICON_FA_LOCATION_ARROW, "Go there"):
            app.travel.recall(bookmark)
        imgui.same_line(0, px(4))
        imgui.set_next_item_width(-2 * imgui.get_frame_height() - px(4))
        if name := field("bookmark", bookmark.name):
            document.rename("bookmarks", index, name)
        imgui.same_line(0, px(4))
        imgui.begin_disabled(index == 0)
        if icon_button(fa.ICON_FA_ARROW_UP, "Move up"):
            document.edit(bookmarks=(*marks[: index - 1], bookmark, marks[index - 1], *marks[index + 1 :]))
        imgui.end_disabled()
        imgui.same_line(0, 0)
        if icon_button(fa.ICON_FA_TRASH, "Delete"):
            document.delete("bookmarks", index)
        imgui.pop_id()
