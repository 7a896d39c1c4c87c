"""Whom a picture must name."""

from viewer.text.credits import joined_credits
from viewer.viewport import Viewport


def credit_of(viewport: Viewport) -> str:
    """What the user typed, or else what the terrain and the layers that show ask for."""
    return str(viewport.settings["figure.credit_text"] or viewport.workspace.credit)


def full_credit(viewport: Viewport) -> str:
    """For a file's metadata: what the user typed, and also what the terrain and the layers that show ask for."""
    typed = " ".join(str(viewport.settings["figure.credit_text"]).split())
    return joined_credits("".join(filter(str.isprintable, typed)), viewport.workspace.credit)
