"""Which two grounds the profile shows, and the window flips between."""

from viewer.layers.layer import Surfaces
from viewer.layers.stack import Stack


def surfaces_of(stack: Stack) -> Surfaces | None:
    """Those of the topmost difference. It may be hidden, as it is to see the bare ground flip."""
    return next((laid.layer.surfaces for laid in reversed(stack.opened) if laid.layer.surfaces), None)
