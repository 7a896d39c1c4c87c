"""Keeps rasterio from using the database of another program's PROJ.

The installers of PostGIS and OSGeo4W set PROJ_LIB for the whole of Windows. rasterio obeys it, though its PROJ cannot
read a database of another version. GDAL then knows no EPSG code, and reads a file's datum and units by guesswork.
"""

import os
from pathlib import Path

import rasterio
from rasterio.crs import CRS
from rasterio.errors import CRSError

_VARIABLES = ("PROJ_DATA", "PROJ_LIB")


def leave_unreadable_database() -> None:
    """Go back to the database in rasterio's wheel if the environment names one that does not work.

    The variables must go from this process's environment, since rasterio reads them again for each `Env`.
    """
    own = Path(rasterio.__file__).parent / "proj_data"
    if not any(name in os.environ for name in _VARIABLES) or not own.is_dir():
        return
    try:
        with rasterio.Env():  # which keeps GDAL's complaint off standard error
            CRS.from_epsg(4326)
    except (CRSError, UnicodeError):
        for name in _VARIABLES:
            os.environ.pop(name, None)
        rasterio.env.set_proj_data_search_path(str(own))
