"""Lines and dots on the ground. Each pixel looks up the lines near its map position, so none can sink or show through."""
