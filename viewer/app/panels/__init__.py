"""The side panel, one file for each tab, and the windows that float over the terrain."""
