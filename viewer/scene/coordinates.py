"""Moved to `viewer.marks.coordinates`."""

from viewer.marks.coordinates import format_latlon, format_xy, parse_coordinate

__all__ = ["format_latlon", "format_xy", "parse_coordinate"]
