"""An open terrain: the root of the Python API."""

import os
import weakref
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import SourceError, ViewerError
from viewer.gpu.function import FunctionField
from viewer.query.extract import extract
from viewer.query.query import Query, rows
from viewer.render.subject import Subject
from viewer.sources.base import Assumption, HeightField, Raster
from viewer.sources.function import DEFAULT_PRESET, FunctionSource, parse_function, presets, read_glsl
from viewer.sources.options import OpenOptions
from viewer.space.grid import Floats
from viewer.tuning import Tuning
from viewer.view import View

if TYPE_CHECKING:
    from viewer.analysis.profile import Profile
    from viewer.analysis.sight import Sight
    from viewer.scene.model import Point, Scene


def open(source: Any = None, *, overlay: str | os.PathLike[str] | None = None, **options: Any) -> "Terrain":
    """Open a path, a URL, a list of paths, a 2-D array, a preset's name or a scene; with none, the alpine preset.

    `overlay` is a picture to drape over it. docs/formats.md lists the options.
    """
    if isinstance(source, list | tuple) and len(source) == 1 and isinstance(source[0], str | os.PathLike):
        source = source[0]
    if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".toml"):
        from viewer.scene.file import load_scene

        return open_scene(load_scene(source), Path(source), overlay, options)
    return Terrain(source, OpenOptions.parse(options), overlay)


def open_scene(
    scene: "Scene", path: Path | None, overlay: Any = None, options: dict[str, Any] | None = None
) -> "Terrain":
    given = {name: value for name, value in (options or {}).items() if value is not None}
    source = scene.sources[0] if len(scene.sources) == 1 else list(scene.sources) or None
    terrain = Terrain(source, OpenOptions.parse(scene.options | given), overlay or scene.overlay)
    terrain._scene, terrain._scene_path = scene, path
    try:
        for name in sorted(scene.settings, key=lambda name: name == "sun.time"):
            if "." in name or name in terrain._settings.declared:  # a function may have lost a parameter since
                terrain._set(name, scene.settings[name])
    except ViewerError as error:
        terrain.close()
        raise ViewerError(f"{path or 'the scene'}: {error}") from error
    return terrain


class Terrain:
    """Made by `viewer.open`. Positions are x, y in its CRS, and elevations are true metres."""

    def __init__(self, source: Any, options: OpenOptions, overlay: str | os.PathLike[str] | None) -> None:
        self._given, self._options = DEFAULT_PRESET if source is None else source, options
        self._overlay_location = os.fspath(overlay) if overlay else None
        self._scene: Scene | None = None
        self._scene_path: Path | None = None
        self._views: weakref.WeakSet[View] = weakref.WeakSet()
        self._closed = False
        field, draped = _open_field(self._given, options), None
        try:
            if overlay:
                from viewer.sources.overlay import open_overlay

                draped = open_overlay(overlay, field.grid)
            self._settings = Tuning(field)
        except BaseException:
            field.close()
            raise
        self._subject = Subject(field, draped, options.interpolation if isinstance(field, Raster) else "catmull-rom")

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """(west, south, east, north)"""
        return self._subject.field.grid.bounds

    @property
    def crs(self) -> Any:
        """A rasterio CRS, or None without georeferencing."""
        return self._subject.field.grid.crs

    @property
    def elevation_range(self) -> tuple[float, float]:
        return self._field.elevation_range

    def elevation(self, xy: ArrayLike) -> Floats:
        """(N, 2) -> (N,), at full resolution whatever the size; NaN outside or in nodata."""
        return self._field.elevation(rows(xy, 2, "xy"))

    def query(self, bounds: Sequence[float] | None = None, spacing: float | None = None) -> Query:
        """The heights in memory, for samples and rays in bulk.

        `bounds` is (west, south, east, north). `spacing` is the most metres there may be between samples.
        """
        return Query(extract(self._field, bounds, spacing))

    def profile(self, path_xy: ArrayLike, spacing: float | None = None) -> "Profile":
        """`.distance` and `.elevation` along a path: at every grid line it crosses, or every `spacing` metres."""
        from viewer.analysis.profile import profile

        return profile(self._field, path_xy, spacing)

    def measure(self, path_xy: ArrayLike, closed: bool = False) -> Any:
        """`.horizontal`, `.surface`, `.ascent`, `.descent`, `.bearing`, and `.area` for a closed path."""
        from viewer.analysis.measure import measure

        return measure(self._field, path_xy, closed)

    def line_of_sight(self, a_xyz: ArrayLike, b_xyz: ArrayLike, curvature: bool = True) -> "Sight":
        """`.visible`, and the first `.obstacle` if not. The ends' z are elevations, not heights above the ground."""
        from viewer.analysis.sight import line_of_sight

        return line_of_sight(self._field, a_xyz, b_xyz, curvature)

    def viewshed(
        self,
        xy: ArrayLike,
        height: float = 2.0,
        radius: float | None = None,
        curvature: bool = True,
        target_height: float = 0.0,
    ) -> NDArray[np.bool_]:
        """For each of the source's samples, whether an observer `height` metres above the ground sees it."""
        from viewer.analysis.viewshed import viewshed

        return viewshed(self._field, xy, height, radius, curvature, target_height).on_grid()

    def view(self, size: tuple[int, int] = (1280, 720)) -> View:
        """A camera and a picture off screen, framed on the terrain. It needs no display."""
        view = View(self, size)
        self._views.add(view)
        return view

    def show(self) -> "list[Point]":
        """Open the window, and return its points (`.name`, `.x`, `.y`, `.elevation`) when it closes."""
        from viewer.app.launch import show

        return show(self)

    def close(self) -> None:
        """Release its files, threads and views. Queries already made keep working."""
        self._closed = True
        for view in list(self._views):
            view.close()
        self._subject.field.close()
        if self._subject.overlay:
            self._subject.overlay.close()

    def __enter__(self) -> "Terrain":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        field = self._subject.field
        return f"<Terrain {field.name!r}, {field.grid.width} x {field.grid.height}>"

    @property
    def _field(self) -> HeightField:
        if self._closed:
            raise ViewerError(f"{self._subject.field.name} is closed; open it again")
        return self._subject.field

    @property
    def _source(self) -> Raster | FunctionSource:
        field = self._field
        assert isinstance(field, Raster | FunctionField)
        return field.source if isinstance(field, FunctionField) else field

    @property
    def _locations(self) -> tuple[str, ...] | None:
        """The sources as a scene names them; None for an array."""
        given = self._given if isinstance(self._given, list | tuple) else [self._given]
        return tuple(map(os.fspath, given)) if all(isinstance(each, str | os.PathLike) for each in given) else None

    def _set(self, name: str, value: object) -> None:
        """A setting that this terrain's views start from, or a parameter of its function."""
        self._settings.set(name, value)

    def _tuning(self) -> Tuning:
        """Settings for a new view."""
        field, chosen = self._field, self._settings.chosen
        if isinstance(field, FunctionField):  # parameters belong to the terrain, and any view may have set them
            names = {parameter.name for parameter in field.source.parameters}
            chosen = {name: value for name, value in chosen.items() if name not in names} | field.parameters
        return Tuning(field, chosen)


def _open_field(source: Any, options: OpenOptions) -> HeightField:
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        path = presets().get(name) if isinstance(source, str) and not os.path.isfile(name) else None
        if path or name.lower().endswith(".glsl"):
            path = path or Path(name).expanduser().absolute()
            function = parse_function(path, read_glsl(path), options.size)
            unused = sorted(options.given().keys() - {"size"})
            ignored = [Assumption(f"{option} does not apply to a function: ignored", option) for option in unused]
            return FunctionField(replace(function, assumptions=(*function.assumptions, *ignored)))
        if name.isalpha() and not os.path.exists(name):
            raise SourceError(f"there is no file or preset {name!r}; the presets are {', '.join(presets())}")
    from viewer.sources.opening import open_raster

    return open_raster(source, options)
