"""Rasters that are too large or too far away to hold whole."""
