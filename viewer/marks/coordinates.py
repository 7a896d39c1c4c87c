"""Moved to viewer.marks.typed_positions."""

from viewer.marks.typed_positions import format_xy

__all__ = ["format_xy"]
