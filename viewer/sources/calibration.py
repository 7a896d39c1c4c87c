"""How stored values become metres."""

import math
import re
from dataclasses import dataclass

import numpy as np

from viewer.errors import SourceError
from viewer.sources.base import Assumption, Heights
from viewer.sources.options import METRES_PER_UNIT, OpenOptions, unit_named
from viewer.sources.stored import WILD, Stored

_HEIGHTMAP_RANGE = (0.0, 1000.0)
_HIGHEST_SUMMIT = 9000  # 16-bit values that stay under it are likely metres
_OVERSHOOT = 1.05  # filters leave a normalised heightmap slightly past 0 and 1


@dataclass(frozen=True)
class Calibration:
    scale: float
    offset: float
    span: tuple[float, float]  # the stored values at the two ends of `height_range`
    assumptions: tuple[Assumption, ...] = ()

    def apply(self, values: Heights) -> Heights:
        """Convert in place."""
        if self.scale != 1:
            values *= self.scale
        if self.offset:
            values += self.offset
        return values

    def metres(self, low: float, high: float) -> tuple[float, float]:
        """A stored range, rounded as `apply` rounds."""
        first, second = self.apply(np.array([low, high], np.float32)).tolist()
        return min(first, second), max(first, second)


def calibrate(stored: Stored, options: OpenOptions, low: float, high: float) -> Calibration:
    """For a source whose stored values run from low to high."""
    shades = None if options.z_unit else _heightmap_span(stored, low, high)
    span = shades or ((0.0, float(stored.white)) if stored.white and stored.is_picture else (low, high))
    if options.height_range:
        return _stretched(span[::-1] if stored.scale < 0 else span, options.height_range)
    if shades:
        bottom, top = _HEIGHTMAP_RANGE
        text = f"no height unit in the source: {shades[0]:g} to {shades[1]:g} is taken as {bottom:g} to {top:g} m"
        return _stretched(shades, _HEIGHTMAP_RANGE, Assumption(text, "height_range"))
    unit, assumptions = vertical_unit(stored, options)
    if assumptions and stored.white and stored.transform is None:
        assumptions += (
            Assumption(f"its values stay under {_HIGHEST_SUMMIT:g}: not taken as shades of grey", "height_range"),
        )
    scale, offset = stored.scale * unit, stored.offset * unit
    if not scale or not all(abs(value * scale + offset) < 10 * WILD for value in (low, high, 0.0, 1.0)):
        raise SourceError(
            f"{stored.name} has a scale of {stored.scale:g} and an offset of {stored.offset:g}, which give no "
            "elevations; mend them, or give --height-range LOW,HIGH"
        )
    return Calibration(scale, offset, span, assumptions)


def vertical_unit(stored: Stored, options: OpenOptions) -> tuple[float, tuple[Assumption, ...]]:
    """Metres per unit of height, negative for depths, and the guess if it is one."""
    if stored.settled:
        return 1.0, ()
    if unit := options.z_unit or unit_named(stored.unit):
        return METRES_PER_UNIT[unit], ()
    wkt = stored.crs.to_wkt() if stored.crs is not None else ""
    if vertical := re.search(r'VERT_?CS\[.*?UNIT\["[^"]*",\s*([\d.]+)(.*)', wkt):
        return float(vertical[1]) * (-1 if ",DOWN]" in vertical[2] else 1), ()
    cause = f"the height unit {stored.unit!r} is not a known length" if stored.unit else "no height unit in the source"
    if stored.crs is not None and stored.crs.is_projected:
        metres = float(stored.crs.linear_units_factor[1])
        if math.isclose(metres, METRES_PER_UNIT["ft"], rel_tol=1e-3):
            return metres, (Assumption(f"{cause}: taken as feet, like its coordinates", "z_unit"),)
    return 1.0, (Assumption(f"{cause}: taken as metres", "z_unit"),)


def _heightmap_span(stored: Stored, low: float, high: float) -> tuple[float, float] | None:
    """The values of black and white, if the values are shades and not lengths."""
    if unit_named(stored.unit) or stored.scale != 1 or stored.offset:
        return None
    if stored.white and stored.white > 255:
        shades = high > _HIGHEST_SUMMIT and (stored.transform is None or stored.is_picture)
        return (0.0, float(stored.white)) if shades else None
    if stored.transform is not None:
        return None
    if stored.white:
        return 0.0, float(stored.white)
    if stored.dtype.kind in "fb" and -_OVERSHOOT <= low < high <= _OVERSHOOT:
        return (0.0 if low >= 1 - _OVERSHOOT else -1.0), 1.0
    return None


def _stretched(span: tuple[float, float], metres: tuple[float, float], *assumptions: Assumption) -> Calibration:
    scale = (metres[1] - metres[0]) / (span[1] - span[0]) if abs(span[1] - span[0]) > 1e-20 else 1.0
    return Calibration(scale, metres[0] - span[0] * scale, span, assumptions)
