"""Whom a picture must name."""

from viewer.text.credits import joined_credits
from viewer.viewport import Viewport


def credit_of(viewport: Viewport) -> str:
    """What the user typed, or else what the terrain and the layers that show ask for."""
    return str(viewport.settings["figure.credit_text"] or _asked_for(viewport))


def full_credit(viewport: Viewport) -> str:
    """For a file's metadata: what the user typed, and also what the terrain and the layers that show ask for."""
    typed = " ".join(str(viewport.settings["figure.credit_text"]).split())
    return joined_credits("".join(filter(str.isprintable, typed)), _asked_for(viewport))


def _asked_for(viewport: Viewport) -> str:
    """From the view's own stack, since a view may show an overlay that its workspace hides."""
    return viewport.stack.credit_with(viewport.workspace.field)
