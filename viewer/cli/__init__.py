"""The terrain-viewer command."""
