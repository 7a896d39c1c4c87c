"""Moved to viewer.sources.values.bulk."""

from viewer.sources.values.bulk import bulk_of, bulk_range

__all__ = ["bulk_of", "bulk_range"]
