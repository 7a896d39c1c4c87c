"""Where samples lie on the map."""
