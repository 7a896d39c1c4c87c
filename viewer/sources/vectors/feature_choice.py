"""What features are called, and which of them a user means by a name or by `ATTRIBUTE=VALUE`."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from viewer.errors import ViewerError
from viewer.sources.vectors.attribute_table import Attributes
from viewer.text.table import name_columns

_MOST_LISTED = 12


def feature_names(attributes: Attributes, count: int) -> list[str]:
    """Each feature's name, label or ID, whichever it has first; or else its number, from 1."""
    titles = list(attributes)
    columns = [attributes[titles[index]].texts for index in name_columns(titles)]
    return [next((texts[row] for texts in columns if texts[row]), str(row + 1)) for row in range(count)]


def chosen_rows(attributes: Attributes, names: Sequence[str], choice: str | None) -> NDArray[np.bool_]:
    """Which features are meant; all, if there is no choice. An attribute's title may be in any case."""
    if choice is None:
        return np.ones(len(names), bool)
    title, equals, value = choice.partition("=")
    titles = [title] if title in attributes else [each for each in attributes if each.casefold() == title.casefold()]
    if equals and titles and choice not in names:
        return np.array([text == value for text in attributes[titles[0]].texts], bool)
    return np.array([name == choice for name in names], bool)


def listed_names(names: Iterable[str]) -> str:
    """The first few, in quotes and none twice."""
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(repr(name[:60]) for name in distinct[:_MOST_LISTED])
    return shown if len(distinct) <= _MOST_LISTED else f"{shown} and {len(distinct) - _MOST_LISTED:,} more"


def no_such_feature(file: str, shape: str, choice: str, names: Iterable[str]) -> ViewerError:
    """The error for a choice that matches nothing. `shape` is a word such as "polygon"."""
    if listed := listed_names(names):
        return ViewerError(f"{file} has no {shape} {choice!r}; give one of {listed}, or ATTRIBUTE=VALUE")
    return ViewerError(f"{file} has no {shape} {choice!r}, nor any other; check that it is the right file")
