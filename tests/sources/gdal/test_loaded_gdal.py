"""rasterio's GDAL and its exceptions are found without naming any of rasterio's private parts."""

import ctypes

import pyogrio
import pytest
import rasterio
import rasterio.warp
from rasterio.errors import RasterioError

from viewer.sources.gdal import loaded_gdal
from viewer.sources.gdal.gdal_errors import GDAL_ERRORS


def test_the_library_is_rasterios_though_pyogrio_has_loaded_its_own():
    assert pyogrio.list_drivers()
    library = loaded_gdal.rasterio_gdal()
    library.GDALVersionInfo.restype = ctypes.c_char_p
    assert library.GDALVersionInfo(b"RELEASE_NAME").decode() == rasterio.__gdal_version__
    library.CPLSetConfigOption(b"TERRAIN_VIEWER_TEST", b"set in C")
    assert rasterio.env.get_gdal_config("TERRAIN_VIEWER_TEST") == "set in C"


def test_another_copy_of_gdal_is_never_taken_for_it(monkeypatch):
    candidates = list(loaded_gdal._candidates())
    others = [path for path in candidates if "pyogrio" in path] or [pyogrio._ogr.__file__]
    monkeypatch.setattr(loaded_gdal, "_candidates", lambda: ["no such library", *others])
    assert loaded_gdal.rasterio_gdal() is None


def test_an_error_of_gdal_that_is_no_rasterio_error_is_caught():
    with pytest.raises(GDAL_ERRORS) as caught:
        rasterio.warp.transform("EPSG:4326", "IAU_2015:30100", [0], [0])  # from the earth to the moon
    assert issubclass(RasterioError, GDAL_ERRORS)
    assert type(caught.value).__name__.startswith("CPLE")
    assert not issubclass(ValueError, GDAL_ERRORS)
