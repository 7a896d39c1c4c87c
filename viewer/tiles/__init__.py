"""The quadtree, its spatial index and slot residency. Knows tile ids, and no OpenGL."""
