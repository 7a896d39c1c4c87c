"""Reading and writing through GDAL, on disk and from servers."""
