import numpy as np
import pytest
import rasterio

from viewer.cli.main import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Run a command that should succeed, in a folder with `ridge.tif`, and return what it prints.

    The ridge runs north to south at x = -5, 100 m high, and falls 1 in 5 each way. It covers ±500 m at 10 m.
    """
    monkeypatch.chdir(tmp_path)
    heights = np.tile(100 - np.abs(np.arange(-495, 500, 10) + 5) / 5, (100, 1))
    place = {
        "crs": "+proj=tmerc +lat_0=34 +lon_0=-118 +datum=WGS84",
        "transform": rasterio.Affine(10, 0, -500, 0, -10, 500),
    }
    with rasterio.open("ridge.tif", "w", "GTiff", 100, 100, 1, dtype="float32", **place) as file:
        file.write(heights, 1)

    def run(line, status=0):
        returned = main(line.split())
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run
