"""Bare samples with no header, as game engines and terrain generators write them."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.errors import RawSizeError, SourceError
from viewer.files import RECORD_SUFFIX
from viewer.sources.formats.arrays import MappedStored
from viewer.sources.formats.heightmap_record import HeightmapRecord, apply_record
from viewer.sources.height_field import Assumption
from viewer.sources.options import OpenOptions
from viewer.sources.stored import WILD, Stored, check_size

SAMPLE_BYTES = {".r8": (1,), ".r16": (2,), ".r32": (4,), ".f32": (4,), ".raw": (2, 4, 1)}
_KINDS = {1: "u1", 2: "u2", 4: "f4"}
_DESCRIPTIONS = {"u1": "8-bit", "u2": "16-bit", "i2": "signed 16-bit", "f4": "32-bit float"}
_GLANCE = 1 << 20  # bytes from the middle of the file on which the guesses rest
_SMOOTHER = 0.8  # a less usual reading must be this much smoother to win
_LINED_UP = 0.65  # likewise for another length of row
_SEAM = 4  # times the usual step between neighbours
_METRES_REACH = 12_000  # no height or depth on earth is more


def open_raw(path: Path, options: OpenOptions) -> Stored:
    size, side = path.stat().st_size, Path(f"{path}{RECORD_SUFFIX}")
    if not side.is_file():
        return _guessed(path, size, options)
    record = HeightmapRecord.parse(side.read_bytes() if side.stat().st_size < _GLANCE else b"")
    shape = (record.width, record.height) if record else (0, 0)
    if 2 * math.prod(shape) == size and options.raw_size in (None, shape) and options.byte_order != "big":
        stored: Stored = MappedStored(path, "raw 16-bit", shape[::-1], np.dtype("<u2"))
        stored.is_picture, stored.options_used = True, {"raw_size", "byte_order"}
    else:
        stored, record = _guessed(path, size, options), None
    apply_record(stored, record)
    return stored


def _guessed(path: Path, size: int, options: OpenOptions) -> Stored:
    with path.open("rb") as file:
        file.seek(max(size - _GLANCE, 0) // 8 * 4)
        glance = file.read(_GLANCE)
    layouts = _layouts(path, size, options.raw_size)
    fitting = [(shape, dtype) for shape, n in layouts if (dtype := _dtype(glance, n, options.byte_order)) is not None]
    if not fitting:
        raise SourceError(f"{path.name} does not hold 32-bit float heights; check --byte-order and --raw-size")
    shape, dtype = min(fitting, key=lambda layout: _roughness(np.frombuffer(glance, layout[1])))

    stored = MappedStored(path, f"raw {_DESCRIPTIONS[dtype.str[1:]]}", shape, dtype)
    stored.is_picture, stored.options_used = True, {"raw_size", "byte_order"}
    if options.raw_size is None:
        _check_square(path.name, np.frombuffer(glance, dtype), shape[1])
        text = f"no header: taken as {shape[1]} x {shape[0]} {_DESCRIPTIONS[dtype.str[1:]]} samples"
        stored.assumptions.append(Assumption(text, "raw_size"))
    if options.byte_order is None and dtype.itemsize > 1:
        order = "big" if dtype.str[0] == ">" else "little"
        stored.assumptions.append(Assumption(f"no header: taken as {order}-endian", "byte_order"))
    return stored


def _layouts(path: Path, size: int, raw_size: tuple[int, int] | None) -> list[tuple[tuple[int, int], int]]:
    """Each (rows, columns) and bytes a sample that fill the file exactly."""
    choices = SAMPLE_BYTES.get(path.suffix.lower(), SAMPLE_BYTES[".raw"])
    if raw_size is not None:
        check_size(path.name, *raw_size)
    shapes = [(raw_size[::-1] if raw_size else (math.isqrt(size // n),) * 2, n) for n in choices]
    layouts = [((rows, columns), n) for (rows, columns), n in shapes if rows * columns * n == size]
    if layouts:
        return layouts
    if raw_size is None:
        raise RawSizeError(f"{path.name} has {size:,} bytes, which is no square of samples; give --raw-size WxH")
    needed = " or ".join(f"{math.prod(raw_size) * n:,}" for n in sorted(choices))
    raise RawSizeError(
        f"{path.name} has {size:,} bytes, but {raw_size[0]} x {raw_size[1]} samples take {needed}; check --raw-size"
    )


def _dtype(glance: bytes, sample_bytes: int, byte_order: str | None) -> np.dtype[Any] | None:
    """The reading of the bytes that looks most like ground; None if none does."""
    orders = {"little": "<", "big": ">", None: "<>"}[byte_order]
    readings = [np.frombuffer(glance, order + _KINDS[sample_bytes]) for order in orders]
    if sample_bytes == 4:
        values = min(readings, key=_oddities)
        return values.dtype if _oddities(values) <= 3 + len(values) // 1000 else None  # a few sentinels or strays
    if sample_bytes == 2:
        readings = [_signed_if_smoother(values) for values in readings]
    # Where both orders give the same shape, little-endian is far the commoner.
    return readings[-1].dtype if _roughness(readings[-1]) < _SMOOTHER * _roughness(readings[0]) else readings[0].dtype


def _signed_if_smoother(values: NDArray[Any]) -> NDArray[Any]:
    signed = values.view(values.dtype.str.replace("u", "i"))
    voids = signed <= -32767
    if voids.any() and not voids.all() and np.abs(signed[~voids]).max() < _METRES_REACH:
        return signed  # metres with voids, as in SRTM
    return signed if _steps(signed, 1) < _SMOOTHER * _steps(values, 1) else values


def _oddities(values: NDArray[Any]) -> int:
    """How many different floats are too large or too small to be heights. Sentinels make only a few."""
    with np.errstate(invalid="ignore"):
        size = np.abs(values)
        return len(np.unique(size[(size >= WILD) | ((size < 1e-20) & (size > 0))]))


def _ground(values: NDArray[Any]) -> NDArray[np.float64]:
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(values) < WILD, values, 0).astype(np.float64)


def _steps(values: NDArray[Any], lag: int) -> float:
    """The mean difference between samples that are `lag` apart."""
    ground = _ground(values)
    return float(np.abs(ground[lag:] - ground[:-lag]).mean()) if len(values) > lag else 0.0


def _roughness(values: NDArray[Any]) -> float:
    """Near 0 for ground and near 1 for noise, at any scale."""
    return _steps(values, 1) / (float(_ground(values).std()) or 1.0)


def _check_square(name: str, values: NDArray[Any], side: int) -> None:
    """A 2048 x 512 file is as long as a 1024 x 1024 one, but its rows line up at another length."""
    if not 16 <= side < len(values) // 2:
        return
    down = _steps(values, side)
    jumps = np.abs(np.diff(_ground(values)))
    by_column = np.sort(jumps[: len(jumps) // side * side].reshape(-1, side).mean(axis=0))
    has_seam = by_column[-2] > _SEAM * by_column[side // 2]  # shorter rows end in the middle of the square's
    for width in {side * a // b for a in range(1, 9) for b in range(1, 9) if side * a % b == 0 and side * b % a == 0}:
        if 2 * width < len(values) and (width > side or has_seam) and _steps(values, width) < _LINED_UP * down:
            raise RawSizeError(
                f"{name} is as long as a {side} x {side} square, but its rows do not line up as one; "
                f"give --raw-size WxH, perhaps {width}x{side * side // width}"
            )
