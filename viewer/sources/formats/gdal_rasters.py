"""Everything that GDAL reads: GeoTIFF, VRT, SRTM, USGS DEM, DTED, BIL, NetCDF, PNG and more."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.enums import ColorInterp, MaskFlags, Resampling

from viewer.errors import SourceError
from viewer.sources.formats import netcdf, netcdf_dimensions
from viewer.sources.formats.height_names import likeliest
from viewer.sources.formats.heightmap_record import PNG_KEYWORD, HeightmapRecord, apply_record
from viewer.sources.gdal.dataset import Dataset
from viewer.sources.gdal.raster_layout import check_layout, is_sequential, overview_levels, transform_of, window_of
from viewer.sources.height_field import Assumption, Heights
from viewer.sources.options import OpenOptions
from viewer.sources.placement.file_placement import crs_of, placement_of
from viewer.sources.placement.pds_labels import read_label, unit_in
from viewer.sources.stored import Category, Placement, Stored, check_length, files_identity
from viewer.sources.values import packed_colours
from viewer.sources.values.categories import read_categories
from viewer.sources.values.cf_attributes import flag_categories, read_attributes

_FORMAT_NAMES = {
    "GTiff": "GeoTIFF",
    "SRTMHGT": "SRTM",
    "USGSDEM": "USGS DEM",
    "EHdr": "Esri BIL",
    "AAIGrid": "Esri ASCII",
    "netCDF": "NetCDF",
}
PICTURE_DRIVERS = {"PNG", "JPEG", "GIF", "BMP", "WEBP", "TGA", "PNM"}
_TEXT_DRIVERS = {"AAIGrid", "GRASSASCIIGrid"}
_TEXT_NAME = re.compile(r"\.(asc|txt)(\.gz)?($|[?#])", re.IGNORECASE)
_IN_METRES = {"SRTMHGT", "DTED", "BAG", "S102"}
_WITH_ATTRIBUTES = {"netCDF", "HDF5Image", "Zarr"}
_COPIED_ATTRIBUTES = {"units", "positive", "standard_name", "long_name", "missing_value"}  # a copy may be rescaled
_GLANCE = 256  # the side of the windows from which a picture's colours are judged
_SEEN_WHOLE = 2048**2  # pixels; a picture no larger is judged from all of them


def open_gdal(location: str, options: OpenOptions, name: str | None = None) -> Stored:
    dataset = Dataset(location, name)
    try:
        with dataset.borrowed() as file:
            if file.driver == "netCDF":
                netcdf.check_complete(dataset)
            part, guesses = netcdf.choose_variable(dataset, file, options.variable)
            has_variables = part is not None or file.driver == "netCDF"
        if part is not None:
            dataset.release()
            dataset = Dataset(location, name, part)
        with dataset.borrowed() as file:
            has_dimensions = file.driver in netcdf_dimensions.DRIVERS
            check_layout(dataset.name, file)
            layout = netcdf_dimensions.read_layout(dataset, file) if has_dimensions else None
        if layout is not None:
            dataset.release()
            dataset = netcdf_dimensions.OrderedDataset(location, name, part, layout.flipped)
        with dataset.borrowed() as file:
            if layout is not None and layout.layers_along is not None:
                stored: Stored = _RowsAsBands(dataset, file, options, layout.layers_along)
            else:
                stored = GdalStored(dataset, file, options, has_axes=layout is not None)
        if has_dimensions:
            stored = netcdf_dimensions.place_by_layout(stored, layout, options)
    except BaseException:
        dataset.release()
        raise
    stored.assumptions[:0] = guesses
    stored.options_used |= {"variable"} if has_variables else set()
    return stored


class GdalStored(Stored):
    def __init__(self, dataset: Dataset, file: Any, options: OpenOptions, has_axes: bool = False) -> None:
        name, band = dataset.name, options.band or _named_band(file) or 1
        if band > file.count:
            raise SourceError(f"{name} has no band {band}; give --band from 1 to {file.count}")
        check_layout(name, file)
        dtype = file.dtypes[band - 1].replace("complex_int16", "complex64")
        super().__init__(name, _FORMAT_NAMES.get(file.driver, file.driver), file.width, file.height, dtype)
        self._dataset, self._band = dataset, band
        self._read_place(file, has_axes)
        self._read_meaning(file)
        self._read_layout(file)
        self._palette = self.palette = packed_colours.palette_of(file, band)
        described = enumerate(zip(file.descriptions, file.colorinterp, strict=True), 1)
        self.bands = tuple(text or str(number) for number, (text, use) in described if use != ColorInterp.alpha)
        self._encoding: str | None = None
        self._choose_channels(file, options)
        self.options_used |= {"band", "encoding"}
        if file.driver == "PNG" and self.transform is None and (record := file.tags().get(PNG_KEYWORD)):
            apply_record(self, HeightmapRecord.parse(record))
        if file.driver == "MBTiles":  # on a server; sources/tilesets/ reads one on disk
            text = (
                "MBTiles on a server is read by GDAL, which may move it by half a pixel; download it for exact heights"
            )
            self.assumptions.append(Assumption(text, "", warning=True))
        if file.driver in ("ENVI", "EHdr") and os.path.isfile(dataset.location):
            _check_length(dataset, file)

    def _read_place(self, file: Any, has_axes: bool) -> None:
        if has_axes:  # the coordinate variables come next
            self.place(Placement(transform_of(file), crs_of(self._dataset, file)))
        else:
            self.place(placement_of(self._dataset, file))
        self.is_picture = self.transform is None or file.driver in PICTURE_DRIVERS
        if file.driver == "GTiff" and self.transform is None:
            self.format = "TIFF"

    def _read_meaning(self, file: Any) -> None:
        index = self._band - 1
        self.nodata, self.scale, self.offset = file.nodatavals[index], file.scales[index], file.offsets[index]
        self.unit = _unit_of(file, self._band)
        members = file.files if file.driver == "VRT" else ()
        self.words_are_zero = file.driver in _TEXT_DRIVERS or any(map(_TEXT_NAME.search, members))
        tags = file.tags() | file.tags(self._band)
        self._flag_categories = flag_categories(tags)
        self._categories: Mapping[float, Category] | None = None  # read when first wanted
        variable = tags.get("NETCDF_VARNAME") or file.descriptions[index] or ""
        if file.driver == "netCDF":  # the file's own attributes are not the variable's
            tags = file.tags(self._band)
        elif file.driver == "Zarr":
            variable = Path(file.files[0]).parent.name
        elif file.driver not in _WITH_ATTRIBUTES:
            tags = {key: value for key, value in tags.items() if key.lower() in _COPIED_ATTRIBUTES}
        read_attributes(self, tags, variable)
        if file.driver in ("BAG", "S102"):  # by their standards, whatever axis GDAL reports
            self.positive = "down" if file.driver == "S102" and variable == "depth" else "up"
        self._chunks = Path(file.files[0]).parent if file.driver == "Zarr" else None
        self._masked = MaskFlags.per_dataset in file.mask_flag_enums[index]
        bits = file.tags(self._band, "IMAGE_STRUCTURE").get("NBITS", "")
        if self.white and bits.isdigit():
            self.white = 2 ** int(bits) - 1

    def _read_layout(self, file: Any) -> None:
        self.remote, self.block = self._dataset.remote, file.block_shapes[self._band - 1]
        self.sequential = is_sequential(file) or self._dataset.location.lower().endswith((".gz", ".zip"))
        self.sequential |= self._dataset.location.startswith(("/vsizip/", "/vsitar/"))
        packed_strips = self.block[1] >= self.width and file.compression is not None
        self.slow_windows = self.sequential or packed_strips
        self.levels = (0,) if self.sequential else overview_levels(file, self._band)

    def _choose_channels(self, file: Any, options: OpenOptions) -> None:
        """Settle whether the heights are one band, a grey, or packed into colours."""
        coloured = self._palette is not None or ColorInterp.red in file.colorinterp
        if options.encoding or (coloured and not options.band):
            if self._palette is None and (file.count < 3 or (options.encoding and self.dtype != np.uint8)):
                raise SourceError(f"{self.name} is not an 8-bit RGB picture, so it has no encoding; drop --encoding")
            if self._palette is not None and self.dtype != np.uint8:
                self._palette = None  # a DEM with a colour table for display: its values are the heights
                return
            self._encoding = options.encoding or self._guessed_encoding(file)
            if self._encoding is not None:
                self.format = f"{self.format} ({self._encoding})"
                self.dtype, self.unit, self.white, self.scale, self.offset = np.dtype("f4"), "m", None, 1.0, 0.0
            if self._encoding == packed_colours.RED_GREEN:  # a 16-bit heightmap, with no unit
                self.dtype, self.unit, self.white = np.dtype("u2"), "", 65535
            if self._encoding is not None or self._palette is not None:
                self._masked |= self.nodata is not None
                self.levels, self.nodata = (0,), None  # averaged codes mean nothing
            if self._encoding is None and self._palette is not None:
                self.white = self.white and 255
        else:
            self._palette = None
            if not options.band and sum(use != ColorInterp.alpha for use in file.colorinterp) > 1:
                named = _named_band(file) is not None
                text = f"band {self._band} of {file.count}{f' ({self.label})' * named} is taken as the heights"
                self.assumptions.append(Assumption(text, "band", warning=not named))

    def _guessed_encoding(self, file: Any) -> str | None:
        """The encoding that the colours look like, which is noted among the assumptions; None for grey."""
        in_metres = bool(file.crs) and file.crs.is_projected and file.crs.linear_units_factor[1] == 1
        pixel_metres = max(file.res) if in_metres else None
        guess = packed_colours.guess_encoding(self.name, np.concatenate(self._glances(file), axis=1), pixel_metres)
        if guess is None:
            return None
        self.assumptions.append(guess.assumption())
        return guess.encoding

    def _glances(self, file: Any) -> list[Any]:
        """The whole of a small picture, or windows along the diagonal of a large one."""
        side = max(self.width, self.height) if self.width * self.height <= _SEEN_WHOLE and not self.remote else _GLANCE
        rows, columns = min(side, self.height), min(side, self.width)
        corners = np.linspace((0, 0), (self.height - rows, self.width - columns), 5).astype(int).tolist()
        windows = dict.fromkeys(((top, top + rows), (left, left + columns)) for top, left in corners)
        return [self._colours(file, {"window": window}) for window in windows]

    def _colours(self, file: Any, window: dict[str, Any]) -> Any:
        """(3, rows, columns)"""
        if self._palette is not None:
            return self._palette.T[:3, file.read(self._band, **window)]
        return file.read((1, 2, 3), window=window["window"])

    def values(self, level: int, rows: slice, columns: slice) -> Heights:
        with self._dataset.borrowed() as file:
            window = window_of(file, level, rows, columns)
            if self._encoding is not None:
                values = packed_colours.decode(self._colours(file, window), self._encoding)
            elif self._palette is not None:
                values = self._colours(file, window)[0].astype(np.float32)
            else:  # an overview of an odd size is slightly stretched, and is resampled onto the level's cells
                resampling = Resampling.nearest if self.unmixed else Resampling.bilinear
                values = file.read(self._band, out_dtype="float32", resampling=resampling, **window)
            if self._masked:
                values[self._hidden(file, level, window)] = np.nan
        return values

    def unrounded(self, rows: slice, columns: slice) -> Any:
        if self._encoding is not None or self._palette is not None:
            return None
        with self._dataset.borrowed() as file:
            return file.read(self._band, **window_of(file, 0, rows, columns))

    def categories(self) -> Mapping[float, Category]:
        if self._categories is None:
            self._categories = read_categories(self._dataset, self._band) or self._flag_categories
        return self._categories

    def _hidden(self, file: Any, level: int, window: dict[str, Any]) -> Any:
        if self._encoding is not None and self._palette is None and MaskFlags.nodata in file.mask_flag_enums[0]:
            return ~file.read_masks((1, 2, 3), window=window["window"]).any(axis=0)
        mask = file.read_masks(self._band, resampling=Resampling.bilinear, **window)
        return mask < (255 if level else 1)  # an overview's cell on the mask's edge has hidden values mixed in

    def identity(self) -> str:
        chunks = files_identity(sorted(self._chunks.rglob("*"))) if self._chunks else ""
        return repr((self._dataset.identity(), self._band, self._encoding, self._palette is None)) + chunks

    def release(self) -> None:
        self._dataset.release()


class _RowsAsBands(GdalStored):
    """GDAL shows a NetCDF or Zarr variable such as (y, x, time) as one band for each y."""

    def __init__(self, dataset: Dataset, file: Any, options: OpenOptions, layers_along: int) -> None:
        super().__init__(dataset, file, replace(options, band=1), has_axes=True)
        self._layer, self._along, count = (options.band or 1) - 1, layers_along, file.shape[layers_along]
        if self._layer >= count:
            raise SourceError(f"{self.name} has no band {options.band}; give --band from 1 to {count}")
        if count > 1 and not options.band:
            self.assumptions.append(Assumption(f"band 1 of {count} is taken as the heights", "band", warning=True))
        self.height, self.width = file.count, file.shape[1 - layers_along]
        self.transform, self.levels, self.block = None, (0,), (1, self.width)

    def values(self, level: int, rows: slice, columns: slice) -> Heights:
        with np.errstate(over="ignore"):
            return self.unrounded(rows, columns).astype(np.float32)

    def unrounded(self, rows: slice, columns: slice) -> Any:
        window = [(columns.start, columns.stop)]
        window.insert(self._along, (self._layer, self._layer + 1))
        with self._dataset.borrowed() as file:
            values = file.read(range(rows.start + 1, rows.stop + 1), window=tuple(window))
        return values.reshape(len(values), -1)

    def identity(self) -> str:
        return f"{super().identity()} {self._layer}"


def _unit_of(file: Any, band: int) -> str:
    """The unit of a band's values after scale and offset, wherever its format keeps it; empty if it has none."""
    if file.driver == "GRIB":  # such as [C], since GDAL turns GRIB's kelvins into degrees Celsius
        unit = file.tags(band).get("GRIB_UNIT", "").strip("[]")
        return "" if unit == "-" else str(unit)
    return str(file.units[band - 1] or unit_in(read_label(file)) or ("m" if file.driver in _IN_METRES else ""))


def _named_band(file: Any) -> int | None:
    """The one of several bands that is described as the heights."""
    if file.count < 2 or not any(file.descriptions):
        return None
    band = likeliest({str(number): (text or "",) for number, text in enumerate(file.descriptions, 1)})
    return int(band) if band else None


def _check_length(dataset: Dataset, file: Any) -> None:
    """GDAL reads zeros past the end of these formats."""
    header = file.tags(ns="ENVI")
    bits = int(file.tags(1, "IMAGE_STRUCTURE").get("NBITS") or 8 * np.dtype(file.dtypes[0]).itemsize)
    skipped = header.get("header_offset", "")
    needed = file.width * file.height * file.count * bits // 8 + (int(skipped) if skipped.isdigit() else 0)
    if header.get("file_compression") != "1":
        check_length(dataset.name, dataset.location, needed)
