"""How the camera answers the user, one file for each mode. Nothing here needs a window."""
