"""The dialogs of the Help menu that describe this installation: About, and the report of `doctor --check`."""

from contextlib import closing

from imgui_bundle import imgui

from viewer.app.dialogs.facts import Facts
from viewer.app.dialogs.modal import answer
from viewer.app.jobs import Jobs, Progress
from viewer.app.widgets import theme
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import copy_to_clipboard, label, paragraph, printable
from viewer.doctor.privacy import anonymous
from viewer.gpu.context import current_device
from viewer.version import VERSION

_REPORT_HEIGHT = 420  # design units, where the window has room
_AROUND_REPORT = 190  # design units of the title, the note and the buttons


def about() -> Facts:
    """The version, and the driver that the window draws with."""
    rows = [("Version", VERSION), ("Licence", "MIT"), ("Renderer", current_device().renderer)]
    return Facts("About Terrain Viewer", rows)


class DriverCheck:
    """Starts the check, and shows its report as it grows. Closing the dialog stops it."""

    title = "Check the graphics driver"
    width = 860.0

    def __init__(self, jobs: Jobs) -> None:
        # The check makes a context of its own, which a machine with two GPUs may put on the other one.
        self._heading = f"The window draws with {current_device().renderer}.\n\n"
        self.text = self._heading
        self._shown = ""
        self._wake = jobs.wake
        self._job = jobs.start(self._follow, done=lambda _: None, failed=self._failed)

    @property
    def running(self) -> bool:
        return not self._job.ended.is_set()

    def draw(self) -> bool:
        waiting = "Drawing and measuring some scenes. This takes up to a minute…"
        paragraph(waiting if self.running else "Copy this into a bug report. It holds no names, folders or passwords.")
        self._draw_report()
        chosen = answer("Copy", "Stop" if self.running else "Close")
        if chosen == "Copy":
            copy_to_clipboard(self.text)
        leaving = chosen in ("Stop", "Close") or imgui.is_key_pressed(imgui.Key.escape, False)
        self._job.cancelled |= leaving
        return leaving

    def _draw_report(self) -> None:
        room = imgui.get_io().display_size.y - px(_AROUND_REPORT)
        height = max(min(px(_REPORT_HEIGHT), room), px(60))
        imgui.begin_child("report", (0, height), window_flags=imgui.WindowFlags_.horizontal_scrollbar)
        text = self.text
        with theme.font("code", 13):
            for line in text.splitlines():
                label(printable(line), theme.BAD if "FAILED" in line else theme.TEXT)
        if text != self._shown:
            self._shown = text
            imgui.set_scroll_here_y(1.0)
        imgui.end_child()

    def _follow(self, progress: Progress) -> None:
        """On the job's thread."""
        from viewer.doctor.apart import growing_report

        with closing(growing_report()) as reports:
            for report in reports:
                progress(0.0)  # which raises once the job is cancelled
                if self._heading + report != self.text:
                    self.text = self._heading + report
                    self._wake()

    def _failed(self, error: Exception) -> None:
        self.text += f"\nFAILED: {anonymous(str(error))}\n"
