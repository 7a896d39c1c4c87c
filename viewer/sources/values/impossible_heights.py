"""Heights that cannot be right where they lie."""

import numpy as np

from viewer.sources.height_field import Assumption
from viewer.sources.options import OpenOptions
from viewer.sources.stored import Stored
from viewer.sources.values.calibration import Calibration
from viewer.sources.values.survey import Survey
from viewer.space.geodesy import geodesy
from viewer.space.grid import Grid

_DEEPEST, _HIGHEST = -11_500, 9000  # metres, on earth
_BULK = (2, 98)  # percentiles
_NEEDLE = 3  # relief over the longer side, which no landscape reaches
_FEWEST_ACROSS = 32  # samples; a smaller grid may be a piece of a cliff


def doubts(
    stored: Stored, seen: Survey, calibration: Calibration, grid: Grid, options: OpenOptions
) -> tuple[Assumption, ...]:
    if options.height_range or stored.transform is None:  # with no place on a map, any heights may be right
        return ()
    low, high = calibration.metres(seen.low, seen.high)
    sample = np.empty(0) if seen.sketch is None else seen.sketch[np.isfinite(seen.sketch)]
    bottom, top = calibration.metres(*np.percentile(sample, _BULK)) if sample.size else (low, high)
    heights = f"heights of {low:.6g} to {high:.6g} m"
    if geodesy(grid.crs).is_earth and not _DEEPEST <= low <= high <= _HIGHEST:
        strays = max(bottom - low, high - top) > 2 * (top - bottom) and _DEEPEST <= bottom <= top <= _HIGHEST
        if strays:
            return (Assumption(f"{heights} cannot be right on earth: the extremes may mark holes", "nodata", True),)
        if not options.z_unit:
            return (Assumption(f"{heights} cannot be right on earth: the unit may be another", "z_unit", True),)
    if geodesy(grid.crs).is_georeferenced and max(-low, high) > geodesy(grid.crs).ellipsoid.semi_major:
        return (Assumption(f"{heights} are more than the body's radius: the unit may be another", "z_unit", True),)
    side = max(grid.width * grid.spacing[0], grid.height * grid.spacing[1])
    unit_is_guessed = any(guess.option == "z_unit" for guess in (*stored.assumptions, *calibration.assumptions))
    if unit_is_guessed and max(grid.width, grid.height) >= _FEWEST_ACROSS and top - bottom > _NEEDLE * side:
        return (
            Assumption(
                f"{heights} are too steep for ground {side:.4g} m across: the unit may be another", "z_unit", True
            ),
        )
    return ()
