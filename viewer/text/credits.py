"""The attribution that makers of data ask for, as one line of plain text."""


def joined_credits(*credits: str) -> str:
    """Join attributions in order, leaving out empty ones and repeats."""
    return "; ".join(dict.fromkeys(filter(None, credits)))
