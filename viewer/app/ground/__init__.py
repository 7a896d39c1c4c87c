"""What the window asks about the ground, without holding up a frame."""
