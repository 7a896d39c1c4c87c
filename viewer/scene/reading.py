"""Moved to `viewer.marks.size_limit`."""

from viewer.marks.size_limit import read_bytes

__all__ = ["read_bytes"]
