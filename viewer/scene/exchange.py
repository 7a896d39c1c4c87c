"""Moved to `viewer.marks.point_files`."""

from viewer.marks.point_files import read_features, write_features

__all__ = ["read_features", "write_features"]
