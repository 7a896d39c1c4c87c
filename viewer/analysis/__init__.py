"""Measurements at the source's full resolution, in true metres."""
