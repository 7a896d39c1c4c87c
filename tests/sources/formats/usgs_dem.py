"""Writes the USGS's ASCII DEM, which GDAL reads but since 3.11 does not write."""

_BLOCK = 1024
_PER_BLOCK = 146  # elevations that fit after a profile's header


def write_usgs_dem(path, values, west=400_020, south=3_790_020, step=30):
    """Whole metres in UTM zone 11, with the first row to the north."""
    rows, columns = values.shape
    assert rows <= _PER_BLOCK
    east, north = west + step * (columns - 1), south + step * (rows - 1)
    header = (
        f"{'TEST':144}{_integers(1, 1, 1, 11)}{_reals(*[0] * 15)}{_integers(2, 2, 4)}"  # UTM 11; metres; four corners
        f"{_reals(west, south, west, north, east, north, east, south, values.min(), values.max(), 0)}{_integers(0)}"
        f"{step:12.6E}{step:12.6E}{1:12.6E}{_integers(1, columns)}"
    )
    profiles = [
        _integers(1, n + 1, rows, 1) + _reals(west + step * n, south, 0, up.min(), up.max()) + _integers(*up)
        for n, up in enumerate(values[::-1].T)
    ]
    path.write_text("".join(block.ljust(_BLOCK) for block in (header, *profiles)), encoding="ascii")
    return path


def _integers(*numbers):
    return "".join(f"{int(number):6d}" for number in numbers)


def _reals(*numbers):
    return "".join(f"{float(number):24.15E}".replace("E", "D") for number in numbers)
