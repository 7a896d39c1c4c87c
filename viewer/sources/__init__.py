"""Where heights come from: raster readers and GLSL functions."""
