"""Screenshots, stills and films of what the window shows."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from viewer.app.actions.exchange import typed_size
from viewer.app.dialogs.form import Entry, Form
from viewer.app.pictures import Picture, save_picture, still, write_flythrough
from viewer.app.work.jobs import Progress
from viewer.settings import Setting
from viewer.view import MAX_SIDE, picture_size

if TYPE_CHECKING:
    from viewer.app.application import App

_RATE = Setting("the frame rate", "", 30, "", (1, 240))


class Studio:
    def __init__(self, app: "App") -> None:
        self._app = app
        self.shooting = False  # whether the next frame is wanted as a screenshot

    def screenshot(self) -> None:
        """The terrain with its marks and legend, into the user's pictures folder or else the current one."""
        self.shooting = True
        self._app.shell.wake()

    def develop(self, picture: Picture) -> None:
        app, folder, self.shooting = self._app, platformdirs.user_pictures_path(), False
        stamp = f"{datetime.now():%Y-%m-%d-%H%M%S-%f}"[:-3]
        path = (folder if folder.is_dir() else Path.cwd()) / f"terrain-{stamp}.png"
        app.jobs.start(lambda _: save_picture(picture, path), lambda _: self._saved(str(path)))

    def still(self) -> None:
        app, session = self._app, self._app.session
        terrain, camera, paint = session.as_shown(), session.viewport.camera, session.viewport.paint

        def write(size: tuple[int, int], path: str, progress: Progress) -> str:
            with terrain.view(size) as view:
                view._viewport.camera, view._viewport.paint = camera, paint
                save_picture(still(view, size, progress), path)
            return path

        def chosen(text: str) -> None:
            width, height = typed_size(text)
            size = picture_size((width, max(width * camera.size[1] // camera.size[0], 1) if text.isdigit() else height))

            def start(path: str) -> None:
                app.jobs.write(lambda progress: write(size, path, progress), self._saved, "Drawing the still")

            app.exchange.ask_path("Save the still", "still", (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".webp"), start)

        words = f"This view at up to {MAX_SIDE} pixels to a side. A width alone keeps the window's shape."
        app.dialogs.show(Form("Save a still", words, [Entry("Pixels", "3840", "3840x2160")], "Next", chosen))

    def film(self) -> None:
        app = self._app
        terrain, bookmarks, seconds = app.session.as_shown(), app.session.document.scene.bookmarks, app.travel.leg

        def chosen(text: str, rate: str) -> None:
            size, fps = picture_size(typed_size(text)), int(_RATE.parse(rate))

            def start(path: str) -> None:
                app.jobs.write(
                    lambda progress: write_flythrough(terrain, bookmarks, path, size, fps, seconds, progress),
                    lambda _: self._saved(path),
                    "Filming",
                )

            note = "An .mp4 file, or a name with no ending for a new folder of PNG frames."
            app.exchange.ask_path("Save the fly-through", "flight", (".mp4", ""), start, note)

        words = f"{len(bookmarks)} bookmarks in {seconds * (len(bookmarks) - 1):g} seconds."
        entries = [Entry("Pixels", "1280x720"), Entry("Frames a second", "30")]
        app.dialogs.show(Form("Save the fly-through", words, entries, "Next", chosen))

    def _saved(self, path: str) -> None:
        self._app.messages.tell(f"Saved {path}")
