"""Made-up terrain, and short ways to write and read it. The benchmarks use it too, and have no pytest."""

import re
import warnings

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.transform import Affine

from viewer.errors import ViewerError
from viewer.sources.open_raster import open_raster
from viewer.sources.options import OpenOptions

UTM = Affine(30, 0, 400_000, 0, -30, 3_800_000)


def hills(rows=48, columns=64, seed=0):
    """Whole metres between about 300 and 2300, with no symmetry."""
    v, u = np.mgrid[:rows, :columns]
    noise = np.random.default_rng(seed).integers(0, 5, (rows, columns))
    return np.round(1300 + 600 * np.sin(u / 17 + 1) * np.cos(v / 23) + 390 * np.sin((u + 2 * v) / 41) + noise).astype(
        "f4"
    )


def write(path, values, transform=UTM, crs="EPSG:32611", driver="GTiff", edit=None, **profile):
    bands = values if values.ndim == 3 else values[None]
    count, height, width = bands.shape
    place = {"transform": transform, "crs": crs} if transform else {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with rasterio.open(path, "w", driver, width, height, count, dtype=bands.dtype, **place, **profile) as file:
            file.write(bands)
            if edit:
                edit(file)
    return path


def convert(source, target, driver, **profile):
    rasterio.shutil.copy(source, target, driver=driver, **profile)
    return target


def opened(source, **options):
    return open_raster(source, OpenOptions.parse(options))


def whole(raster, level=0):
    return raster.read(level, 0, 0, -(-raster.grid.width >> level), -(-raster.grid.height >> level))


def centres(shape, transform=UTM):
    v, u = np.mgrid[: shape[0], : shape[1]] + 0.5
    a, b, c, d, e, f = tuple(transform)[:6]
    return np.stack([a * u + b * v + c, d * u + e * v + f], axis=-1).reshape(-1, 2)


def means(values, level):
    """The oracle for a level: the mean of each square's valid samples."""
    side = 2**level
    padded = np.pad(values.astype(float), [(0, -n % side) for n in values.shape], constant_values=np.nan)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.nanmean(padded.reshape(len(padded) // side, side, -1, side), axis=(1, 3))


def guessed(raster):
    return {assumption.option for assumption in raster.assumptions}


def warned(raster):
    return {assumption.option for assumption in raster.assumptions if assumption.warning}


def refused(source, words, error=ViewerError, **options):
    """Assert that opening fails with one line that matches `words` and ends in a remedy."""
    try:
        opened(source, **options)
    except error as caught:
        message = str(caught)
    else:
        raise AssertionError(f"{source} opened")
    assert re.search(words, message), message
    assert "\n" not in message, message
    assert "; " in message, f"a remedy should follow the cause: {message}"
