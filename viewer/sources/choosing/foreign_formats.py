"""Known formats that are not read as terrain: what each is, and what to do with it."""

import re
from dataclasses import dataclass

from viewer.errors import SourceError


@dataclass(frozen=True)
class _Kind:
    what: str
    remedy: str
    suffixes: tuple[str, ...] = ()
    start: bytes | None = None  # a pattern for the first bytes


_GRID_IT = "make a GeoTIFF of its ground with PDAL, CloudCompare or QGIS, and open that"
_RASTERISE = "export a heightmap or a GeoTIFF from the program that made it, and open that"
_INTERPOLATE = "interpolate its heights onto a grid with QGIS or gdal_grid, and open that"
_IMPORT = "open a terrain first, and import it as points and paths"
_THROUGH_XARRAY = "convert it to GeoTIFF, or in Python give viewer.open the result of xarray.open_dataset"
_KINDS = (
    _Kind("a NetCDF file in the CDF-5 form", _THROUGH_XARRAY, (), rb"CDF\x05"),
    _Kind("a Zarr store in format 3", _THROUGH_XARRAY, (), rb'(?s)\s*\{.*"zarr_format":\s*3'),
    _Kind(
        "a web page",
        "download the file again, signing in if the site asks",
        (".html", ".htm"),
        rb"\s*<(!doctype html|html)",
    ),
    _Kind("a Git LFS pointer", "fetch the file itself with git lfs pull", (), rb"version \S+git-lfs"),
    _Kind("a LAZ point cloud", _GRID_IT, (".laz",)),
    _Kind("a LAS point cloud", _GRID_IT, (".las", ".zlas"), rb"LASF"),
    _Kind("an E57 point cloud", _GRID_IT, (".e57",), rb"ASTM-E57"),
    _Kind("a point cloud", _GRID_IT, (".pcd", ".pts", ".ptx", ".rcp", ".rcs")),
    _Kind("a PLY mesh or point cloud", _GRID_IT, (".ply",), rb"ply\r?\n"),
    _Kind(
        "a 3-D mesh",
        _RASTERISE,
        (".obj", ".stl", ".glb", ".gltf", ".fbx", ".dae", ".3ds", ".3mf", ".blend", ".usdz"),
        rb"glTF",
    ),
    _Kind("a quantized-mesh tile", _RASTERISE, (".terrain",)),
    _Kind("a LandXML surface", _RASTERISE, (".landxml",), rb"(?s).{0,200}<LandXML"),
    _Kind("a CAD drawing", _RASTERISE, (".dxf", ".dwg", ".dgn")),
    _Kind("a shapefile", _INTERPOLATE, (".shp", ".shx", ".dbf"), rb"\0\0\x27\x0a\0{20}"),
    _Kind("a GeoPackage with no readable raster", _INTERPOLATE, (".gpkg",)),
    _Kind("a file of vector features", _INTERPOLATE, (".kml", ".kmz", ".gml", ".fgb", ".parquet", ".osm", ".pbf")),
    _Kind("a GPX file", _IMPORT, (".gpx",)),
    _Kind("a GeoJSON file", _IMPORT, (".geojson",), rb'(?s)\s*\{.{0,200}"Feature(Collection)?"'),
    _Kind("an Esri geodatabase", "export its raster as a GeoTIFF, and open that", (".gdb", ".gdbtable")),
    _Kind(
        "an ECW, MrSID or HDF4 raster",
        "convert it to GeoTIFF with QGIS, and open that",
        (".ecw", ".sid", ".hdf"),
        rb"\x0e\x03\x13\x01",
    ),
    _Kind("a PMTiles archive", "end its name in .pmtiles, and open it alone", (".pmtiles",), rb"PMTiles"),
    _Kind("a MATLAB file", "save the heights as a GeoTIFF or as text, and open that", (".mat",), rb"MATLAB \d"),
    _Kind("a spreadsheet", "save the sheet as CSV, and open that", (".xlsx", ".xls", ".ods")),
    _Kind("a GIS project", "open the elevation file that it refers to", (".qgz", ".qgs", ".aprx", ".mxd", ".lyrx")),
    _Kind(
        "an archive of a kind that is not read",
        "unpack it, and open what it holds",
        (".7z", ".rar", ".bz2", ".xz", ".zst"),
        rb"7z\xbc\xaf|Rar!\x1a",
    ),
)


def foreign_error(name: str, start: bytes = b"") -> SourceError | None:
    """The error for a file with this name and these first bytes, if they show what it is."""
    for kind in _KINDS:
        if name.lower().endswith(kind.suffixes) or (kind.start and re.match(kind.start, start, re.IGNORECASE)):
            return SourceError(f"{name} is {kind.what}, which does not open as terrain; {kind.remedy}")
    return None
