"""`terrain-viewer doctor`: describes the machine, and tests its graphics driver on scenes whose answers are known."""
