"""The window: input, camera controls and panels."""
