"""Points, the terrain and the tools' results, written to files in the background."""

import re
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from viewer.app.dialogs.facts import Facts
from viewer.app.dialogs.file_chooser import FileDialog
from viewer.app.dialogs.modal import Dialogs
from viewer.app.jobs import Jobs, Progress
from viewer.app.messages import Messages
from viewer.errors import ViewerError
from viewer.marks.kinds import Features
from viewer.viewport import picture_size
from viewer.workspace.workspace import Workspace

if TYPE_CHECKING:
    from viewer.app.dialogs.export_dialog import ExportDialog
    from viewer.exports.export import ExportReport

T = TypeVar("T")


def typed_size(text: str) -> tuple[int, int]:
    """Such as 1920x1080, or one number for a square."""
    if not (match := re.fullmatch(r"(\d{1,9})(?:\s*[xX×,]\s*(\d{1,9}))?", text)):
        raise ViewerError(f"a size is a width and a height such as 1920x1080, not {text!r}")
    return int(match[1]), int(match[2] or match[1])


def typed_picture_size(text: str, shape: tuple[int, int]) -> tuple[int, int]:
    """A width alone keeps the shape."""
    width, height = typed_size(text)
    return picture_size((width, max(width * shape[1] // shape[0], 1) if text.isdigit() else height))


class Exporting:
    def __init__(self, workspace: Workspace, jobs: Jobs, dialogs: Dialogs, messages: Messages) -> None:
        self._workspace, self._jobs, self._dialogs, self._messages = workspace, jobs, dialogs, messages
        self._dialog: ExportDialog | None = None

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
        """Ask for a name, and write a tool's result there."""
        self.ask_and_write(what, suffixes, lambda path, _: write(path))

    def points(self, then: Callable[[], object] = lambda: None, only: Collection[int] = ()) -> None:
        """All points and paths, or `only` the points in those rows."""
        from viewer.layers.point_values import with_layer_values
        from viewer.marks.point_files import write_features

        scene, field = self._workspace.scene, self._workspace.field
        stack = self._workspace.stack
        points, paths = (tuple(scene.points[row] for row in sorted(only)), ()) if only else (scene.points, scene.paths)

        def write(path: str, note: Callable[[str], None]) -> None:
            write_features(path, Features(with_layer_values(points, stack), paths), field, note)

        self.point_file(write, then)

    def point_file(
        self, write: Callable[[str, Callable[[str], None]], None], then: Callable[[], object] = lambda: None
    ) -> None:
        """Ask for a name and `write` points there. If that notes a datum shift which is in doubt, warn of it."""
        from viewer.marks.point_files import WRITERS
        from viewer.sources.placement.datum_warnings import lonlat_assumptions

        grid = self._workspace.grid

        def write_and_doubt(path: str, _: Progress) -> list[str]:
            notes: list[str] = []
            write(path, notes.append)
            return [each.text for each in lonlat_assumptions(grid) if each.warning] if notes else []

        def written(doubts: list[str]) -> None:
            for doubt in doubts:
                self._messages.tell(doubt, "warning")
            then()

        self.ask_and_write("points", list(WRITERS), write_and_doubt, written)

    def terrain(self, region: Sequence[float] | None, draw_region: Callable[[], object]) -> None:
        from viewer.app.dialogs.export_dialog import RELIEF, ExportDialog, Product
        from viewer.exports.choices import Choices
        from viewer.exports.export import planned_grid
        from viewer.workspace.exporter import exporter, relief_writer

        def chosen(product: Product, choices: Choices, size_text: str, region: str) -> None:
            size = typed_size(size_text) if size_text else None
            try:
                bounds = [float(part) for part in region.replace(",", " ").split()] or None
            except ValueError:
                raise ViewerError(f"the region is four numbers: west, south, east, north; not {region!r}") from None
            if product is RELIEF:
                return self.ask_and_write(product.name, product.suffixes, relief_writer(self._workspace, size, bounds))
            kind = choices.format_of(Path(product.name + product.suffixes[0]))
            planned_grid(self._workspace.grid, kind, size, bounds, choices)  # a mistake shows while the form is open
            write = exporter(self._workspace, size, bounds, choices)
            note = "A name for a new folder." if choices.engine else ""
            self.ask_and_write(product.name, product.suffixes, write, self._report, note)

        self._dialog = self._dialog or ExportDialog(chosen, draw_region)
        self._dialog.begin(", ".join(f"{side:.9g}" for side in region or ()))
        self._dialogs.show(self._dialog)

    def _report(self, report: "ExportReport") -> None:
        rows = [(name[0].upper() + name[1:], value) for name, value in report.rows()]
        self._dialogs.show(Facts(f"Saved {report.path.name}", rows, report.warnings))
