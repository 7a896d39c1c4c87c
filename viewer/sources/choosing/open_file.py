"""Which reader a file needs, and what to say if none can read it."""

import os
from pathlib import Path
from pkgutil import resolve_name

from viewer.errors import RawSizeError, SourceError
from viewer.files import refuse_pipe_or_device
from viewer.sources.choosing.foreign_formats import foreign_error
from viewer.sources.formats.catalogue import (
    BY_SUFFIX,
    TERRAIN_SUFFIXES,
)
from viewer.sources.formats.gdal_rasters import open_gdal
from viewer.sources.formats.raw import SAMPLE_BYTES, open_raw
from viewer.sources.formats.text_grids import is_text_grid, open_text_grid
from viewer.sources.gdal.dataset import NotRecognisedError
from viewer.sources.gdal.offline import NamesServerError
from viewer.sources.options import OpenOptions
from viewer.sources.placement.georeferencing import adopt_crs
from viewer.sources.placement.rectified import rectified
from viewer.sources.stored import Stored
from viewer.sources.values.holes import declare_holes
from viewer.sources.values.packed_colours import ColourPictureError

_OPENED_BY = {
    ".gri": (".grd",),
    ".sgrd": (".sdat",),
    ".rdc": (".rst",),
    ".hdr": (".bil", ".flt", ".bsq", ".bip", ".dem", ".img", ".dat", ""),
}
_MAY_BE_BARE = (".img", ".dem", ".dat", ".bsq", ".bip")  # of the known suffixes


def existing_path(location: str) -> Path:
    """The absolute path of a folder or of a file that is not empty."""
    path = Path(os.path.abspath(os.path.expanduser(location)))
    shown = " ".join(location.splitlines())
    if not location or not os.path.exists(path):
        remedy = "only http, https, s3, gs and az URLs can be opened" if "://" in location else "check the path"
        raise SourceError(f"{shown or 'an empty path'} does not exist; {remedy}")
    refuse_pipe_or_device(path)
    if path.is_file() and not path.stat().st_size:
        raise SourceError(f"{shown} is empty; copy or download it again")
    return path


def declared(stored: Stored, options: OpenOptions) -> Stored:
    """Apply the options and the file's own declarations. Heights that lie on a curved grid get an even one."""
    adopt_crs(stored, options)
    declare_holes(stored, options)
    return rectified(stored, options) if stored.holds_heights else stored


def open_file(path: Path, options: OpenOptions) -> Stored:
    beside = (path.with_suffix(suffix) for suffix in _OPENED_BY.get(path.suffix.lower(), ()))
    path = next(filter(Path.is_file, beside), path)
    try:
        return open_gdal(str(path), options) if path.is_dir() else _read(path, options)
    except SourceError as error:
        refusal = foreign_error(path.name, _start_of(path / "zarr.json" if path.is_dir() else path))
        was_read = isinstance(error, ColourPictureError | NamesServerError) or "--variable" in str(
            error
        )  # it is a raster after all
        if refusal is None or was_read:
            raise
        raise refusal from None


def _start_of(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(1 << 16)  # ample for any format's signature


def _read(path: Path, options: OpenOptions) -> Stored:
    suffix = path.suffix.lower()
    has_header = suffix in SAMPLE_BYTES and path.with_suffix(".hdr").is_file()
    if suffix in BY_SUFFIX and (reader := BY_SUFFIX[suffix].reader) and not has_header:
        return resolve_name(f"viewer.sources.formats.{reader}")(path, options)
    is_r_header = suffix == ".grd" and path.with_suffix(".gri").is_file()  # it has "nrows" and "ncols" as Esri's has
    if not is_r_header and is_text_grid(path):
        return open_text_grid(path)
    try:
        return open_gdal(str(path), options)
    except NotRecognisedError:
        if options.raw_size:
            return open_raw(path, options)
        labels = (path.with_suffix(ending) for ending in (".lbl", ".LBL") if suffix == ".img")
        if label := next(filter(Path.is_file, labels), None):  # a PDS3 product's bare samples
            return open_gdal(str(label), options)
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
