"""Screenshots, figures, stills and films of what the window shows."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import platformdirs

from viewer.app.actions.exporting import Exporting, typed_picture_size, typed_size
from viewer.app.dialogs.form import Entry, Form, Switch
from viewer.app.dialogs.modal import Dialogs
from viewer.app.jobs import Jobs, Progress
from viewer.app.messages import Messages
from viewer.figure.credits import full_credit
from viewer.figure.films import FRAME_RATE, write_flythrough
from viewer.figure.stills import PICTURE_FORMATS, Picture, save_picture, still
from viewer.viewport import MAX_SIDE, Viewport, off_screen, picture_size

if TYPE_CHECKING:
    from viewer.app.dialogs.figure_dialog import FigureDialog


class Capturing:
    def __init__(
        self, viewport: Viewport, exporting: Exporting, jobs: Jobs, dialogs: Dialogs, messages: Messages
    ) -> None:
        self._viewport, self._exporting = viewport, exporting
        self._jobs, self._dialogs, self._messages = jobs, dialogs, messages
        self.shooting = False  # whether the next frame is wanted as a screenshot
        self.figure_dialog: FigureDialog | None = None

    def screenshot(self) -> None:
        """The terrain with its marks and legend, into the user's pictures folder or else the current one."""
        self.shooting = True

    def save_screenshot(self, picture: Picture) -> None:
        folder, self.shooting = platformdirs.user_pictures_path(), False
        stamp = f"{datetime.now():%Y-%m-%d-%H%M%S-%f}"[:-3]
        path = (folder if folder.is_dir() else Path.cwd()) / f"terrain-{stamp}.png"
        credit = full_credit(self._viewport)
        self._jobs.start(lambda _: save_picture(picture, path, credit), lambda _: self._messages.tell(f"Saved {path}"))

    def figure(self) -> None:
        from viewer.app.dialogs.figure_dialog import Drawing, FigureDialog
        from viewer.figure.figures import FIGURE_FORMATS

        def chosen(drawing: Drawing, dpi: float) -> None:
            self._exporting.ask_and_write(
                "figure", list(FIGURE_FORMATS), lambda path, progress: drawing(progress).save(path, dpi)
            )

        self.figure_dialog = self.figure_dialog or FigureDialog(self._viewport, self._jobs, chosen)
        self.figure_dialog.begin()
        self._dialogs.show(self.figure_dialog)

    def release(self) -> None:
        if self.figure_dialog:
            self.figure_dialog.release()

    def still(self) -> None:
        workspace, camera, paint = self._viewport.workspace.copy(), self._viewport.camera, self._viewport.paint

        def chosen(text: str) -> None:
            size = typed_picture_size(text, camera.size)

            def write(path: str, progress: Progress) -> None:
                with off_screen(workspace, size) as viewport:
                    viewport.camera, viewport.paint = camera, paint
                    save_picture(still(viewport, size, progress), path, full_credit(viewport))

            self._exporting.ask_and_write("still", list(PICTURE_FORMATS), write)

        words = f"This view at up to {MAX_SIDE} pixels to a side. A width alone keeps the window's shape."
        self._dialogs.show(Form("Save a still", words, [Entry("Pixels", "3840", "3840x2160")], "Next", chosen))

    def film(self, seconds_per_leg: float) -> None:
        workspace = self._viewport.workspace.copy()

        def chosen(text: str, rate: str, annotated: bool) -> None:
            size, fps = picture_size(typed_size(text)), int(FRAME_RATE.parse(rate))
            self._exporting.ask_and_write(
                "flight",
                (".mp4", ""),
                lambda path, progress: write_flythrough(
                    workspace, path, size, fps, seconds_per_leg, progress, annotated
                ),
                note="An .mp4 file, or a name with no ending for a new folder of PNG frames.",
            )

        stops = len(workspace.scene.bookmarks)
        words = f"{stops} bookmarks in {seconds_per_leg * (stops - 1):g} seconds."
        entries = [Entry("Pixels", "1280x720"), Entry("Frames a second", str(FRAME_RATE.default))]
        as_figure = Switch("As a figure", help="With the marks, legend and all else that a figure has.")
        self._dialogs.show(Form("Save the fly-through", words, entries, "Next", chosen, switches=[as_figure]))
