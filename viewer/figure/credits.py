"""Whom a picture must name."""

from viewer.viewport import Viewport


def credit_of(viewport: Viewport) -> str:
    """What the user typed, or else what the terrain and the layers that show ask for."""
    sources = [viewport.subject.field, *(laid.layer for laid in viewport.stack.shown)]
    own = "; ".join(dict.fromkeys(filter(None, (getattr(source, "credit", "") for source in sources))))
    return str(viewport.settings["figure.credit_text"]) or own
