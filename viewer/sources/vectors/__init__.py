"""Files of points, lines and polygons. Only `vector_names` is quick to import."""
