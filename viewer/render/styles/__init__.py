"""What colours the ground: one file for each style."""
