"""The bars round the terrain, and what is drawn over it."""
