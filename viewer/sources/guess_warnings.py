"""Tells a Python program of the guesses that may be badly wrong."""

import warnings
from collections.abc import Iterable

from viewer.errors import GuessWarning
from viewer.sources.height_field import Assumption


def warn_of_guesses(name: str, assumptions: Iterable[Assumption], stacklevel: int = 2) -> None:
    """`stacklevel` counts as it would in the caller: 2 points at the line that called the caller."""
    for guess in assumptions:
        if guess.warning:
            remedy = f" (change it with {guess.option}=)" if guess.option else ""
            warnings.warn(f"{name}: {guess.text}{remedy}", GuessWarning, stacklevel + 1)
