"""The exceptions that rasterio raises when GDAL fails."""

from rasterio.errors import RasterioError


def _root_exceptions() -> tuple[type[Exception], ...]:
    """Each class that rasterio derives directly from `Exception`.

    Many of GDAL's failures arrive as a class that is no `RasterioError`, and for which rasterio has no public name.
    So the classes are found by the package that defines them, whatever they are called.
    """
    roots = [kind for kind in Exception.__subclasses__() if kind.__module__.partition(".")[0] == "rasterio"]
    return (RasterioError, *roots)


GDAL_ERRORS = _root_exceptions()
