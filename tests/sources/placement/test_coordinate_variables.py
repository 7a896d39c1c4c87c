"""Samples lie where their coordinates say: in NetCDF and Zarr files, and in xarray's and rasterio's objects."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
import rasterio
import rioxarray
import xarray as xr
from rasterio.io import MemoryFile
from rasterio.transform import Affine
from rasterio.vrt import WarpedVRT
from scipy.interpolate import RegularGridInterpolator

import viewer
from tests.sources.samples import UTM, centres, guessed, hills, opened, refused, write
from viewer.sources import open_raster

pytestmark = pytest.mark.filterwarnings("ignore:numpy.ndarray size changed", "ignore::PendingDeprecationWarning")

SIDE = 40  # square, so that no shape gives a transposition away
DEM = hills(SIDE, SIDE)
X, Y = centres(DEM.shape)[:SIDE, 0], centres(DEM.shape)[::SIDE, 1]
LON, LAT = 7 + 0.01 * np.arange(SIDE), 47 - 0.01 * np.arange(SIDE)

EDITS = {
    "as it is": lambda array: array,
    "ascending": lambda array: array[::-1],
    "westwards": lambda array: array[:, ::-1],
    "cropped": lambda array: array[5:30, 11:],
    "thinned": lambda array: array[1::3, ::2],
    "transposed": lambda array: array.T,
    "transposed and ascending": lambda array: array[::-1, 3:].T,
    "one row": lambda array: array[7:8],
    "shuffled": lambda array: array[np.random.default_rng(0).permutation(SIDE)],
    "under a time": lambda array: array.expand_dims(time=1),
}


def labelled(values=DEM, **coordinates):
    coordinates = coordinates or {"y": Y, "x": X}
    return xr.DataArray(values, coordinates, tuple(coordinates), "elevation", {"units": "m"})


def write_zarr(path, array):
    """Version 2, as xarray lays it out."""
    path.mkdir()
    (path / ".zgroup").write_text('{"zarr_format": 2}')
    mapping = {"grid_mapping": "spatial_ref"} if "spatial_ref" in array.coords else {}
    for name, each in {array.name: array.assign_attrs(mapping), **array.coords}.items():
        header = {"shape": each.shape, "chunks": each.shape, "dtype": each.dtype.str, "order": "C", "zarr_format": 2}
        (path / name).mkdir()
        (path / name / ".zarray").write_text(
            json.dumps(header | dict.fromkeys(["compressor", "filters", "fill_value"]))
        )
        (path / name / ".zattrs").write_text(json.dumps(each.attrs | {"_ARRAY_DIMENSIONS": each.dims}))
        (path / name / ".".join("0" * max(each.ndim, 1))).write_bytes(each.values.tobytes())


@pytest.fixture(params=["object", "classic", "netcdf4", "zarr"])
def source(request, tmp_path):
    """A function from a DataArray to something to open."""

    def make(array):
        path = tmp_path / ("a.zarr" if request.param == "zarr" else "a.nc")
        if request.param == "zarr":
            write_zarr(path, array)
        elif request.param == "classic":
            array.to_netcdf(path, engine="scipy")
        elif request.param == "netcdf4":
            chunks = {"zlib": True, "chunksizes": [min(size, 7) for size in array.shape]}
            array.to_netcdf(path, engine="netcdf4", encoding={array.name: array.encoding | chunks})
        return array if request.param == "object" else path

    return make


def assert_placed(raster, array, x="x", y="y", tolerance=1e-3):
    xy = np.stack(np.meshgrid(array[x], array[y]), axis=-1).reshape(-1, 2)
    expected = array.transpose(..., y, x).values.ravel()
    np.testing.assert_allclose(raster.elevation(xy), expected, atol=tolerance)


@pytest.mark.parametrize("edit", EDITS)
def test_coordinates_outrank_a_stale_transform(source, edit):
    array = EDITS[edit](labelled().rio.write_crs(32611).rio.write_transform(UTM).rio.write_coordinate_system())
    raster = opened(source(array))
    assert_placed(raster, array)
    assert raster.grid.crs == rasterio.CRS.from_epsg(32611)


@pytest.mark.parametrize("edit", ["as it is", "ascending", "transposed", "transposed and ascending"])
@pytest.mark.parametrize("names", [("y", "x"), ("Northing", "Easting")])
def test_axes_without_cf_attributes(source, edit, names):
    array = EDITS[edit](labelled(**dict(zip(names, (Y, X), strict=True))))
    assert_placed(opened(source(array)), array, *names[::-1])


def test_a_time_after_x_and_y_is_never_taken_for_one_of_them(source):
    array = labelled().rio.write_crs(32611).rio.write_coordinate_system().expand_dims(time=1, axis=2)
    assert_placed(opened(source(array)), array)


@pytest.mark.parametrize(("times", "declared"), [(3, False), (SIDE, True)])
@pytest.mark.parametrize("order", ["y x time", "x y time", "y time x"])
def test_each_time_is_a_band_wherever_its_dimension_lies(source, order, times, declared):
    first = labelled()[::-1].rio.write_crs(32611)
    first = first.rio.write_coordinate_system() if declared else first
    series = xr.concat([first.copy(data=first.values + 10 * time) for time in range(times)], "time")
    made = source(series.transpose(*order.split()))
    assert_placed(opened(made), first)
    assert_placed(opened(made, band=3), first + 20)
    assert "band" in guessed(opened(made))
    refused(made, f"no band {times + 1}", band=times + 1)


def test_the_whole_earth_from_20_to_380_degrees(data):
    raster = opened(data / "etopo20.cdf")
    with xr.open_dataset(data / "etopo20.cdf", engine="scipy") as file:
        array = file.ROSE[::7, :-1:11].load()
    assert_placed(raster, array, "ETOPO20X1_1081", "ETOPO20Y", 0.01)
    assert_placed(
        raster,
        array.assign_coords(west=array.ETOPO20X1_1081 - 360).swap_dims(ETOPO20X1_1081="west"),
        "west",
        "ETOPO20Y",
        0.01,
    )


def test_axes_known_only_by_their_attributes(source):
    array = labelled(b=LAT, a=LON).T
    array.a.attrs["units"], array.b.attrs["units"] = "degrees_east", "degrees_north"
    raster = opened(source(array))
    assert_placed(raster, array, "a", "b")
    assert raster.grid.is_geographic


def test_uneven_steps_are_resampled_and_listed(source):
    latitudes = 47 - np.cumsum(np.linspace(0.004, 0.016, SIDE))
    ramp = np.float32(1000 - 5 * np.arange(SIDE)[:, None] + np.arange(SIDE))
    ramp[30, 30] = -9999
    raster = opened(source(labelled(ramp, lat=latitudes, lon=LON)))
    lonlat = np.random.default_rng(0).uniform((7, latitudes[25]), (LON[-1], latitudes[0]), (200, 2))
    expected = RegularGridInterpolator((latitudes, LON), np.float64(ramp))(lonlat[:, ::-1])
    np.testing.assert_allclose(raster.elevation(lonlat), expected, atol=0.1)
    assert any("resampled" in each.text for each in raster.assumptions)
    assert np.isnan(raster.elevation(np.array([(LON[30], latitudes[30])]))[0])
    assert raster.elevation_range[0] > 800


def test_rounded_coordinates_are_not_uneven(source):
    longitudes = -118 + np.arange(SIDE) / 3600
    raster = opened(source(labelled(lat=np.float32(34 - np.arange(SIDE) / 3600), lon=np.float32(longitudes))))
    np.testing.assert_array_equal(raster.read(0, 0, 0, SIDE, SIDE), DEM)
    assert raster.grid.transform[0] == pytest.approx(1 / 3600, rel=1e-3)


@pytest.mark.parametrize("longitudes", [np.r_[160:180, -180:-160], np.r_[0:20, 340:360], np.r_[200:240]])
def test_longitudes_that_jump(source, longitudes):
    array = labelled(lat=np.arange(SIDE) - 10.0, lon=longitudes * 1.0)
    raster = opened(source(array))
    assert_placed(raster, array, "lon", "lat")
    assert raster.grid.width == SIDE


def test_a_part_left_out_is_a_hole():
    array = labelled()[:, np.r_[0:10, 30:40]]
    raster = opened(array)
    assert_placed(raster, array)
    assert np.isnan(raster.elevation(np.array([(X[20], Y[5])]))[0])


def test_kilometres(source):
    array = labelled(y=Y / 1000, x=X / 1000).rio.write_crs(32611)
    array.x.attrs["units"] = array.y.attrs["units"] = "km"
    assert_placed(opened(source(array)), labelled())


def test_a_rotated_pole_from_cf_parameters(source):
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    mapping = xr.DataArray(np.int32(0), attrs={"grid_mapping_name": "rotated_latitude_longitude", **pole})
    array = labelled(rlat=LAT - 47, rlon=LON - 7).assign_coords(spatial_ref=mapping)
    raster = opened(source(array.assign_attrs(grid_mapping="spatial_ref")))
    assert_placed(raster, array, "rlon", "rlat")
    assert raster.grid.to_lonlat((0, 0)) == pytest.approx((18, 50.75))
    assert raster.grid.spacing == pytest.approx((1112, 1112), rel=5e-3)


def test_missing_coordinates_are_refused(source):
    refused(source(labelled(y=np.where(Y[3] == Y, np.nan, Y), x=X)), "coordinates.*missing")


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("streamed", [False, True])
def test_rioxarray_brings_crs_nodata_and_scale(tmp_path, monkeypatch, masked, streamed):
    def describe(file):
        file.scales, file.offsets, file.units = [0.5], [100], ["ft"]

    monkeypatch.setattr(open_raster, "IN_MEMORY_SAMPLES", 10 if streamed else 10**6)
    path = write(tmp_path / "a.tif", np.int16(np.where(DEM[3, 4] == DEM, 7, DEM)), nodata=7, edit=describe)
    with rioxarray.open_rasterio(path, mask_and_scale=masked) as array, viewer.open(array) as terrain:
        expected = np.where(DEM[3, 4] == DEM, np.nan, (DEM * 0.5 + 100) * 0.3048)
        np.testing.assert_allclose(terrain.elevation(centres(DEM.shape)), expected.ravel(), atol=1e-3)
        assert terrain.crs == rasterio.CRS.from_epsg(32611)


def test_a_rotated_grid_cropped_in_xarray(tmp_path):
    transform = UTM @ Affine.rotation(25)
    with rioxarray.open_rasterio(write(tmp_path / "a.tif", DEM, transform)) as array:
        raster = opened(array[:, 10:, 5:])
    xy = centres(DEM.shape, transform).reshape(SIDE, SIDE, 2)[10:, 5:].reshape(-1, 2)
    np.testing.assert_allclose(raster.elevation(xy), DEM[10:, 5:].ravel(), atol=1e-2)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_dataset_and_its_layers(tmp_path):
    layers = xr.concat([labelled(), labelled() + 10], "time")
    xr.Dataset({"rain": labelled() * 0, "elevation": layers}).rio.write_crs(32611).to_netcdf(tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc") as dataset:
        assert {"variable", "band"} <= guessed(opened(dataset))
        assert opened(dataset).grid.crs == rasterio.CRS.from_epsg(32611)
        assert opened(dataset.elevation).grid.crs == rasterio.CRS.from_epsg(32611)
        assert_placed(opened(dataset, band=2), labelled() + 10)
        assert_placed(opened(dataset, variable="rain"), labelled() * 0)
        refused(dataset, "no band 3", band=3)
    with rasterio.open(f"netcdf:{tmp_path / 'a.nc'}:elevation") as file:
        assert_placed(opened(file), labelled())


def test_coordinates_kept_as_data_variables():
    dataset = xr.Dataset({"z": (("row", "column"), DEM), "x": ("column", X), "y": ("row", Y)})
    assert_placed(opened(dataset), labelled())


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_an_array_without_coordinates_opens_as_numpys_does(tmp_path):
    with rioxarray.open_rasterio(write(tmp_path / "a.tif", DEM, None)) as picture:
        assert opened(picture).grid == opened(DEM).grid
    assert opened(xr.DataArray(DEM)).grid == opened(DEM).grid


def test_open_rasterio_datasets(tmp_path, monkeypatch):
    path = write(tmp_path / "a.tif", DEM, edit=lambda file: file.build_overviews([2]))
    with MemoryFile(path.read_bytes()) as memory, memory.open() as file:
        from_memory = opened(file)
        assert not file.closed
    assert_placed(from_memory, labelled())
    with rasterio.open(path, overview_level=0) as file:
        assert opened(file).grid.spacing == (60, 60)

    monkeypatch.setattr(open_raster, "IN_MEMORY_SAMPLES", 10)
    with rasterio.open(path) as file:
        plain = opened(file)
        with WarpedVRT(file, crs="EPSG:4326", nodata=-1) as warped:
            expected = warped.read(1, masked=True).filled(np.nan).ravel()
            raster = opened(warped)
            np.testing.assert_allclose(raster.elevation(centres(warped.shape, warped.transform)), expected)
            assert raster.grid.is_geographic
    assert_placed(plain, labelled())
    refused(file, "closed")


def stacked(corners, **attributes):
    """As stackstac makes it, with its coordinates at the cells' top left corners or at their centres."""
    array = labelled(y=Y + 15 * corners, x=X - 15 * corners)
    return array.assign_attrs(crs="epsg:32611", transform=tuple(UTM), **attributes)


@pytest.mark.parametrize("corners", [True, False])
@pytest.mark.parametrize("edit", [name for name in EDITS if name != "shuffled"])
def test_corner_coordinates_are_told_by_the_transform_attribute(source, corners, edit):
    assert_placed(opened(source(EDITS[edit](stacked(corners)))), EDITS[edit](labelled()))


@pytest.mark.parametrize("side", [2, 3, 4])
def test_coarsened_corners_and_centres(side):
    def coarsened(array):
        return array.coarsen(x=side, y=side, boundary="trim").mean(keep_attrs=True)

    assert_placed(opened(coarsened(stacked(True, spec="RasterSpec(...)"))), coarsened(labelled()))
    assert_placed(opened(coarsened(stacked(False))), coarsened(labelled()))


def test_corners_that_rioxarray_has_clipped():
    array = stacked(True, spec=SimpleNamespace(transform=UTM)).rio.write_crs(32611)
    clipped = array.rio.clip_box(X[5], Y[30], X[20], Y[10])
    assert_placed(opened(clipped), labelled()[12:28, 8:18])


def test_a_stack_that_lost_its_attributes_or_its_coordinates():
    aligned = labelled(y=3_000_000 - 30.0 * np.arange(SIDE), x=600_000 + 30.0 * np.arange(SIDE))
    raster = opened(aligned.assign_coords(epsg=32611))
    assert raster.grid.transform == (30, 0, 600_000, 0, -30, 3_000_000)
    assert raster.grid.crs.to_epsg() == 32611
    assert opened(aligned).grid.transform[2] == 600_000 - 15
    for transform in (UTM, UTM.to_gdal()):
        bare = xr.DataArray(DEM, dims=("y", "x"), attrs={"crs": "epsg:32611", "transform": transform})
        assert_placed(opened(bare), labelled())


@pytest.mark.parametrize(("unit", "size"), [("rad", 1), ("microradian", 1e-6), ("degrees", np.pi / 180), ("", 1)])
def test_a_geostationary_satellites_scan_angles(source, unit, size):
    """The worked example of NOAA's GOES-R Product User's Guide, volume 3, section 5.1.2.8.1."""
    steps = 56e-6 * (np.arange(SIDE) - 7)
    view = {"grid_mapping_name": "geostationary", "sweep_angle_axis": "x", "longitude_of_projection_origin": -75.0}
    view |= {"perspective_point_height": 35786023.0, "semi_major_axis": 6378137.0, "semi_minor_axis": 6356752.31414}
    view |= {"latitude_of_projection_origin": 0.0}
    array = labelled(y=(0.095340 - steps) / size, x=(-0.024052 + steps) / size)
    array = array.assign_coords(spatial_ref=((), 0, view)).assign_attrs(grid_mapping="spatial_ref")
    for axis in "xy":
        array[axis].attrs = {"units": unit, "standard_name": f"projection_{axis}_coordinate"}
    raster = opened(source(array))
    np.testing.assert_allclose(raster.grid.to_lonlat(raster.grid.to_map((7, 7))), (-84.690932, 33.846162), atol=1e-5)
    assert raster.elevation(raster.grid.to_map([(7, 7)])) == DEM[7, 7]


def test_a_proj_string_in_any_order():
    array = labelled().assign_attrs(crs="+datum=WGS84 +no_defs +proj=utm +zone=11")
    assert opened(array).grid.crs.to_epsg() == 32611


def test_longitudes_and_latitudes_in_radians(source):
    array = labelled(lat=np.radians(LAT), lon=np.radians(LON))
    array.lat.attrs["units"] = array.lon.attrs["units"] = "radians"
    assert_placed(opened(source(array)), labelled(lat=LAT, lon=LON), "lon", "lat")
