"""Which reader a source needs, and which files a folder or an archive stands for."""

import os
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from viewer.errors import SourceError
from viewer.sources.base import Assumption
from viewer.sources.dataset import NotRecognisedError, display_name, is_url
from viewer.sources.formats.arrays import ArrayStored, open_npy
from viewer.sources.formats.colour import ColourPictureError
from viewer.sources.formats.exr import open_exr
from viewer.sources.formats.gdal import open_gdal
from viewer.sources.formats.raw import SAMPLE_BYTES, open_raw
from viewer.sources.formats.text_grids import MAX_TEXT_BYTES, TEXT_SUFFIXES, is_text_grid, open_text_grid
from viewer.sources.holes import declare_holes
from viewer.sources.mosaic import Mosaic
from viewer.sources.options import OpenOptions
from viewer.sources.stored import Stored

_GDAL_SUFFIXES = (
    ".tif", ".tiff", ".hgt", ".hgt.gz", ".dem", ".dt0", ".dt1", ".dt2", ".bil", ".flt",
    ".nc", ".nc4", ".grd", ".img", ".bt", ".ter", ".png",
)  # fmt: skip
_ARCHIVED_SUFFIXES = (*_GDAL_SUFFIXES, ".asc", ".xyz")
SUFFIXES = (*_ARCHIVED_SUFFIXES, ".zip", ".npy", ".exr", *SAMPLE_BYTES)  # what a folder is searched for
_MOST_LISTED = 5

Opener = Callable[[], Stored]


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
    try:
        array = np.asanyarray(source)
    except (ValueError, TypeError):
        array = np.empty(())
    if array.ndim == 0:
        raise SourceError(f"cannot open a {type(source).__name__}; give a path, a URL, a list of paths or a 2-D array")
    single_band = array.ndim == 3 and len(array) == 1  # as rasterio reads it
    stored = ArrayStored("array", "array", array[0] if single_band else array)
    declare_holes(stored, options)
    return stored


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


def _open_files(locations: list[str], options: OpenOptions) -> Stored:
    parts, found_parts, left_out = [], [], []
    openers = [
        (opener, found) for location in dict.fromkeys(locations) for opener, found in _members(location, options)
    ]
    for opener, found in openers:
        try:
            part = opener()
        except ColourPictureError as error:
            if not found or len(openers) == 1:
                raise
            left_out.append(error.name)
            continue
        declare_holes(part, options)
        if len(openers) > 1:
            part.release()
        parts.append(part)
        found_parts += [part] * found
    if any(part.transform for part in parts):  # previews and the like, found beside the tiles
        unplaced = [part for part in found_parts if not part.transform]
        left_out += [part.name for part in unplaced]
        parts = [part for part in parts if part not in unplaced]
    if any(part.dtype.itemsize > 1 for part in parts):  # hillshades, viewsheds and masks, likewise
        shades = [part for part in parts if part.dtype.itemsize == 1 and part in found_parts]
        left_out += [part.name for part in shades]
        parts = [part for part in parts if part not in shades]
    if not parts:
        raise SourceError(f"{locations[0]} holds only colour pictures; open elevation files, or give --encoding")
    name = display_name(os.path.abspath(locations[0])) if len(locations) == 1 else f"{len(parts)} files"
    stored = parts[0] if len(parts) == 1 else Mosaic(name, parts, options)
    if left_out:
        listed = ", ".join(left_out[:_MOST_LISTED]) + (" and more" if len(left_out) > _MOST_LISTED else "")
        stored.assumptions.append(Assumption(f"left out, having no elevations on a map: {listed}", ""))
    return stored


def _members(location: str, options: OpenOptions) -> list[tuple[Opener, bool]]:
    """A way to open each raster at a location, and whether it was found rather than named."""
    if is_url(location):
        return [(partial(open_gdal, location, options), False)]
    path = existing_path(location)
    if not path.is_dir():
        if path.suffix.lower() == ".zip":
            return [(opener, True) for opener in _archived(path, options)]
        return [(partial(_open_file, path, options), False)]
    if (path / "hdr.adf").is_file():  # an Esri binary grid is a folder
        return [(partial(open_gdal, str(path), options), False)]
    files = _rasters([child for child in path.iterdir() if child.is_file()], SUFFIXES)
    files = files or _rasters([child for child in path.glob("*/*") if child.is_file()], SUFFIXES)
    if not files:
        raise SourceError(f"the folder {location} holds no elevation files; open a folder of tiles, or name a file")
    return [(opener, True) for file in files for opener, _ in _members(str(file), options)]


def _rasters(paths: list[Path], suffixes: tuple[str, ...]) -> list[Path]:
    """Without hidden files, and without the quality layers that ASTER, ALOS and Copernicus put beside a tile."""
    unwanted = re.compile(r"^\.|_(num|msk|stk|edm|flm|hem|wbm)\.tif$", re.IGNORECASE)
    return sorted(path for path in paths if path.name.lower().endswith(suffixes) and not unwanted.search(path.name))


def _archived(path: Path, options: OpenOptions) -> list[Opener]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = _rasters([Path(name) for name in archive.namelist()], _ARCHIVED_SUFFIXES)
    except zipfile.BadZipFile:
        raise SourceError(f"{path.name} is damaged, cut short or not a zip archive; download it again") from None
    if not members:
        raise SourceError(f"{path.name} holds no elevation files that open in place; unpack it and open the file")
    return [partial(_open_archived, path, member, options) for member in members]


def _open_archived(path: Path, member: Path, options: OpenOptions) -> Stored:
    try:
        with zipfile.ZipFile(path) as archive:
            size = archive.getinfo(member.as_posix()).file_size
            if member.suffix.lower() in TEXT_SUFFIXES and size <= MAX_TEXT_BYTES:
                with TemporaryDirectory() as folder:
                    if (prj := member.with_suffix(".prj").as_posix()) in archive.namelist():
                        archive.extract(prj, folder)
                    return open_text_grid(Path(archive.extract(member.as_posix(), folder)))
            if size <= MAX_TEXT_BYTES:  # GDAL does not always reach the checksum at a member's end
                with archive.open(member.as_posix()) as file:
                    while file.read(1 << 20):
                        pass
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError) as error:
        raise SourceError(f"cannot read {member.name} in {path.name} ({error}); unpack it or fetch it again") from None
    return open_gdal(f"/vsizip/{{{path}}}/{member.as_posix()}", options, member.name)


def _open_file(path: Path, options: OpenOptions) -> Stored:
    suffix = path.suffix.lower()
    if suffix in SAMPLE_BYTES and not path.with_suffix(".hdr").is_file():
        return open_raw(path, options)
    if suffix == ".npy":
        return open_npy(path)
    if suffix == ".exr":
        return open_exr(path, options)
    if suffix == ".gz":
        return open_gdal(f"/vsigzip/{path}", options)
    if is_text_grid(path):
        return open_text_grid(path)
    try:
        return open_gdal(str(path), options)
    except NotRecognisedError:
        if options.raw_size:
            return open_raw(path, options)
        if suffix == ".hgt":
            raise SourceError(
                f"{path.name} is cut short, or its name does not give its corner as N34W119.hgt does; "
                "download it again or restore the name"
            ) from None
        if suffix in (".bil", ".flt"):
            raise SourceError(f"{path.name} needs a valid {path.stem}.hdr beside it; restore that file") from None
        raise
