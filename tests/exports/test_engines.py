"""Each engine's set, typed into a model of that engine's importer, gives the terrain back."""

import numpy as np
import pytest
from pyproj import Geod
from rasterio.transform import Affine

import viewer
from tests.exports.engine_importers import IMPORTERS, fields, picture, stated_scale, terrain3d_placement
from tests.sources.samples import write
from viewer.cli.main import main
from viewer.errors import GuessWarning
from viewer.exports.engines import ENGINES
from viewer.exports.heights_on_disk import Spool
from viewer.space.grid import Grid

SIDES = {"unity": 129, "unreal": 127, "godot": 256}
# Metres between samples and the rise to the east and north, then the scale that Unity and Godot need.
TERRAINS = {
    "ordinary": (30, 0.3, 0.1, {}),
    "wide": (3000, 0.01, -0.004, {"unity": 1 / 5, "godot": 1 / 20}),
    "tall": (100, 1.2, 0.5, {"unity": 1 / 2}),
    "tiny": (0.05, -0.3, 0.2, {"godot": 20}),
}


def export(tmp_path, heights, spacing, engine, *flags):
    """Through the command, from a file with no CRS, so that its metres are exact."""
    source = write(tmp_path / "dem.tif", heights.astype("f4"), Affine(spacing, 0, 1000, 0, -spacing, 9000), None)
    command = ["export", source, "--engine", engine, "--resolution", SIDES[engine], "-o", tmp_path / "set", *flags]
    assert main([str(word) for word in command]) == 0
    return tmp_path / "set"


@pytest.mark.parametrize("engine", IMPORTERS)
@pytest.mark.parametrize("kind", TERRAINS)
def test_the_engine_has_the_terrain_at_the_stated_scale(tmp_path, capsys, engine, kind):
    spacing, east_rise, north_rise, scales = TERRAINS[kind]
    width, length = 99 * spacing, 59 * spacing

    def plane(east, south):
        return -106 + east_rise * east - north_rise * south

    heights = plane(*np.meshgrid(np.arange(100) * spacing, np.arange(60) * spacing))
    folder = export(tmp_path, heights, spacing, engine, "--set", "exaggeration=2")
    ground = IMPORTERS[engine](folder)
    scale = stated_scale(folder)
    assert scale == scales.get(engine, 1)
    assert ("warning: the numbers" in capsys.readouterr().err) == (scale != 1)

    rows, columns = ground.heights.shape
    east = np.arange(columns) * ground.spacing[0] / scale
    south = np.arange(rows) * ground.spacing[1] / scale
    inside = south <= length * (1 + 1e-6)
    assert east[-1] == pytest.approx(width) and length - south[inside][-1] < south[1]
    error = ground.heights[inside] / scale - plane(*np.meshgrid(east, south[inside]))
    assert np.abs(error).max() < np.ptp(heights) / 20_000 + 1e-4
    assert ground.solid_cells[inside[1:]].all()
    assert not ground.solid_cells[south[1:] > length + spacing].any()  # what fills Unreal's last components

    normal = np.array([-east_rise, -north_rise, 1]) / np.linalg.norm([east_rise, north_rise, 1])
    assert np.abs(ground.normals[10:60, 10:-10] - normal).max() < 0.01
    splats = np.dstack([picture(file) for file in folder.glob("splat_*.png")])
    assert (splats.sum(axis=2) == 255).all()
    assert splats.shape[:2] == (ground.solid_cells if engine == "unity" else ground.heights).shape


@pytest.mark.parametrize("engine", IMPORTERS)
def test_holes_are_where_the_nodata_is(tmp_path, engine):
    side = SIDES[engine]
    heights = np.random.default_rng(0).uniform(100, 120, (side, side))
    heights[10:20, 70:100] = np.nan
    expected = np.ones((side - 1, side - 1), bool)
    expected[9:20, 69:100] = False
    ground = IMPORTERS[engine](export(tmp_path, heights, 10, engine))
    np.testing.assert_array_equal(ground.solid_cells, expected)
    assert np.nanmax(np.abs(ground.heights - heights)) < 0.001


@pytest.mark.parametrize("position_in_metres", [False, True])
@pytest.mark.parametrize("spacing", [0.25, 1, 100])
@pytest.mark.parametrize("size", [(4096, 4096), (8192, 8192), (8192, 3000), (5000, 8192)])
def test_the_largest_heightmaps_fit_terrain3ds_world(size, spacing, position_in_metres):
    spool = Spool(None, Grid(*size, (spacing, 0, 0, 0, -spacing, 0), None), 0, 100, 0)
    assert terrain3d_placement(dict(ENGINES["godot"].numbers(spool, 1)), position_in_metres) == spacing


@pytest.mark.parametrize("side", ENGINES["unreal"].sides)
def test_every_unreal_size_has_square_cells_and_whole_components(side):
    region = ENGINES["unreal"].grid(Grid(700, 1000, (30, 0, 0, 0, -20, 0), None), side, None)
    grid = ENGINES["unreal"].extended(region)
    typed = dict(ENGINES["unreal"].numbers(Spool(None, grid, 0, 100, 0), 1))
    quads = int(typed["Section Size"].partition("x")[0]) * int(typed["Sections Per Component"][0])
    across, down = map(int, typed["Number of Components"].split(" x "))
    assert (across * quads + 1, down * quads + 1) == (grid.width, grid.height) and grid.width == side
    assert max(across, down) <= 32 and grid.spacing[0] == pytest.approx(grid.spacing[1])
    assert (grid.height - 1 - quads) * grid.spacing[1] < 999 * 20 < grid.height * grid.spacing[1]


def test_filling_unreals_last_components_does_not_move_the_latitude_of_true_scale(tmp_path):
    heights = np.add.outer(np.arange(21.0), np.arange(61.0))
    with viewer.open(heights, crs="EPSG:4326", extent=(-0.05, 58.95, 6.05, 61.05)) as terrain:
        report = terrain.export(tmp_path, engine="unreal", resolution=127)
    ground = IMPORTERS["unreal"](tmp_path)
    assert ground.heights.shape == (127, 127) and not ground.solid_cells[90:].any()
    six_degrees = 600 * Geod(ellps="WGS84").inv(0, 60, 0.01, 60)[2]
    assert [126 * ground.spacing[0], report.extent[0]] == pytest.approx([six_degrees] * 2, rel=1e-3)


def test_the_water_level_is_scaled_with_the_ground(tmp_path):
    heights = np.add.outer(np.arange(40.0), np.arange(40.0))
    folder = export(tmp_path, heights, 1000, "godot", "--set", "water.enabled=true", "--set", "water.level=30")
    assert stated_scale(folder) == 0.5 and fields(folder)["Water level"] == "15 m"


def test_python_warns_of_a_scale_too(tmp_path):
    terrain = viewer.open(np.add.outer(np.arange(40.0), np.arange(40.0)), spacing=1000)
    with pytest.warns(GuessWarning, match="scale of 1:2,"):
        report = terrain.export(tmp_path, engine="godot")
    assert report.extent == pytest.approx((39_000, 39_000))
