"""Which reader a source needs, and which files a folder or an archive stands for."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from viewer.errors import RawSizeError, SourceError
from viewer.sources.choosing import product_files
from viewer.sources.choosing.archives import Archive
from viewer.sources.choosing.foreign_formats import foreign_error
from viewer.sources.formats.arrays import ArrayStored, open_npy
from viewer.sources.formats.catalogue import ARCHIVE_SUFFIXES, MEMBER_SUFFIXES, TERRAIN_SUFFIXES, TILE_SUFFIXES
from viewer.sources.formats.exr import open_exr
from viewer.sources.formats.gdal_rasters import open_gdal
from viewer.sources.formats.npz import open_npz
from viewer.sources.formats.rasterio_objects import is_lent, open_lent
from viewer.sources.formats.raw import SAMPLE_BYTES, open_raw
from viewer.sources.formats.text_grids import is_text_grid, open_text_grid
from viewer.sources.formats.xarray_objects import is_labelled, open_labelled
from viewer.sources.gdal.dataset import NotRecognisedError, display_name, is_url
from viewer.sources.options import OpenOptions
from viewer.sources.placement.georeferencing import adopt_crs
from viewer.sources.placement.mosaic import Mosaic
from viewer.sources.stored import Stored
from viewer.sources.values.holes import declare_holes
from viewer.sources.values.packed_colours import ColourPictureError

_FOLDER_MARKS = ("hdr.adf", ".zgroup", ".zarray", "zarr.json")  # an Esri binary grid and a Zarr store are folders
_FOLDER_DEPTH = 3
_OPENED_BY = {
    ".gri": (".grd",),
    ".sgrd": (".sdat",),
    ".rdc": (".rst",),
    ".hdr": (".bil", ".flt", ".bsq", ".bip", ".dem", ".img", ".dat", ""),
}
_WITH_VARIABLES = (".nc", ".nc4", ".cdf", ".grd", ".npz")
_MAY_BE_BARE = (".img", ".dem", ".dat", ".bsq", ".bip")  # of the known suffixes


@dataclass(frozen=True)
class _Member:
    """A raster that has not been opened yet."""

    name: str
    open: Callable[[OpenOptions], Stored]


def open_stored(source: Any, options: OpenOptions) -> Stored:
    """The source's reader, with its declared holes marked."""
    sources = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise SourceError("the list of files is empty; give at least one")
    try:
        if all(isinstance(item, str | os.PathLike) for item in sources):
            return _open_files([os.fspath(item) for item in sources], options)
    except OSError as error:
        what = error.filename or sources[0]
        raise SourceError(
            f"cannot read {what}: {error.strerror or error}; check the file and its permissions"
        ) from error
    if is_labelled(source):
        return _declared(open_labelled(source, options), options)
    if is_lent(source):
        return _declared(open_lent(source, options), options)
    if any(is_lent(item) or (is_labelled(item) and len(item.dims) > 1) for item in sources):
        raise SourceError("a list can hold only paths and URLs; merge its arrays or datasets into one first")
    try:
        array = np.asanyarray(source)
    except (ValueError, TypeError):
        array = np.empty(())
    if array.ndim == 0:
        raise SourceError(f"cannot open a {type(source).__name__}; give a path, a URL, a list of paths or a 2-D array")
    single_band = array.ndim == 3 and len(array) == 1  # as rasterio reads it
    stored = ArrayStored("array", "array", array[0] if single_band else array)
    return _declared(stored, options)


def existing_path(location: str) -> Path:
    """The absolute path of a folder or of a file that is not empty."""
    path = Path(os.path.abspath(os.path.expanduser(location)))
    shown = " ".join(location.splitlines())
    if not location or not os.path.exists(path):
        remedy = "only http and https URLs can be opened" if "://" in location else "check the path"
        raise SourceError(f"{shown or 'an empty path'} does not exist; {remedy}")
    if not path.is_dir() and (not path.is_file() or not path.stat().st_size):
        raise SourceError(f"{shown} is empty; copy or download it again")
    return path


def _declared(stored: Stored, options: OpenOptions) -> Stored:
    adopt_crs(stored, options)
    declare_holes(stored, options)
    return stored


def _open_files(locations: list[str], options: OpenOptions) -> Stored:
    locations = list(dict.fromkeys(locations))
    parts: list[Stored] = []
    for location in locations:
        if is_url(location):
            if refusal := foreign_error(display_name(location)):
                raise refusal
            parts.append(_declared(open_gdal(location, options), options))
        elif _holds_files(path := existing_path(location)):
            parts += _open_found(path, options)
        else:
            parts.append(_declared(_open_file(path, options), options))
        if len(locations) > 1:
            parts[-1].release()
    name = display_name(os.path.abspath(locations[0])) if len(locations) == 1 else f"{len(parts)} files"
    return parts[0] if len(parts) == 1 else Mosaic(name, parts, options)


def _holds_files(path: Path) -> bool:
    if path.is_dir():
        return not any((path / mark).is_file() for mark in _FOLDER_MARKS)
    return path.name.lower().endswith(ARCHIVE_SUFFIXES)


def _open_found(path: Path, options: OpenOptions) -> list[Stored]:
    """The terrain's files in a folder or an archive."""
    found = _members(path)
    members = [member for member in found if not product_files.is_quality_file(member.name)] or found
    picked = _picked(found, options.variable) if options.variable else []
    parts = []
    for member in picked or members:
        try:
            part = member.open(replace(options, variable=None) if picked else options)
        except ColourPictureError:
            if len(picked or members) == 1:
                raise
            continue
        parts.append(_declared(part, options))
        part.release()
    if not parts:
        raise SourceError(f"{path.name} holds only colour pictures; open elevation files, or give --encoding")
    parts = product_files.choose_layers(path.name, parts)
    kept = {part.name: None for part in parts}
    if picked:
        parts[0].options_used.add("variable")
    if others := [member.name for member in picked or found if member.name not in kept]:
        parts[0].assumptions.append(product_files.left_out(list(kept), others))
    return parts


def _picked(members: list[_Member], wanted: str) -> list[_Member]:
    """The layer that `variable` names. A file with variables of its own answers only to its whole name."""
    names = [each.name for each in members if each.name == wanted or not each.name.lower().endswith(_WITH_VARIABLES)]
    named = set(product_files.named_layer(names, wanted))
    return [member for member in members if member.name in named]


def _members(path: Path) -> list[_Member]:
    if not path.is_dir():
        archive = Archive(path)
        if names := _rasters(archive.sizes, MEMBER_SUFFIXES):
            return [_Member(PurePosixPath(name).name, partial(archive.open, name)) for name in names]
        raise _first_foreign(archive.sizes) or SourceError(
            f"{path.name} holds no elevation files that open in place; unpack it and open the file"
        )
    for depth in range(1, _FOLDER_DEPTH + 1):
        below = (child.relative_to(path).as_posix() for child in path.glob("/".join("*" * depth)))
        files = [existing_path(str(path / name)) for name in _rasters(below, TILE_SUFFIXES) if (path / name).is_file()]
        if files:
            return [
                member
                for file in files
                for member in (
                    _members(file) if _holds_files(file) else [_Member(file.name, partial(_open_file, file))]
                )
            ]
    raise _first_foreign([path.name, *os.listdir(path)]) or SourceError(
        f"the folder {path.name} holds no elevation files; open a folder of tiles, or name a file"
    )


def _rasters(names: Iterable[str], suffixes: tuple[str, ...]) -> list[str]:
    """Without hidden files."""
    return sorted(
        name for name in names if name.lower().endswith(suffixes) and not PurePosixPath(name).name.startswith(".")
    )


def _first_foreign(names: Iterable[str]) -> SourceError | None:
    data = (PurePosixPath(name).name for name in sorted(names) if not name.lower().endswith((".html", ".htm", ".dbf")))
    return next(filter(None, map(foreign_error, data)), None)


def _open_file(path: Path, options: OpenOptions) -> Stored:
    beside = (path.with_suffix(suffix) for suffix in _OPENED_BY.get(path.suffix.lower(), ()))
    path = next(filter(Path.is_file, beside), path)
    try:
        return open_gdal(str(path), options) if path.is_dir() else _read(path, options)
    except SourceError as error:
        refusal = foreign_error(path.name, _start_of(path / "zarr.json" if path.is_dir() else path))
        was_read = isinstance(error, ColourPictureError) or "--variable" in str(error)  # it is a raster after all
        if refusal is None or was_read:
            raise
        raise refusal from None


def _start_of(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(1 << 16)


def _read(path: Path, options: OpenOptions) -> Stored:
    suffix = path.suffix.lower()
    if suffix in SAMPLE_BYTES and not path.with_suffix(".hdr").is_file():
        return open_raw(path, options)
    if suffix == ".npy":
        return open_npy(path)
    if suffix == ".npz":
        return open_npz(path, options)
    if suffix == ".exr":
        return open_exr(path, options)
    if suffix == ".gz":
        return open_gdal(f"/vsigzip/{path}", options)
    is_r_header = suffix == ".grd" and path.with_suffix(".gri").is_file()  # it has "nrows" and "ncols" as Esri's has
    if not is_r_header and is_text_grid(path):
        return open_text_grid(path)
    try:
        return open_gdal(str(path), options)
    except NotRecognisedError:
        if options.raw_size:
            return open_raw(path, options)
        raise _unrecognised(path) from None


def _unrecognised(path: Path) -> SourceError:
    suffix = path.suffix.lower()
    if suffix == ".hgt":
        return SourceError(
            f"{path.name} is cut short, or its name does not give its corner as N34W119.hgt does; "
            "download it again or restore the name"
        )
    if suffix in (".bil", ".flt"):
        return SourceError(f"{path.name} needs a valid {path.stem}.hdr beside it; restore that file")
    if suffix in TERRAIN_SUFFIXES and suffix not in _MAY_BE_BARE:
        return SourceError(
            f"{path.name} is damaged, or not the {suffix} file that its name says; copy or download it again"
        )
    return RawSizeError(
        f"{path.name} is damaged or not in a known raster format; convert it to GeoTIFF, "
        "or give --raw-size WxH if it is bare samples"
    )
