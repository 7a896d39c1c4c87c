"""What is open, and the work done on it off the frame's thread. Nothing here draws."""
