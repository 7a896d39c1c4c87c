"""What CF attributes say of a variable's values: their unit, their sign, their holes and their classes."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from viewer.sources.stored import Category, Span, Stored

_SLACK = 2e-7  # GDAL prints a float32 attribute with eight digits, which may be one step off


def read_attributes(
    stored: Stored, attributes: Mapping[str, Any], variable: str, packing: Mapping[str, Any] | None = None
) -> None:
    """Add to what the reader knows already. `packing` holds the scale and offset that xarray has already applied."""
    named = {str(key).lower(): value for key, value in attributes.items()}
    words = {key: value.strip() for key, value in named.items() if isinstance(value, str)}
    stored.unit = stored.unit or words.get("units") or words.get("unit", "")
    stored.label = " ".join(filter(None, (variable, words.get("long_name"), words.get("standard_name"))))
    if (positive := words.get("positive", "").lower()) in ("up", "down"):
        stored.positive = positive
    if (stored.scale, stored.offset) == (1, 0):
        stored.scale, stored.offset = _packing(named)
    marks = [mark for key in ("_fillvalue", "missing_value", "nodata", "nodatavals") for mark in _numbers(named, key)]
    stored.also_missing = tuple(dict.fromkeys(mark for mark in marks if not math.isnan(mark)))
    if stored.nodata is None and stored.also_missing:
        stored.nodata = stored.also_missing[0]
    stored.valid_readings = _valid_readings(stored, named, packing or {})


def flag_categories(attributes: Mapping[str, Any]) -> dict[float, Category]:
    """The classes that `flag_values` and `flag_meanings` name, with their `flag_colors`, as ESA's land cover has."""
    values = _numbers(attributes, "flag_values")
    meanings = re.findall(r"[^\s{}]+", str(attributes.get("flag_meanings", "")))
    if len(meanings) != len(values):  # some writers list them with commas
        meanings = str(attributes.get("flag_meanings", "")).strip("{}").split(",")
    if len(meanings) != len(values) or "flag_masks" in attributes:  # masks name bits, of which a cell has several
        return {}
    names = [meaning.strip(", ").replace("_", " ") for meaning in meanings]
    categories = {value: Category(name) for value, name in zip(values, names, strict=True)}

    colours = re.findall(r"#([0-9a-fA-F]{6})\b", str(attributes.get("flag_colors", "")))
    if len(colours) == len(values) - 1:  # the fill value has none
        values = [value for value in values if value not in (_numbers(attributes, "_FillValue") or values[:1])]
    if len(colours) == len(values):
        for value, colour in zip(values, colours, strict=True):
            red, green, blue = bytes.fromhex(colour)
            categories[value] = Category(categories[value].name, (red, green, blue, 255))
    return categories


def _numbers(attributes: Mapping[str, Any], key: str) -> list[float]:
    """GDAL gives a list as "{1,2}" or "1 2"; xarray gives numbers or arrays."""
    value = attributes.get(key, ())
    try:
        return [
            float(each) for each in (re.findall(r"[^\s{}(),]+", value) if isinstance(value, str) else np.ravel(value))
        ]
    except (TypeError, ValueError):
        return []


def _packing(attributes: Mapping[str, Any]) -> tuple[float, float]:
    return next(iter(_numbers(attributes, "scale_factor")), 1.0), next(iter(_numbers(attributes, "add_offset")), 0.0)


def _valid_readings(stored: Stored, attributes: Mapping[str, Any], packing: Mapping[str, Any]) -> tuple[Span, ...]:
    """CF gives the valid range in packed values, but many files give it in unpacked ones."""
    ends = _numbers(attributes, "valid_range")
    if len(ends) != 2:
        ends = (_numbers(attributes, "valid_min") or [-math.inf])[:1] + (
            _numbers(attributes, "valid_max") or [math.inf]
        )[:1]
    finite = [end for end in ends if math.isfinite(end)]
    if not finite or not ends[0] <= ends[1]:
        return ()
    scale, offset = _packing(packing)
    if (scale, offset) != (1, 0):
        dtype, half_step = np.dtype(packing.get("dtype", "f4")), abs(scale) / 2
        packed, unpacked = [end * scale + offset for end in ends], ends
    elif (stored.scale, stored.offset) != (1, 0) and stored.scale:
        dtype, half_step = stored.dtype, 0.5
        packed, unpacked = ends, [(end - stored.offset) / stored.scale for end in ends]
    else:
        return (_widened(ends, 0.0),)
    if dtype.kind not in "iu":
        return _widened(packed, 0.0), _widened(unpacked, 0.0)
    as_packed, as_unpacked = _widened(packed, half_step), _widened(unpacked, half_step)
    kinds = {np.asarray(attributes.get(f"valid_{end}")).dtype.kind for end in ("range", "min", "max")}
    if not all(end.is_integer() and np.iinfo(dtype).min <= end <= np.iinfo(dtype).max for end in finite):
        return (as_unpacked,)
    if "U" in kinds:  # GDAL gives text, which hides the type that would tell
        return as_packed, as_unpacked
    return (as_unpacked, as_packed) if "f" in kinds else (as_packed,)


def _widened(ends: list[float], margin: float) -> Span:
    """So that rounding cuts no value that lies on an end."""
    low, high = sorted(ends)
    return low - max(margin, abs(low) * _SLACK), high + max(margin, abs(high) * _SLACK)
