"""What a view shows before anyone has touched it, and the colour range."""

import numpy as np
import pytest
import rasterio
from rasterio.transform import from_origin
from scipy.ndimage import binary_erosion

import viewer
from tests.terrains import hills, look_down, quick_view
from viewer.render.styles.style import scale_of
from viewer.sources import open_raster

WIDE, TALL = (240, 135), (135, 240)
ROW, COLUMN = np.indices((100, 100))
GENTLE = hills(100, 100, relief=25)


def written(path, heights, overviews=()):
    place = {"crs": "EPSG:32611", "transform": from_origin(5e5, 4.1e6, 2, 2), "nodata": np.nan, "tiled": True}
    with rasterio.open(path, "w", "GTiff", *heights.shape[::-1], 1, dtype="float32", compress="lzw", **place) as file:
        file.write(heights, 1)
        file.build_overviews(list(overviews), rasterio.enums.Resampling.average) if overviews else None
    return path


def first_view(terrain, size=WIDE, **settings):
    return quick_view(terrain, size, shadows__enabled=False, light__occlusion=0, **settings)


def share_and_reach(view):
    """The share of the picture that is ground, and how much of its width or height that spans. None is cut off."""
    ground = np.isfinite(view.depth())
    assert not (ground[[0, -1]].any() or ground[:, [0, -1]].any())
    return ground.mean(), max(ground.any(axis=axis).mean() for axis in (0, 1))


def colour_range(view):
    scale = scale_of(view._viewport.settings, view._viewport.bulk_range)
    return scale.low, scale.high


def hue_at(view, terrain, xy):
    column, row = view.project((*xy, terrain.elevation(xy)[0]))[0].astype(int)
    colour = view.render()[row, column].astype(float)
    return colour / colour.max()


@pytest.mark.parametrize("size", [WIDE, TALL])
@pytest.mark.parametrize("rise", [(17, 0), (-17, 0), (0, 25), (0, -25), (12, 12)])
def test_a_slope_is_seen_from_below_whichever_way_it_faces(size, rise):
    with viewer.open(GENTLE + rise[0] * ROW + rise[1] * COLUMN, spacing=30, z_unit="m") as terrain:
        share, reach = share_and_reach(first_view(terrain, size))
    assert share > 0.24 and reach > 0.85


@pytest.mark.parametrize("size", [WIDE, TALL])
@pytest.mark.parametrize("shape", ["north", "east", "diagonal", "other diagonal"])
def test_a_strip_runs_the_length_of_the_picture(size, shape):
    row, column = np.indices((400, 400))
    across = {"north": column - 90, "east": row - 90, "diagonal": row - column, "other diagonal": row + column - 400}
    with viewer.open(np.where(abs(across[shape]) < 12, row / 9, np.nan), spacing=10) as terrain:
        view = first_view(terrain, size)
        share, _ = share_and_reach(view)
        assert share > 0.025 and np.isfinite(view.depth()).any(axis=int(size == TALL)).mean() > 0.8


def test_ordinary_ground_has_north_ahead():
    with viewer.open(hills(), spacing=20) as terrain:
        view = first_view(terrain)
        south, north = view.project([(2100, 0, 100), (2100, 3000, 100)])
        assert south[1] - north[1] > 2 * abs(south[0] - north[0]) and share_and_reach(view)[0] > 0.35


@pytest.mark.parametrize("storage", ["memory", "overviews", "built overviews"])
def test_a_spiked_patch_among_nodata_fills_the_picture(tmp_path, monkeypatch, storage):
    heights = np.full((3000, 3000), np.nan, np.float32)
    heights[2000:2100, 300:400] = GENTLE
    heights[2030, 340] = -1400
    if storage != "memory":
        monkeypatch.setattr(open_raster, "IN_MEMORY_SAMPLES", 0)
    path = written(tmp_path / "patch.tif", heights, (2, 4, 8, 16) if storage == "overviews" else ())
    with viewer.open(path) as terrain:
        view = first_view(terrain)
        view.render()
        assert np.isfinite(view.depth()).mean() > 0.25
        assert colour_range(view) == pytest.approx((100, 125), abs=2)


@pytest.mark.parametrize("outlier", [1400, -1400])
def test_an_outlier_changes_the_numbers_but_not_the_picture(tmp_path, outlier):
    pictures = []
    for heights in (GENTLE, np.where((ROW == 30) & (COLUMN == 40), outlier, GENTLE)):
        with viewer.open(written(tmp_path / f"{len(pictures)}.tif", heights)) as terrain:
            assert terrain.elevation_range == (heights.min(), heights.max())
            pictures.append(first_view(terrain).render().astype(int))
    assert (np.abs(pictures[0] - pictures[1]).max(axis=-1) < 20).mean() > 0.92


@pytest.mark.parametrize(
    ("peak", "top"), [("3e4 * step(length(p), 3.0)", 20), ("max(3e3 - 7.5 * length(p), 0.)", 3000)]
)
def test_a_functions_needle_is_left_out_and_its_mountain_is_not(tmp_path, peak, top):
    path = tmp_path / "peak.glsl"
    path.write_text(f"// @size 16384\nfloat elevation(vec2 p) {{ return 20.0 * sin(p.x / 900.0) + {peak}; }}")
    with viewer.open(path) as terrain:
        view = first_view(terrain, style="elevation")
        view.render()
        assert colour_range(view) == pytest.approx((-20, top), rel=0.1)


def test_a_deep_survey_gets_all_the_colours_of_the_sea(tmp_path):
    with viewer.open(written(tmp_path / "deep.tif", -53 + COLUMN / 49.5)) as terrain:
        view = first_view(terrain)
        assert colour_range(view) == (-53, -51)
        red = view.render()[np.isfinite(view.depth())][:, 0]
        assert np.ptp(np.quantile(red, (0.03, 0.97))) > 120


def test_coordinates_without_a_crs_get_a_map_style(tmp_path):
    header = "ncols 100\nnrows 100\nxllcorner 500000\nyllcorner 4094000\ncellsize 2"
    np.savetxt(tmp_path / "seabed.asc", GENTLE - 140, "%.2f", header=header, comments="")
    with viewer.open(tmp_path / "seabed.asc") as terrain:
        view = first_view(terrain)
        red, _, blue = view.render()[np.isfinite(view.depth())].T
        assert (blue > red).all()


@pytest.mark.parametrize("colormap", ["viridis", "land-and-sea"])
def test_a_chosen_range_moves_the_colours_and_holds_them_past_its_ends(colormap):
    with viewer.open(100.0 + COLUMN, spacing=100) as terrain:
        view = first_view(terrain, (200, 200), style="elevation", colormap=colormap, light__haze=0)
        look_down(view, terrain)
        automatic = [hue_at(view, terrain, (x, 5000)) for x in (50, 5000, 9950)]
        view.set("elevation.low", 120)
        view.set("elevation.high", "140")
        np.testing.assert_allclose([hue_at(view, terrain, (x, 5000)) for x in (900, 3050, 7000)], automatic, atol=0.04)
        view.set("elevation.high", "auto")
        assert colour_range(view) == (120, 199)


def test_the_slope_range_can_be_chosen():
    hues = []
    for degrees, ends in ((30, {}), (6, {"slope__low": 2, "slope__high": 10})):
        with viewer.open(10 * np.tan(np.radians(degrees)) * COLUMN, spacing=10) as terrain:
            hues.append(hue_at(first_view(terrain, style="slope", **ends), terrain, (500, 500)))
    np.testing.assert_allclose(*hues, atol=0.04)


def test_ends_that_cross_still_give_a_range():
    with viewer.open(100.0 + COLUMN, spacing=100) as terrain:
        view = first_view(terrain, style="elevation", elevation__low=500)
        assert colour_range(view) == (500, 599)
        view.set("elevation.high", 300)
        assert colour_range(view) == (300, 500)
        with pytest.raises(viewer.ViewerError, match="auto or a number"):
            view.set("slope.high", "steep")


@pytest.mark.parametrize(("height", "level"), [(100, 0), (800, 0), (2000, 0), (800, 60)])
def test_the_islands_sand_ends_just_above_its_water(height, level):
    with viewer.open("island") as terrain:
        view = first_view(terrain, (200, 200), height=height, water__level=level, water__enabled=False, light__haze=0)
        view.set("sun.elevation", 80)
        look_down(view, terrain)
        picture, pixels = view.render().astype(int), np.argwhere(binary_erosion(np.isfinite(view.depth())))[::3]
        above = np.array([view.pick(column + 0.5, row + 0.5).position[2] for row, column in pixels]) - level
    red, green, _ = picture[tuple(pixels.T)].T
    sand = (red > green) & (red > 170)
    assert sand[(above > -1) & (above < 1)].mean() > 0.6 and sand[above > 8].mean() < 0.01
