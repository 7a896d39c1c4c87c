"""Points in and out, and the terrain and the tools' results out."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from viewer.app.dialogs.files import FileDialog
from viewer.app.dialogs.form import Entry, Form
from viewer.app.dialogs.question import Question
from viewer.app.widgets.text import counted
from viewer.errors import ViewerError
from viewer.scene.model import Features

if TYPE_CHECKING:
    from viewer.analysis.export import ExportReport
    from viewer.app.application import App


def typed_size(text: str) -> tuple[int, int]:
    """Such as 1920x1080, or one number for a square."""
    if not (match := re.fullmatch(r"(\d{1,9})(?:\s*[xX×,]\s*(\d{1,9}))?", text)):
        raise ViewerError(f"a size is a width and a height such as 1920x1080, not {text!r}")
    return int(match[1]), int(match[2] or match[1])


class Exchange:
    def __init__(self, app: "App") -> None:
        self._app = app

    def ask_path(
        self, title: str, what: str, suffixes: Sequence[str], chosen: Callable[[str], object], note: str = ""
    ) -> None:
        """Suggests a name that is not the terrain's own, and refuses the files that it is read from."""
        terrain = self._app.session.terrain

        def checked(paths: list[str]) -> None:
            inputs = [Path(place) for place in (*(terrain._locations or ()), terrain._overlay_location) if place]
            if Path(paths[0]).resolve() in [place.resolve() for place in inputs]:
                raise ViewerError(f"{paths[0]} is being read, and writing it would destroy it; type another name")
            chosen(paths[0])

        name = f"{Path(self._app.session.field.name).stem}-{what}{suffixes[0]}"
        note = note or f"The name's ending sets the format: {', '.join(suffixes)}" * (len(suffixes) > 1)
        self._app.dialogs.show(FileDialog(title, checked, suffixes=suffixes, name=name, note=note))

    def export(
        self,
        title: str,
        what: str,
        suffixes: Sequence[str],
        write: Callable[[str], object],
        then: Callable[[], object] | None = None,
    ) -> None:
        app = self._app

        def written(path: str) -> None:
            app.messages.tell(f"Saved {path}")
            if then:
                then()

        def start(path: str) -> None:
            app.jobs.write(lambda _: write(path), lambda _: written(path), f"Writing {Path(path).name}")

        self.ask_path(title, what, suffixes, start)

    def browse_import(self) -> None:
        self._app.dialogs.show(
            FileDialog("Import points", self.import_points, note="CSV, GeoJSON or GPX.", several=True)
        )

    def import_points(self, paths: list[str]) -> None:
        from viewer.scene.exchange import read_features

        app, field = self._app, self._app.session.field

        def add(files: list[Features]) -> None:
            if app.session.field is not field:
                raise ViewerError("the terrain changed while the points were being read; import them again")
            points = tuple(point for file in files for point in file.points)
            tracks = tuple(track for file in files for track in file.paths)
            app.session.document.add_features(Features(points, tracks))
            app.use_tool("Points" if points else "Measure")
            astray = sum(math.isnan(point.elevation) for point in points)
            words = f"Imported {counted(len(points), 'point')} and {counted(len(tracks), 'path')}"
            app.messages.tell(words + f"; there is no ground under {astray:,} of them" * bool(astray), astray > 0)

        app.jobs.start(lambda _: [read_features(path, field) for path in paths], add, "Importing")

    def export_points(self, then: Callable[[], object] | None = None) -> None:
        from viewer.scene.exchange import write_features

        scene, field = self._app.session.document.scene, self._app.session.field
        features, suffixes = Features(scene.points, scene.paths), (".csv", ".geojson", ".json", ".gpx")
        self.export(
            "Export points and paths", "points", suffixes, lambda path: write_features(path, features, field), then
        )

    def export_terrain(self) -> None:
        from viewer.analysis.export import FORMATS, export
        from viewer.analysis.resample import export_grid

        app, field = self._app, self._app.session.field

        def chosen(size_text: str, region: str) -> None:
            size = typed_size(size_text) if size_text else None
            try:
                bounds = [float(part) for part in region.replace(",", " ").split()] or None
            except ValueError:
                raise ViewerError(f"the region is four numbers: west, south, east, north; not {region!r}") from None
            export_grid(field.grid, size, bounds, 2)  # so that a mistake shows while the form is still open

            def start(path: str) -> None:
                app.jobs.write(lambda progress: export(field, path, size, bounds, progress), self._report, "Exporting")

            app.exchange.ask_path("Export the terrain", "export", list(FORMATS), start)

        entries = [
            Entry(
                "Samples",
                "",
                f"{field.grid.width}x{field.grid.height}",
                "Unity takes 1025 or 2049, Unreal 1009 or 2017.",
            ),
            Entry("Region", "", ", ".join(f"{side:.8g}" for side in field.grid.bounds), "West, south, east, north."),
        ]
        words = "As GeoTIFF, 16-bit PNG, .r16 or a glTF mesh. An empty field keeps the source's own."
        app.dialogs.show(Form("Export the terrain", words, entries, "Next", chosen))

    def _report(self, report: "ExportReport") -> None:
        lines = [
            "{} x {} samples, over {:.7g} x {:.7g} m".format(*report.size, *report.extent),
            "Height range: {:.7g} to {:.7g} m".format(*report.height_range),
            *([f"{report.holes:,} samples are nodata"] if report.holes else []),
        ]
        self._app.dialogs.show(Question(f"Saved {report.path.name}", "\n".join(lines), {"Close": None}))
