"""Known formats that are not read as terrain, or not as vectors: what each is, and what to do with it."""

import re
from dataclasses import dataclass

from viewer.errors import SourceError


@dataclass(frozen=True)
class _Kind:
    """A format, and how to tell it."""

    what: str
    remedy: str
    suffixes: tuple[str, ...] = ()
    start: bytes | None = None  # a pattern for the first bytes


_GRID_IT = "make a GeoTIFF of its ground with PDAL, CloudCompare or QGIS, and open that"
_RASTERISE = "export a heightmap or a GeoTIFF from the program that made it, and open that"
_INTERPOLATE = "add it as a layer, or interpolate its heights onto a grid with QGIS or gdal_grid and open that"
_VECTORS = (".kml", ".kmz", ".gml", ".fgb", ".parquet", ".geoparquet", ".osm", ".pbf", ".mif", ".topojson", ".sqlite")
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
    _Kind("a CAD drawing", f"add it as a layer, or {_RASTERISE}", (".dxf", ".dgn")),
    _Kind("a CAD drawing", _RASTERISE, (".dwg",)),
    _Kind("a shapefile", _INTERPOLATE, (".shp", ".shx", ".dbf"), rb"\0\0\x27\x0a\0{20}"),
    _Kind("a GeoPackage with no readable raster", _INTERPOLATE, (".gpkg",)),
    _Kind("a file of vector features", _INTERPOLATE, _VECTORS),
    _Kind("an OGR virtual file, which names vector files", "add one of those as a layer", (), rb"(?s).{0,400}<OGRVRT"),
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
_CONVERT = "convert it to a GeoPackage with QGIS or ogr2ogr"
_COLUMNAR = (
    _Kind("GeoParquet, for which this build of pyogrio has no driver", _CONVERT, (".parquet", ".geoparquet"), rb"PAR1"),
    _Kind("GeoArrow, for which this build of pyogrio has no driver", _CONVERT, (".arrow", ".feather"), rb"ARROW1"),
)
_UNREAD_VECTORS = (
    _Kind("an AutoCAD drawing", "save it as DXF", (".dwg",), rb"AC10\d\d\0"),
    _Kind("a DGN 8 drawing, or an old Office file", "save it as DXF, DGN 7 or CSV", (), rb"\xd0\xcf\x11\xe0"),
    _Kind("LandXML", "export its points as CSV, or its lines as DXF", (".landxml",), rb"(?s).{0,200}<LandXML"),
    _Kind("a binary DXF", "save it as an ASCII DXF", (), rb"AutoCAD Binary DXF"),
    _Kind("an Access database or personal geodatabase", _CONVERT, (".mdb", ".accdb"), rb"\0\x01\0\0Standard (Jet|ACE)"),
    _Kind("an ArcInfo export", _CONVERT, (".e00",)),
    _Kind("a Garmin activity", "export it as GPX", (".fit", ".tcx")),
    _Kind("a part of a Shapefile", "give the .shp beside it", (".dbf", ".shx", ".cpg")),
    _Kind("a part of a MapInfo table", "give the .mif or .tab beside it", (".mid",)),
    _Kind("a part of a geodatabase", "give the .gdb folder that holds it", (".gdbtable", ".gdbtablx")),
    _Kind("a web page", "download the file again, signing in if the site asks", (), rb"\s*<(!doctype html|html)"),
    _Kind("a Git LFS pointer", "fetch the file itself with git lfs pull", (), rb"version \S+git-lfs"),
)


def foreign_error(name: str, start: bytes = b"") -> SourceError | None:
    """The error for a terrain with this name and these first bytes, if they show what else it is."""
    if kind := _kind_of(name, start, _KINDS):
        return SourceError(f"{name} is {kind.what}, which does not open as terrain; {kind.remedy}")
    return None


def foreign_vectors_error(name: str, start: bytes, reads_columnar: bool = False) -> SourceError | None:
    """The same for a file of vectors or points. `reads_columnar` says that pyogrio has its Parquet driver."""
    if kind := _kind_of(name, start, _UNREAD_VECTORS if reads_columnar else _COLUMNAR + _UNREAD_VECTORS):
        return SourceError(f"{name} is {kind.what}; {kind.remedy}")
    return None


def _kind_of(name: str, start: bytes, kinds: tuple[_Kind, ...]) -> _Kind | None:
    for kind in kinds:
        if name.lower().endswith(kind.suffixes) or (kind.start and re.match(kind.start, start, re.IGNORECASE)):
            return kind
    return None
