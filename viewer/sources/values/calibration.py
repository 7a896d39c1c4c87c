"""How stored values become metres."""

import math
from dataclasses import dataclass

import numpy as np

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption, Heights
from viewer.sources.options import METRES_PER_UNIT, OpenOptions, unit_named
from viewer.sources.stored import WILD, Stored
from viewer.sources.values.depths import sign_of
from viewer.sources.values.radii import radii_of
from viewer.space.geodesy import geodesy

_HEIGHTMAP_RANGE = (0.0, 1000.0)
_HIGHEST_SUMMIT = 9000  # 16-bit values that stay under it are likely metres
_NO_UNIT = ("", "unknown", "unspecified", "none")
_LARGE_OFFSET = 1e5  # metres; a radius that is rounded to 32 bits before this is subtracted loses decimetres
_OVERSHOOT = 1.05  # filters leave a normalised heightmap slightly past 0 and 1


@dataclass(frozen=True)
class Calibration:
    scale: float
    offset: float
    span: tuple[float, float]  # the stored values at the two ends of `height_range`
    assumptions: tuple[Assumption, ...] = ()

    def apply(self, values: Heights) -> Heights:
        """Convert in place."""
        if self.scale != 1 and abs(self.offset) > _LARGE_OFFSET:
            values[...] = values.astype(np.float64) * self.scale + self.offset
            return values
        if self.scale != 1:
            values *= self.scale
        if self.offset or self.scale < 0:
            values += self.offset or 0.0  # a depth of 0 would otherwise be -0
        return values

    def metres(self, low: float, high: float) -> tuple[float, float]:
        """A stored range, rounded as `apply` rounds."""
        first, second = self.apply(np.array([low, high], np.float32)).tolist()
        return min(first, second), max(first, second)


def calibrate(stored: Stored, options: OpenOptions, low: float, high: float) -> Calibration:
    """For a source whose stored values run from low to high."""
    shades = None if options.z_unit else _heightmap_span(stored, low, high)
    span = shades or ((0.0, float(stored.white)) if stored.white and stored.is_picture else (low, high))
    declared = as_lengths(stored, options, low, high)
    assumptions = declared.assumptions
    upright = span[::-1] if declared.scale < 0 else span
    if options.height_range:
        return _stretched(upright, options.height_range, *(each for each in assumptions if each.option != "z_unit"))
    if shades:
        bottom, top = _HEIGHTMAP_RANGE
        text = f"no height unit in the source: {upright[0]:g} to {upright[1]:g} is taken as {bottom:g} to {top:g} m"
        return _stretched(upright, _HEIGHTMAP_RANGE, Assumption(text, "height_range"))
    if stored.white and stored.transform is None and any(each.option == "z_unit" for each in assumptions):
        assumptions += (
            Assumption(f"its values stay under {_HIGHEST_SUMMIT:g}: not taken as shades of grey", "height_range"),
        )
    scale, offset = declared.scale, declared.offset
    if not scale or not all(abs(value * scale + offset) < 10 * WILD for value in (low, high, 0.0, 1.0)):
        raise SourceError(
            f"{stored.name} has a scale of {stored.scale:g} and an offset of {stored.offset:g}, which give no "
            "elevations; mend them, or give --height-range LOW,HIGH"
        )
    return Calibration(scale, offset, span, assumptions)


def as_lengths(stored: Stored, options: OpenOptions, low: float, high: float) -> Calibration:
    """The calibration of stored values, from `low` to `high`, that are heights, depths or radii and not shades."""
    if stored.settled:
        return Calibration(stored.scale, stored.offset, (low, high))
    least, most = sorted(end * stored.scale + stored.offset for end in (low, high))
    unit, unit_guesses = _unit(stored, options)
    sign, sign_guesses = sign_of(stored, options, least, most)
    reference = 0.0
    if sign > 0 and not options.height_range:
        radii = radii_of(stored, options, unit, least, most)
        unit_guesses = (*unit_guesses, *radii.assumptions) if radii.unit == unit else radii.assumptions
        unit = radii.unit
        reference = radii.reference
    scale = stored.scale * sign * unit
    offset = stored.offset * sign * unit - reference
    return Calibration(scale, offset, (low, high), unit_guesses + sign_guesses)


def _unit(stored: Stored, options: OpenOptions) -> tuple[float, tuple[Assumption, ...]]:
    if options.z_unit:
        return METRES_PER_UNIT[options.z_unit], ()
    system = geodesy(stored.crs)
    if unit := unit_named(stored.unit):
        if system.vertical and not math.isclose(METRES_PER_UNIT[unit], system.vertical.metres, rel_tol=1e-3):
            text = f"the values are labelled {stored.unit!r} and the coordinate system has another height unit: "
            return METRES_PER_UNIT[unit], (Assumption(text + "the label is followed", "z_unit", warning=True),)
        return METRES_PER_UNIT[unit], ()
    if system.vertical:
        return system.vertical.metres, ()
    strange = stored.unit.lower() not in _NO_UNIT
    cause = f"the height unit {stored.unit!r} is not a known length" if strange else "no height unit in the source"
    if system.unit and math.isclose(system.unit, METRES_PER_UNIT["ft"], rel_tol=1e-3):
        return system.unit, (Assumption(f"{cause}: taken as feet, like its coordinates", "z_unit", warning=True),)
    return 1.0, (Assumption(f"{cause}: taken as metres", "z_unit", warning=strange),)


def _heightmap_span(stored: Stored, low: float, high: float) -> tuple[float, float] | None:
    """The values of black and white, if the values are shades and not lengths."""
    if unit_named(stored.unit) or stored.scale != 1 or stored.offset or stored.positive:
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
