"""The scenes that test a driver. Each yields its checks by name, as functions for the report to call in turn."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from viewer.doctor import ground
from viewer.doctor.checks import Measured, at_least, at_most
from viewer.doctor.survey import Formula, Survey, correlation, luminance, sanity
from viewer.space.grid import Floats
from viewer.terrain import Terrain

Checks = Iterator[tuple[str, Callable[[], Measured]]]
Scene = Callable[[Path], Checks]  # it is given an empty folder
Position = tuple[float, float, float]

SIZE = 320, 200
_OVER_THE_HILLS = (300.0, -2600.0, 1500.0), (0.0, -200.0, 0.0)
_SUN = {"sun.azimuth": 250.0, "sun.elevation": 50.0}  # too high for the hills to cast shadows
_LOW_SUN = 8.0  # degrees
_PENUMBRA = 2.0  # degrees either side of a shadow's edge that are not judged


def flat(folder: Path) -> Checks:
    """A GLSL function in the hillshade style."""
    settings = {"style": "hillshade", "light.occlusion": 0, "light.haze": 0} | _SUN
    with ground.hills_as_function(folder) as terrain:
        survey = _survey(terrain, ground.hills, *_OVER_THE_HILLS, settings)
        yield "function", partial(_function_values, terrain)
        yield from _usual_checks(survey, height_limit=12.0)
        yield "shading", partial(_shading, survey)
        yield "shadows", partial(_shadows, survey)


def round_world(folder: Path) -> Checks:
    """A raster of the whole earth, seen across the antimeridian, with its elevations as greys."""
    settings = {"style": "elevation", "colormap": "grey", "light.haze": 0, "sun.elevation": 80}
    with ground.swells_as_globe() as terrain:
        survey = _survey(terrain, ground.swells, (172.0, 25.0, 2.5e6), (-176.0, 33.0, 0.0), settings)
        yield from _usual_checks(survey, height_limit=60.0)
        yield "colours", partial(_greys, survey)


def water(folder: Path) -> Checks:
    """The function's hollow, flooded, in the natural style."""
    with ground.hills_as_function(folder) as terrain:
        survey = _survey(terrain, ground.hills, *_OVER_THE_HILLS, {"water.enabled": True, "water.level": 0.0} | _SUN)
        yield from _usual_checks(survey, height_limit=12.0)
        yield "flooding", partial(_flooding, survey)


def materials(folder: Path) -> Checks:
    """The ground at one's feet, with textures and parallax occlusion mapping."""
    x, y = -300.0, 200.0
    z = ground.hills(np.array([[x, y]])).item()
    with ground.hills_as_function(folder) as terrain:
        survey = _survey(terrain, ground.hills, (x, y, z + 1.7), (x - 2, y + 1.5, z + 1), _SUN)
        yield from _usual_checks(survey, height_limit=0.1)
        yield "texture", partial(_texture, survey)
        yield "parallax", partial(_parallax, survey)


def layers(folder: Path) -> Checks:
    """A raster under a picture whose west half is red and east half blue, and a green line."""
    from PIL import Image

    halves = np.zeros((64, 64, 3), np.uint8)
    halves[:, :32, 0] = 220
    halves[:, 32:, 2] = 220
    Image.fromarray(halves).save(folder / "halves.png")
    with ground.hills_as_raster() as terrain:
        from pyproj import Transformer

        line_xy = np.column_stack([np.linspace(-900, 900, 30), np.full(30, -500.0)])
        lonlat = np.column_stack(Transformer.from_crs(terrain.crs, 4326, always_xy=True).transform(*line_xy.T))
        line = {"type": "LineString", "coordinates": lonlat.tolist()}
        (folder / "line.geojson").write_text(json.dumps(line), encoding="utf-8")
        terrain.add_layer(folder / "halves.png")
        terrain.add_layer(folder / "line.geojson", color="#00ff00", width=4)
        survey = _survey(terrain, ground.hills, *_OVER_THE_HILLS, {"style": "hillshade"} | _SUN)
        yield from _usual_checks(survey, height_limit=12.0)
        yield "drape", partial(_drape, survey)
        yield "line", partial(_line, survey, line_xy[1:-1])


def _survey(terrain: Terrain, formula: Formula, eye: Position, target: Position, settings: dict) -> Survey:
    view = terrain.view(SIZE)
    view.set("antialias.samples", 2)  # the fewest that use the running average
    for name, value in settings.items():
        view.set(name, value)
    view.look_at(eye, target)
    return Survey(view, formula)


def _usual_checks(survey: Survey, height_limit: float) -> Checks:
    yield "picture", lambda: sanity(survey.picture, survey.depth)
    yield "picks", survey.picks_against_depth
    yield "heights", partial(survey.heights_against_formula, height_limit)


def _function_values(terrain: Terrain) -> Measured:
    """Exact queries, in which no level of detail plays a part."""
    map_xy = np.random.default_rng(0).uniform(-0.45, 0.45, (1000, 2)) * ground.SIDE
    error = np.abs(terrain.elevation(map_xy) - ground.hills(map_xy)).max()
    return at_most(error, 0.01, ".2g", "m from the formula")


def _shading(survey: Survey) -> Measured:
    """Brightness must follow Lambert's law, for the formula's slopes."""
    map_xy = survey.ground[:, :2]
    slopes = [(survey.formula(map_xy + step) - survey.formula(map_xy - step)) / 2 for step in np.eye(2)]
    normals = np.column_stack([-slopes[0], -slopes[1], np.ones(len(map_xy))])
    azimuth, elevation = np.radians([_SUN["sun.azimuth"], _SUN["sun.elevation"]])
    to_sun = np.array([np.sin(azimuth) * np.cos(elevation), np.cos(azimuth) * np.cos(elevation), np.sin(elevation)])
    lambert = normals @ to_sun / np.linalg.norm(normals, axis=1)
    shown = luminance(survey.colours(survey.picture))
    return at_least(correlation(shown, lambert), 0.85, ".2f", "correlation with the formula's slopes")


def _shadows(survey: Survey) -> Measured:
    """Under a low sun, shadows must darken the ground whose horizon is well above it, and none that it clearly sees."""
    survey.view.set("sun.elevation", _LOW_SUN)
    with_shadows = luminance(survey.colours(survey.view.render()))
    survey.view.set("shadows.enabled", False)
    darkened = luminance(survey.colours(survey.view.render())) - with_shadows > 3

    map_xy = survey.ground[:, :2]
    azimuth = np.radians(_SUN["sun.azimuth"])
    distances = np.arange(20, ground.SIDE, 20)
    rays = map_xy[:, None] + distances[:, None] * [np.sin(azimuth), np.cos(azimuth)]
    rises = survey.formula(rays.reshape(-1, 2)).reshape(len(map_xy), -1) - survey.formula(map_xy)[:, None]
    rises[np.abs(rays).max(axis=2) > ground.SIDE / 2] = -np.inf
    angles = np.degrees(np.arctan(rises / distances))
    horizon = angles.max(axis=1)
    faces_sun = angles[:, 0] < _LOW_SUN - _PENUMBRA  # other ground is dark with or without shadows
    shaded = darkened[faces_sun & (horizon > _LOW_SUN + _PENUMBRA)]
    sunlit = ~darkened[horizon < _LOW_SUN - _PENUMBRA]
    return at_least(np.min([shaded.mean(), sunlit.mean()]), 0.8, ".0%", "in sun or shade as the formula says")


def _greys(survey: Survey) -> Measured:
    shown = luminance(survey.colours(survey.picture))
    elevations = survey.formula(survey.ground[:, :2])
    return at_least(correlation(shown, elevations), 0.85, ".2f", "correlation with the formula's heights")


def _flooding(survey: Survey) -> Measured:
    """Draining the water must change the ground that was well under it, and none that was well above."""
    flooded = survey.colours(survey.picture)
    survey.view.set("water.enabled", False)
    changed = np.abs(flooded - survey.colours(survey.view.render())).max(axis=1) > 12
    elevations = survey.formula(survey.ground[:, :2])
    right = np.min([changed[elevations < -10].mean(), 1 - changed[elevations > 30].mean()])
    return at_least(right, 0.9, ".0%", "wet or dry as the formula says")


def _texture(survey: Survey) -> Measured:
    """The formula is smooth at this scale, so any grain comes from the materials."""
    near = luminance(survey.picture[SIZE[1] // 2 :])
    return at_least(np.abs(np.diff(near)).mean(), 1.0, ".1f", "levels between neighbouring pixels")


def _parallax(survey: Survey) -> Measured:
    with_parallax = luminance(survey.picture)
    survey.view.set("pom.mode", "flat")
    moved = np.abs(luminance(survey.view.render()) - with_parallax) > 3
    return at_least(moved.mean(), 0.1, ".0%", "of the pixels change without it")


def _drape(survey: Survey) -> Measured:
    red, green, blue = survey.colours(survey.picture).T
    x = survey.ground[:, 0]
    clear = (np.abs(x) > 100) & (green < np.maximum(red, blue))  # of the border and of the line
    right = np.where(x < 0, red - blue, blue - red)[clear] > 30
    return at_least(right.sum() / np.sum(np.abs(x) > 100), 0.9, ".0%", "have the picture's colour")


def _line(survey: Survey, line_xy: Floats) -> Measured:
    columns, rows = survey.view.project(np.column_stack([line_xy, survey.formula(line_xy)])).astype(int).T
    red, green, blue = survey.picture[rows, columns].astype(int).T
    return at_least(np.mean(green > np.maximum(red, blue) + 60), 0.9, ".0%", "of its vertices are drawn in place")
