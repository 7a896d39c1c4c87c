"""Points, the terrain and the tools' results, written to files in the background."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from viewer.app.dialogs.file_chooser import FileDialog
from viewer.app.dialogs.form import Entry, Form
from viewer.app.dialogs.modal import Dialogs
from viewer.app.dialogs.question import Question
from viewer.app.jobs import Jobs, Progress
from viewer.app.messages import Messages
from viewer.errors import ViewerError
from viewer.marks.kinds import Features
from viewer.workspace.workspace import Workspace

if TYPE_CHECKING:
    from viewer.exports.export import ExportReport

T = TypeVar("T")


def typed_size(text: str) -> tuple[int, int]:
    """Such as 1920x1080, or one number for a square."""
    if not (match := re.fullmatch(r"(\d{1,9})(?:\s*[xX×,]\s*(\d{1,9}))?", text)):
        raise ViewerError(f"a size is a width and a height such as 1920x1080, not {text!r}")
    return int(match[1]), int(match[2] or match[1])


class Exporting:
    def __init__(self, workspace: Workspace, jobs: Jobs, dialogs: Dialogs, messages: Messages) -> None:
        self._workspace, self._jobs, self._dialogs, self._messages = workspace, jobs, dialogs, messages

    def ask_and_write(
        self,
        what: str,
        suffixes: Sequence[str],
        write: Callable[[str, Progress], T],
        then: Callable[[T], object] | None = None,
        note: str = "",
    ) -> None:
        """Suggests a name that is not the terrain's own, and refuses the files that it is read from."""

        def chosen(paths: list[str]) -> None:
            (path,) = paths
            if self._workspace.scene.reads(path):
                raise ViewerError(f"{path} is being read, and writing it would destroy it; type another name")

            def written(result: T) -> None:
                self._messages.tell(f"Saved {path}")
                if then:
                    then(result)

            self._jobs.write(lambda progress: write(path, progress), written, f"Writing {Path(path).name}")

        name = f"{Path(self._workspace.field.name).stem}-{what}{suffixes[0]}"
        note = note or f"The name's ending sets the format: {', '.join(suffixes)}" * (len(suffixes) > 1)
        self._dialogs.show(FileDialog(f"Save the {what}", chosen, suffixes=suffixes, name=name, note=note))

    def result(self, what: str, suffixes: Sequence[str], write: Callable[[str], object]) -> None:
        """Of a tool."""
        self.ask_and_write(what, suffixes, lambda path, _: write(path))

    def points(self, then: Callable[[], object] = lambda: None) -> None:
        from viewer.marks.point_files import WRITERS, write_features

        scene, field = self._workspace.scene, self._workspace.field
        features = Features(scene.points, scene.paths)
        self.ask_and_write(
            "points", list(WRITERS), lambda path, _: write_features(path, features, field), lambda _: then()
        )

    def terrain(self) -> None:
        from viewer.exports.export import FORMATS, export
        from viewer.exports.export_grid import export_grid

        field, grid = self._workspace.field, self._workspace.grid

        def chosen(size_text: str, region: str) -> None:
            size = typed_size(size_text) if size_text else None
            try:
                bounds = [float(part) for part in region.replace(",", " ").split()] or None
            except ValueError:
                raise ViewerError(f"the region is four numbers: west, south, east, north; not {region!r}") from None
            export_grid(grid, size, bounds, 2)  # so that a mistake shows while the form is still open
            self.ask_and_write(
                "export",
                list(FORMATS),
                lambda path, progress: export(field, path, size, bounds, progress),
                self._report,
            )

        entries = [
            Entry("Samples", "", f"{grid.width}x{grid.height}", "Unity takes 1025 or 2049, Unreal 1009 or 2017."),
            Entry("Region", "", ", ".join(f"{side:.8g}" for side in grid.bounds), "West, south, east, north."),
        ]
        words = "As GeoTIFF, 16-bit PNG, .r16 or a glTF mesh. An empty field keeps the source's own."
        self._dialogs.show(Form("Export the terrain", words, entries, "Next", chosen))

    def _report(self, report: "ExportReport") -> None:
        lines = [
            "{} x {} samples, over {:.7g} x {:.7g} m".format(*report.size, *report.extent),
            "Height range: {:.7g} to {:.7g} m".format(*report.height_range),
            *([f"{report.holes:,} samples are nodata"] if report.holes else []),
        ]
        self._dialogs.show(Question(f"Saved {report.path.name}", "\n".join(lines), {"Close": None}))
