"""Terrain Viewer."""
