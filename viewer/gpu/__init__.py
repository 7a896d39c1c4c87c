"""The OpenGL context, shader loading, the tile kernels and their fenced readback."""
