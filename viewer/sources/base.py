"""Moved to viewer.sources.height_field."""

from viewer.sources.height_field import Assumption, Drape, HeightField, Raster

__all__ = ["Assumption", "Drape", "HeightField", "Raster"]
