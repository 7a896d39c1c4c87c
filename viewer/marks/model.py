"""Moved to viewer.marks.kinds."""

from viewer.marks.kinds import XY

__all__ = ["XY"]
