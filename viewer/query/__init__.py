"""Questions to a snapshot of heights: samples, rays and the pick chain."""
