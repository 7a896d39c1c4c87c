"""Points, lines and polygons as layers: from vector files, and from tables of points."""
