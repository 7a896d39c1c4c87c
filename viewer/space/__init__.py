"""Coordinate spaces: the sample grid, the camera and its frustum."""
