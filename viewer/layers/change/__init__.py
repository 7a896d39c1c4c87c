"""The difference from a second DEM: as a layer, and as the object that Python programs get."""
