"""What is said of a change of datum. The accuracies are those of the EPSG registry."""

import pytest
from pyproj import Transformer
from pyproj.transformer import TransformerGroup
from rasterio.crs import CRS

from viewer.sources.placement.datum_warnings import datum_assumptions, lonlat_assumptions
from viewer.space.geodesy import geodesy
from viewer.space.grid import Grid

BRITISH_GRID = "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy +units=m"


def grid_at(crs, lonlat, cell):
    x, y = Transformer.from_crs(4326, crs, always_xy=True).transform(*lonlat)
    return Grid(100, 100, (cell, 0, x, 0, -cell, y), CRS.from_user_input(crs))


@pytest.mark.filterwarnings("ignore:Best transformation")
@pytest.mark.parametrize(("cell", "warning"), [(2, True), (30, False)])
def test_a_rough_shift_is_listed_and_is_a_warning_past_a_cell(cell, warning):
    if TransformerGroup(27200, 2193).best_available:
        pytest.skip("this machine has New Zealand's grid")
    (said,) = datum_assumptions(CRS.from_epsg(27200), grid_at("EPSG:2193", (174.8, -41.2), cell))
    assert said.warning == warning
    assert "NZGD49 and NZGD2000 is accurate to 4 m" in said.text
    assert "nz_linz_nzgd2kgrid0005.tif would give 0.2 m" in said.text


def test_a_projection_with_no_datum_is_a_warning_whatever_the_cell():
    (said,) = lonlat_assumptions(grid_at(BRITISH_GRID, (-1.5, 53), 500))
    assert said.warning
    assert "knows no datum shift between WGS 84 and an unnamed datum" in said.text


def test_a_national_system_on_a_world_is_judged_in_its_own_country():
    world = Grid(360, 180, (1, 0, -180, 0, -1, 90), CRS.from_epsg(4326))
    (said,) = datum_assumptions(CRS.from_epsg(2056), world)
    assert "accurate to 1 m" in said.text
    assert not said.warning


@pytest.mark.parametrize(
    ("source", "target"),
    [
        ("EPSG:4326", "EPSG:32632"),
        ("EPSG:3857", "EPSG:32633"),
        ("OGC:CRS84", "+proj=utm +zone=32 +ellps=WGS84"),
        ("EPSG:4326", "+proj=utm +zone=32 +ellps=WGS84 +towgs84=0,0,0"),
        ("EPSG:25832", "EPSG:3035"),
        ("+proj=utm +zone=32 +ellps=intl", "+proj=utm +zone=33 +ellps=intl"),
    ],
)
def test_one_datum_needs_no_words(source, target):
    assert datum_assumptions(CRS.from_user_input(source), grid_at(target, (9, 48), 0.5)) == ()


def test_another_body_needs_none():
    mars = Grid(10, 10, (500, 0, 0, 0, -500, 0), CRS.from_user_input("+proj=eqc +R=3396190"))
    assert lonlat_assumptions(mars) == ()
    assert datum_assumptions(CRS.from_user_input("+proj=longlat +R=3396000"), mars) == ()


def test_a_datum_that_only_rasterios_database_has_is_still_shifted():
    """EPSG has given Finland's and Norway's systems datums of their own, in place of ETRS89."""
    finland = grid_at("EPSG:3067", (25, 60.2), 10)
    for grid in (finland, grid_at("EPSG:5110", (10.5, 60), 10)):
        assert [said.warning for said in lonlat_assumptions(grid)] == [False]
    old = (3385000, 6672000)
    moved = geodesy(CRS.from_epsg(2393)).to_other(finland.geodesy, old)
    assert moved == pytest.approx(Transformer.from_crs(2393, 3067, always_xy=True).transform(*old), abs=0.01)
