"""The geometry pass: two ways to mesh the same tiles."""
