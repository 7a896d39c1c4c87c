"""Sun and sky, and their light baked per tile."""
