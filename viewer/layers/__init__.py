"""Data laid on the ground: what every kind of layer offers, the kinds, and how they are stacked."""
