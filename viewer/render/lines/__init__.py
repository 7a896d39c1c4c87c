"""Lines and dots. Each pixel looks up the lines near its map position, so that none can sink or show through."""
