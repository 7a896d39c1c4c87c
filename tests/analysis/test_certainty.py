"""A difference says how sure it is: stable ground, noise, and its warnings."""

import warnings

import numpy as np
import pytest
import shapely
from pyproj.transformer import TransformerGroup

import viewer
from tests.analysis.test_change import EAST, NORTH, UTM_AREA, cone, heights_of, hills, noise, terrain
from tests.sources.samples import write
from viewer import ViewerError
from viewer.errors import GuessWarning

pytestmark = pytest.mark.filterwarnings("error::viewer.errors.GuessWarning")


def strip(west, east):
    return shapely.box(EAST + west, NORTH - 1000, EAST + east, NORTH + 1000)


def glacier(edge, most=20.0):
    """The surveys after and before, and the volume lost east of `edge`. The earlier one lies 3 m too low."""

    def thinning(x, y):
        return np.where(x > edge, most * (y + 1000) / 2000, 0)

    before = terrain(lambda x, y: hills(x + 12, y - 7) - 3 + thinning(x + 12, y - 7) + noise(x, 1, 2.0), side=2200)
    return terrain(hills), before, (1000 - edge) * 2000 * most / 2 * UTM_AREA


@pytest.mark.parametrize(("edge", "most"), [(-200, 20), (-400, 20), (-600, 20), (-200, 6)])
def test_a_glacier_over_most_of_the_ground_keeps_its_loss_and_is_a_warning(edge, most):
    after, before, loss = glacier(edge, most)
    with pytest.warns(GuessWarning, match="in doubt.*name the ground that did not change"):
        change = after.difference(before, align=True)
    assert change.shift == pytest.approx((12, -7, 3), abs=0.25)
    assert change.loss - change.gain == pytest.approx(loss, rel=0.1)


def test_named_stable_ground_settles_it():
    after, before, loss = glacier(-800)
    with pytest.warns(GuessWarning, match="in doubt"):
        after.difference(before, align=True)
    change = after.difference(before, align=True, stable=strip(-1000, -830))
    assert change.shift == pytest.approx((12, -7, 3), abs=0.3)
    assert change.loss - change.gain == pytest.approx(loss, rel=0.01)


def test_the_fit_uses_only_the_stable_ground():
    after = terrain(lambda x, y: hills(x, y) + 5.0 * (x > -600) + noise(x, 1))
    before = terrain(lambda x, y: hills(x, y) - 1)
    assert after.difference(before, align=True, stable=strip(-1000, -650)).shift.up == pytest.approx(1, abs=0.02)
    with pytest.warns(GuessWarning, match=r"part of the ground differs evenly by (5\.0|4\.9)"):
        after.difference(before, align=True)


@pytest.mark.parametrize("changed", [lambda x, y: x / 200, lambda x, y: -(x**2 + y**2) / 1e5])
def test_ground_that_changed_all_over_is_a_warning(changed):
    after = terrain(lambda x, y: hills(x, y) + changed(x, y) + noise(x, 1))
    with pytest.warns(GuessWarning, match="in doubt"):
        after.difference(terrain(hills), align=True)
    with pytest.warns(GuessWarning, match="on the stable ground.*check that none of it changed"):
        after.difference(terrain(hills), align=True, stable=strip(-1000, 1000))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("side", [500, 2000])
def test_a_small_change_among_noise_is_no_warning(seed, side):
    after = terrain(lambda x, y: hills(x, y) - cone(x, y, side / 8, 20) + noise(x, seed, 0.5), side=side)
    change = after.difference(terrain(lambda x, y: hills(x + 10, y) - 2, side=side + 100), align=True)
    assert change.shift == pytest.approx((10, 0, 2), abs=0.25)
    assert change.noise == pytest.approx(0.5, rel=0.08)


def test_noise_is_the_nmad_on_the_stable_ground():
    after = terrain(lambda x, y: hills(x, y) + noise(x, 1) * np.where(x < 0, 1, 10))
    for west, east, columns in ((-1000, -500, slice(0, 50)), (500, 1000, slice(150, 200))):
        change = after.difference(terrain(hills), stable=strip(west, east))
        values = change.values[:, columns]
        assert change.noise == pytest.approx(1.4826 * np.median(np.abs(values - np.median(values))), rel=0.02)


def test_a_levelled_sea_does_not_hide_the_noise():
    after = terrain(lambda x, y: np.where(x < 400, 950, hills(x, y) + noise(x, 1)))
    before = terrain(lambda x, y: np.where(x < 400, 950, hills(x, y)))
    assert after.difference(before).noise == pytest.approx(0.3, rel=0.05)


def test_small_stable_polygons_are_found_on_a_large_terrain():
    after = terrain(lambda x, y: 2 + x / 100 + noise(x, 1), cell=1.0)
    plots = [shapely.box(EAST + x, NORTH + x, EAST + x + 20, NORTH + x + 20) for x in (-990, 113, 970)]
    before = terrain(lambda x, y: x / 100, cell=1.0)
    with pytest.warns(GuessWarning, match=r"seems to have risen by (2\.0|1\.9).*align removes it"):
        assert after.difference(before, stable=shapely.MultiPolygon(plots)).noise == pytest.approx(0.3, rel=0.1)


@pytest.mark.parametrize(("stable", "words"), [(strip(3000, 4000), "is elsewhere"), (strip(0, 1), "name more of it")])
def test_stable_ground_that_is_of_no_use(stable, words):
    with pytest.raises(ViewerError, match=words):
        terrain(hills).difference(terrain(hills), stable=stable)


@pytest.mark.parametrize(
    ("ground", "earlier", "words"),
    [
        (hills, lambda z: z / 0.3048, "earlier DEM's heights are 3.28 times.*feet"),
        (hills, lambda z: z * 0.3048, "later DEM's heights are 3.28 times.*feet"),
        (lambda x, y: hills(x, y) - 900, lambda z: (z + 30) / 0.3048, "3.28 times"),
        (lambda x, y: hills(x, y) / 20, lambda z: z * 100, "100 times.*centimetres"),
        (lambda x, y: 40 + noise(x, 2), lambda z: 40 / 0.3048 + noise(z, 3), "3.28 times"),
        (hills, lambda z: z * 1.7, "1.7 times"),
        (hills, lambda z: -z, "depths"),
    ],
)
def test_one_dem_that_is_a_multiple_of_the_other(ground, earlier, words):
    with warnings.catch_warnings(action="ignore"):
        before = terrain(lambda x, y: earlier(ground(x, y)))
    with pytest.warns(GuessWarning, match=words):
        terrain(lambda x, y: ground(x, y) - cone(x, y, 200, 5)).difference(before)


def test_a_heap_that_has_doubled_is_no_wrong_unit():
    change = terrain(lambda x, y: 100 + 2 * cone(x, y, 900)).difference(terrain(lambda x, y: 100 + cone(x, y, 900)))
    assert change.gain == pytest.approx(np.pi * 900**2 * 20 * UTM_AREA, rel=0.001)


def test_a_datum_shift_coarser_than_a_cell_names_its_grid():
    with warnings.catch_warnings(action="ignore"):
        if TransformerGroup(27200, 2193).best_available:
            pytest.skip("this machine has New Zealand's grid")
    heights = heights_of(hills, cell=2, side=400)
    after = viewer.open(heights, crs="EPSG:2193", extent=(1748000, 5428000, 1748400, 5428400))
    before = viewer.open(heights, crs="EPSG:27200", extent=(2658020, 5989710, 2658420, 5990110))
    with pytest.warns(GuessWarning, match=r"accurate to 4 m.*cell of 2 m.*nz_linz_nzgd2kgrid0005\.tif"):
        after.difference(before)


def test_a_scene_keeps_its_stable_ground(tmp_path):
    later = heights_of(lambda x, y: hills(x, y) + 5.0 * (x > -600))
    after = viewer.open(write(tmp_path / "after.tif", later))
    before = viewer.open(write(tmp_path / "before.tif", heights_of(hills) - 1))
    west, south, east, north = after.bounds
    edge = west + 0.15 * (east - west)
    corners = [[west, south], [edge, south], [edge, north], [west, north]]
    places = [((west + edge) / 2, (south + north) / 2), ((west + east) / 2, (south + north) / 2)]
    after.add_layer(after.difference(before, align=True, stable=corners))
    after.save(tmp_path / "saved.toml")
    (tmp_path / "typed.toml").write_text(
        f'format = 2\nsources = ["after.tif"]\n[[paths]]\nname = "Rock"\nclosed = true\nxy = {corners}\n'
        '[[layers]]\nsource = "before.tif"\nstyle = {kind = "difference", align = true, stable = "Rock"}\n'
    )
    for name in ("saved.toml", "typed.toml"):
        assert viewer.open(tmp_path / name).layers[0].sample(places) == pytest.approx([0, 5], abs=0.01)


@pytest.mark.parametrize("step", [1.0, 0.3048])
@pytest.mark.parametrize("stable", [None, strip(-1000, 0)])
def test_dems_in_whole_steps_have_noise_and_an_offset_within_a_step(step, stable):
    def rounded(offset, seed):
        return lambda x, y: step * np.round((hills(x, y) + offset + noise(x, seed, 0.2 * step)) / step)

    after = rounded(0.0, 1)
    before = rounded(-0.2 * step, 2)
    differences = heights_of(after) - heights_of(before)
    assert np.mean(differences == 0) > 0.5
    change = terrain(after).difference(terrain(before), align=True, stable=stable)
    assert change.noise == pytest.approx(differences.std(), rel=0.2)
    assert change.shift.up == pytest.approx(0.2 * step, abs=0.03 * step)


def test_an_edited_copy_in_whole_metres_has_no_noise():
    change = terrain(lambda x, y: np.round(hills(x, y) + cone(x, y))).difference(
        terrain(lambda x, y: np.round(hills(x, y))), align=True
    )
    assert change.noise == 0
    assert change.shift == pytest.approx((0, 0, 0), abs=0.01)


@pytest.mark.parametrize("stable", [None, strip(-1000, 1000)])
def test_neither_a_sea_nor_its_shore_is_stable_ground(stable):
    def islands(x, y, error=0.0):
        return np.where(hills(x, y) > 1020, hills(x, y) - 1010 + error, 0)

    after = terrain(lambda x, y: islands(x, y, noise(x, 1, 0.5)))
    before = terrain(lambda x, y: islands(x, y, -3.0))
    with pytest.warns(GuessWarning, match=r"as a sea does, and aligning makes (3\.0|2\.9)\d m of change"):
        change = after.difference(before, align=True, stable=stable)
    assert change.shift.up == pytest.approx(3, abs=0.05)
    assert change.noise == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("cell", [2.0, 10.0, 50.0])
def test_the_earlier_dems_edge_makes_no_change_on_a_slope(cell):
    def slope(x, y):
        return 500 + 0.5 * x - 0.3 * y

    before = terrain(lambda x, y: slope(x + 3, y), cell, side=1000, east=EAST + 3)
    with pytest.warns(GuessWarning, match="no ground in one of the DEMs"):
        change = terrain(slope).difference(before)
    assert change.area == pytest.approx(1000**2 * UTM_AREA, rel=0.011)
    assert np.nanmax(np.abs(change.values)) < 1e-3


def test_a_column_that_a_global_grid_repeats_counts_once():
    def globe(height):
        return viewer.open(np.full((180, 361), height), crs="EPSG:4326", extent=(-180.5, -90, 180.5, 90))

    area_of_wgs84 = 5.10065622e14
    assert globe(3.0).difference(globe(2.0)).gain == pytest.approx(area_of_wgs84, rel=1e-4)


def test_a_displaced_plain_in_whole_metres_aligns_with_no_doubt():
    after = terrain(lambda x, y: np.round(hills(x, y) / 5 + noise(x, 1, 0.1)))
    before = terrain(lambda x, y: np.round(hills(x + 6, y - 3) / 5 - 0.4 + noise(x, 2, 0.1)))
    shift = after.difference(before, align=True).shift
    assert shift[:2] == pytest.approx((6, -3), abs=0.5)
    assert shift.up == pytest.approx(0.4, abs=0.03)
