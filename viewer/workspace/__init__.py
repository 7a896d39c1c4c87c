"""The open work: one immutable scene, its history, what is open for it, and its files. No window code."""
