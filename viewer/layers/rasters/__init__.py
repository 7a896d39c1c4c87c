"""Layers that are grids of their own: pictures, and one band of data."""
