"""Whom a picture must name."""

from viewer.viewport import Viewport


def credit_of(viewport: Viewport) -> str:
    """What the user typed, or else what the terrain and the layers that show ask for."""
    return str(viewport.settings["figure.credit_text"] or viewport.workspace.credit)
