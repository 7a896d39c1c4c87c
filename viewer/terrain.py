"""An open terrain: the root of the Python API, and a thin front over a workspace."""

import os
import threading
import weakref
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import ViewerError
from viewer.layers.change.surfaces import surfaces_of
from viewer.query.extract import extract
from viewer.query.query import Query
from viewer.query.user_numbers import rows
from viewer.sources.guess_warnings import warn_of_guesses
from viewer.sources.height_field import Assumption, HeightField, Raster
from viewer.space.grid import Floats
from viewer.terrain_layer import TerrainLayer
from viewer.view import View
from viewer.workspace.layer_edits import all_layers
from viewer.workspace.opening import open_workspace
from viewer.workspace.portable import Portable
from viewer.workspace.workspace import Workspace

if TYPE_CHECKING:
    from viewer.analysis.measure import Measurement
    from viewer.analysis.profile import Profile
    from viewer.analysis.region import Region
    from viewer.analysis.sight import Sight, SightProfile
    from viewer.analysis.volume import Volume
    from viewer.exports.export import ExportReport
    from viewer.layers.change.change import Change
    from viewer.marks.kinds import Point
    from viewer.notebook.widget import TerrainWidget


def open(source: Any = None, *, overlay: str | os.PathLike[str] | None = None, **options: Any) -> "Terrain":
    """Open a path, a URL, a list of paths, a preset's name or a scene; with none, the alpine preset.

    A 2-D array, an xarray object and an open rasterio dataset open too. `overlay` is a picture to drape over it.
    docs/formats.md lists the options.
    """
    workspace = open_workspace(source, overlay, **options)
    warn_of_guesses(workspace.field.name, workspace.assumptions)
    return Terrain(workspace)


class Terrain:
    """Made by `viewer.open`. Positions are x, y in its CRS, and elevations are true metres."""

    def __init__(self, workspace: Workspace) -> None:
        self.__setstate__(workspace)

    def __getstate__(self) -> Portable:
        """A pickle holds its scene: the names of its files, their options, its layers and its settings."""
        return self._held if isinstance(self._held, Portable) else Portable.of(self._open, self._folder)

    def __setstate__(self, held: Workspace | Portable) -> None:
        self._held, self._closed, self._opening = held, False, threading.Lock()
        self._folder = Path()  # that its relative paths count from
        with suppress(OSError):  # the working folder may have been deleted
            self._folder = Path.cwd()
        self._views: weakref.WeakSet[View | TerrainWidget] = weakref.WeakSet()

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """(west, south, east, north)"""
        return self._workspace.grid.bounds

    @property
    def crs(self) -> Any:
        """A rasterio CRS, or None without georeferencing."""
        return self._workspace.grid.crs

    @property
    def elevation_range(self) -> tuple[float, float]:
        return self._field.elevation_range

    @property
    def credit(self) -> str:
        """Whom the makers of its tiles, and of the layers that show, ask to be named. It is plain text."""
        return self._open.credit

    def elevation(self, xy: ArrayLike) -> Floats:
        """(N, 2) -> (N,), at full resolution whatever the size; NaN outside or in nodata."""
        return self._field.elevation(rows(xy, 2, "xy"))

    def query(self, bounds: Sequence[float] | None = None, spacing: float | None = None) -> Query:
        """The heights in memory, for samples and rays in bulk.

        `bounds` is (west, south, east, north). `spacing` is the most metres there may be between samples.
        """
        return Query(extract(self._field, bounds, spacing))

    def profile(self, path_xy: ArrayLike, spacing: float | None = None) -> "Profile":
        """`.distance` and `.elevation` along a path: at every grid line it crosses, or every `spacing` metres.

        While the terrain has a difference as a layer, `.before` is the other surface.
        """
        from viewer.analysis.profile import compared, profile

        along, surfaces = profile(self._field, path_xy, spacing), surfaces_of(self._workspace.stack)
        return compared(along, surfaces.before) if surfaces else along

    def save_profile(self, profile: "Profile", path: str | os.PathLike[str], title: str = "", dpi: float = 300) -> None:
        """What `profile` or `sight_profile` gave, as a .png, .jpg or .pdf picture with labelled axes."""
        from viewer.figure.profile_figure import profile_figure

        profile_figure(profile, title, credit=self._field.credit).save(path, dpi)

    def measure(self, path_xy: ArrayLike, closed: bool = False) -> "Measurement":
        """`.horizontal`, `.surface`, `.ascent`, `.descent`, `.bearing`, and `.area` for a closed path."""
        from viewer.analysis.measure import measure

        return measure(self._field, path_xy, closed)

    def line_of_sight(self, a_xyz: ArrayLike, b_xyz: ArrayLike, curvature: bool = True) -> "Sight":
        """`.visible`, and the first `.obstacle` if not. The ends' z are elevations, not heights above the ground."""
        from viewer.analysis.sight import line_of_sight

        return line_of_sight(self._field, a_xyz, b_xyz, curvature)

    def sight_profile(self, a_xyz: ArrayLike, b_xyz: ArrayLike, curvature: bool = True) -> "SightProfile":
        """The profile under a line of sight, with the `.line`'s own elevation at each sample."""
        from viewer.analysis.sight import look_along

        return look_along(self._field, a_xyz, b_xyz, curvature)[1]

    def viewshed(
        self,
        xy: ArrayLike,
        height: float = 2.0,
        radius: float | None = None,
        curvature: bool = True,
        target_height: float = 0.0,
    ) -> NDArray[np.bool_]:
        """For each of the source's samples, whether an observer `height` metres above the ground sees it."""
        from viewer.analysis.viewshed import check_array_fits, viewshed

        check_array_fits(self._field)
        return viewshed(self._field, xy, height, radius, curvature, target_height).on_grid()

    def difference(
        self, before: "Terrain", align: bool = False, within: Any = None, threshold: float = 0.0, stable: Any = None
    ) -> "Change":
        """This terrain less an earlier one, on this one's grid: `.values`, `.gain`, `.loss`, `.shift` and `.save`.

        `align` first removes the offset between them. Gain and loss count the cells that changed by more than
        `threshold` metres `within` polygons: corners, the name of a closed path in the scene, a shapely geometry or a
        vector file. `.parts` has them for each polygon.

        `stable` is ground that did not change, given in the same way. The alignment is fitted on it alone, and
        `.noise` is the spread of the difference there, in metres. Without it, the ground that seems unchanged is used.
        """
        from viewer.analysis.difference import Difference
        from viewer.layers.change.change import Change

        if not isinstance(before, Terrain):
            raise ViewerError(f"a difference is from another terrain, not {repr(before)[:60]}; use `viewer.open` first")
        region = None if within is None else self._region(within)
        stable_region = None if stable is None else self._region(stable)
        other = before._open
        named = other.data is None and len(other.scene.sources) == 1 and isinstance(other.field, Raster)
        origin = (other.scene.sources[0], other.scene.options) if named else None
        change = Change(Difference(self._field, other.field, bool(align), stable_region), region, threshold, origin)
        self._warn(change.warnings)
        return change

    def volume(self, polygon_xy: Any, base: float | None = None) -> "Volume":
        """Cubic metres `.above` and `.below` the elevation `base`, or else the plane of each polygon's rim.

        Polygons are given as for `difference`. The result is their sum; `.parts` has one for each, with its `.name`,
        and `.save("volumes.csv")` writes those. `.gap` is the area that has no ground, and so is in neither volume.
        """
        from viewer.analysis.volume import volume

        result = volume(self._field, self._region(polygon_xy), base)
        self._warn(result.warnings)
        return result

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        resolution: int | tuple[int, int] | None = None,
        bounds: Sequence[float] | None = None,
        values: str = "elevation",
        engine: str | None = None,
        max_error: float | None = None,
        colors: bool = False,
        print_size: float | None = None,
        base: float | None = None,
        interval: float | None = None,
    ) -> "ExportReport":
        """Write the format that the name's ending says, or a folder for an `engine`. docs/exports.md has the rest."""
        from viewer.exports.choices import Choices
        from viewer.workspace.exporter import exporter

        choices = Choices(values, engine, max_error, colors, print_size, base, interval)
        report = exporter(self._open, resolution, bounds, choices)(path, None)
        self._warn(report.warnings)
        return report

    def relief(
        self,
        path: str | os.PathLike[str],
        *,
        resolution: int | tuple[int, int] | None = None,
        bounds: Sequence[float] | None = None,
        settings: Mapping[str, object] | None = None,
    ) -> None:
        """Write the shaded map from straight above, with its layers, as an RGBA GeoTIFF on the source's grid.

        `settings` are those of docs/settings.md, for this map alone.
        """
        from viewer.workspace.exporter import relief_writer

        relief_writer(self._open, resolution, bounds, settings)(path, None)

    @property
    def layers(self) -> tuple[TerrainLayer, ...]:
        """Bottom first, beginning with the overlay if there is one."""
        return tuple(TerrainLayer(self._if_open, entry.token) for entry in all_layers(self._open.scene))

    def add_layer(self, source: Any, **style: Any) -> TerrainLayer:
        """Lay a file, a URL or a difference on the ground, on top. docs/layers.md lists the keys of its style."""
        workspace, held = self._open, None
        if hasattr(source, "as_layer"):
            source, own, held = source.as_layer()
            style = own | style
        if not isinstance(source, str | os.PathLike):
            raise ViewerError(f"cannot make a layer of a {type(source).__name__}; give a path or a URL")
        before = set(workspace.assumptions)
        workspace.add_layer(os.fspath(source), style, held)
        warn_of_guesses(workspace.field.name, (guess for guess in workspace.assumptions if guess not in before))
        return self.layers[-1]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a scene, with its layers, for `viewer.open`, the commands and the window."""
        if not os.fspath(path).lower().endswith(".toml"):
            raise ViewerError(f"a scene's name ends in .toml, and {path} does not; give it that ending")
        self._open.save(path)

    def view(self, size: tuple[int, int] = (1280, 720)) -> View:
        """A camera and a picture off screen, framed on the terrain. It needs no display."""
        view = View(self._open, size)
        self._views.add(view)
        return view

    def show(self) -> "list[Point]":
        """Open the window, and return its points (`.name`, `.x`, `.y`, `.elevation`) when it closes."""
        from viewer.app.launch import show

        shown = self._open.copy()
        try:
            return show(shown)
        finally:
            self._workspace.take_function(shown)

    def widget(self, size: tuple[int, int] | None = None) -> "TerrainWidget":
        """The map in a notebook, to move over and click; `.points` are as `show` returns them.

        It is as wide as its cell unless it has a `size`, and needs the extra `[notebook]`.
        """
        from viewer.notebook.widget import TerrainWidget

        widget = TerrainWidget(self._open, size)
        self._views.add(widget)
        return widget

    def close(self) -> None:
        """Release its files, threads, views and widgets. Queries already made keep working."""
        self._closed = True
        for view in list(self._views):
            view.close()
        if isinstance(self._held, Workspace):
            self._held.close()

    def __enter__(self) -> "Terrain":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if isinstance(self._held, Portable):
            return "<Terrain, not yet opened here>"
        field = self._workspace.field
        return f"<Terrain {field.name!r}, {field.grid.width} x {field.grid.height}>"

    def _region(self, given: Any) -> "Region":
        from viewer.marks.regions import region_of

        notes: list[str] = []
        region = region_of(given, self._field, self._workspace.scene.paths, notes.append)
        self._warn(notes, stacklevel=4)
        return region

    def _warn(self, texts: list[str], stacklevel: int = 3) -> None:
        warn_of_guesses(self._field.name, [Assumption(text, "", warning=True) for text in texts], stacklevel)

    def _if_open(self) -> Workspace:
        return self._open

    @property
    def _workspace(self) -> Workspace:
        """An unpickled terrain opens on first use: a failure in unpickling would break the pool, not the one task."""
        with self._opening:
            if isinstance(self._held, Portable):
                if self._closed:
                    raise ViewerError("the terrain is closed; open it again")
                self._held = self._held.opened()
            return self._held

    @property
    def _open(self) -> Workspace:
        if self._closed:
            raise ViewerError(f"{self._workspace.field.name} is closed; open it again")
        return self._workspace

    @property
    def _field(self) -> HeightField:
        return self._open.field
