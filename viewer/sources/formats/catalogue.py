"""The list of formats. It chooses readers, searches folders and fills the Open dialog, and imports no reader."""

from typing import NamedTuple


class Format(NamedTuple):
    suffixes: str  # in lower case, between spaces
    reader: str = ""  # "module:function" in this folder, from (path, options) to a Stored; else text or GDAL
    in_folders: bool = True  # whether a folder is searched for it
    in_archives: bool = False  # likewise; only GDAL and the text reader can read there


FORMATS = (
    Format(".tif .tiff .png .hgt .hgt.gz .dem .dt0 .dt1 .dt2 .bil .flt .img .bt .ter .sdat .rst", in_archives=True),
    Format(".nc .nc4 .cdf .grd .bag .asc .xyz", in_archives=True),
    Format(".npy", "arrays:open_npy"),
    Format(".npz", "npz:open_npz"),
    Format(".exr", "exr:open_exr"),
    Format(".r8 .r16 .r32 .f32 .raw", "raw:open_raw"),
    Format(".gz", "text_grids:open_gzipped", in_folders=False),
    Format(".vrt .csv .tsv .txt .zarr .h5 .hdf5 .gpkg .jp2 .adf .ers .bsq .bip .dat .gri .sgrd", in_folders=False),
    Format(".gxf .hf2 .hfz .cub .lbl .grb .grb2 .grib .grib2 .jpg .jpeg .webp .bmp .tga .pgm", in_folders=False),
    Format(".pmtiles .mbtiles .tilejson", in_folders=False),  # sources/tilesets/ reads them
)

BY_SUFFIX = {suffix: each for each in FORMATS for suffix in each.suffixes.split()}
ARCHIVE_SUFFIXES = (".zip", ".tar", ".tar.gz", ".tgz")
MEMBER_SUFFIXES = tuple(suffix for suffix, each in BY_SUFFIX.items() if each.in_archives)
TILE_SUFFIXES = (*(suffix for suffix, each in BY_SUFFIX.items() if each.in_folders), *ARCHIVE_SUFFIXES)
TERRAIN_SUFFIXES = (*BY_SUFFIX, *ARCHIVE_SUFFIXES, ".glsl", ".toml")  # with functions and scenes
