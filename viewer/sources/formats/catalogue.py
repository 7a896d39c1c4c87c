"""How the names of terrain files end, in lower case. Nothing slow is imported here."""

GDAL_SUFFIXES = (
    ".tif", ".tiff", ".hgt", ".hgt.gz", ".dem", ".dt0", ".dt1", ".dt2", ".bil", ".flt",
    ".nc", ".nc4", ".cdf", ".grd", ".img", ".bt", ".ter", ".png", ".bag", ".sdat", ".rst",
)  # fmt: skip
TAR_SUFFIXES = (".tar", ".tar.gz", ".tgz")
ARCHIVE_SUFFIXES = (".zip", *TAR_SUFFIXES)
MEMBER_SUFFIXES = (*GDAL_SUFFIXES, ".asc", ".xyz")  # what an archive is searched for
TILE_SUFFIXES = (  # what a folder is searched for
    *MEMBER_SUFFIXES, *ARCHIVE_SUFFIXES, ".npy", ".npz", ".exr", ".r8", ".r16", ".r32", ".f32", ".raw",
)  # fmt: skip
TERRAIN_SUFFIXES = (  # all that `viewer.open` is known to take, with functions and scenes
    *TILE_SUFFIXES, ".vrt", ".gz", ".csv", ".tsv", ".txt", ".zarr", ".h5", ".hdf5", ".gpkg", ".jp2", ".adf", ".ers",
    ".bsq", ".bip", ".dat", ".gri", ".sgrd", ".gxf", ".hf2", ".hfz", ".cub", ".lbl", ".grb", ".grb2", ".grib", ".grib2",
    ".jpg", ".jpeg", ".webp", ".bmp", ".tga", ".pgm", ".glsl", ".toml",
)  # fmt: skip
