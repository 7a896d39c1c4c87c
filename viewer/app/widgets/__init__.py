"""Controls in the theme's manner. They know nothing of terrain."""
