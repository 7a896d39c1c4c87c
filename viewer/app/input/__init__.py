"""From the mouse and the keyboard to the camera, the tools and the commands."""
