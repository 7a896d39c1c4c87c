import subprocess
import sys
import tomllib
from dataclasses import fields

import pytest
import tomli_w

from tests.sources.samples import hills, write
from viewer.errors import ViewerError
from viewer.sources.options import OPTIONS, OpenOptions


def test_text_and_values_agree_and_survive_toml():
    typed = {"height_range": "-5,800", "raw_size": "513x257", "spacing": "2.5", "band": "2", "z_unit": "Feet"}
    options = OpenOptions.parse(typed | {"nodata": None})
    assert options == OpenOptions(height_range=(-5, 800), raw_size=(513, 257), spacing=2.5, band=2, z_unit="ft")
    assert OpenOptions.parse(tomllib.loads(tomli_w.dumps(options.given()))) == options
    assert OpenOptions().given() == {}
    assert list(OPTIONS) == [field.name for field in fields(OpenOptions)]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("spacng", 1),
        *(("spacing", value) for value in (0, "nan", True, "wide")),
        *(("height_range", value) for value in ("5", (3, 3), "9,1", 7, "0,inf")),
        *(("raw_size", value) for value in ("0x4", "1x2x3", 2.5)),
        ("band", "inf"),
        ("encoding", "rgb"),
        ("z_unit", "furlong"),
    ],
)
def test_bad_options_are_named(name, value):
    with pytest.raises(ViewerError, match=name):
        OpenOptions.parse({name: value})


def test_slow_imports_stay_off_the_way(tmp_path):
    script = """
import sys
from viewer.sources.options import OpenOptions
assert "rasterio" not in sys.modules
from viewer.sources.open_raster import open_raster
open_raster(sys.argv[1], OpenOptions()).read_shown(3, 0, 0, 9, 9)
assert not {"numba", "scipy", "pyproj"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, write(tmp_path / "a.tif", hills())], check=True)
