"""What the window has to tell the user."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from viewer.app.option_words import in_plain_words
from viewer.errors import CancelledError, ViewerError
from viewer.urls import without_secrets

Kind = Literal["done", "warning", "error"]

_MOST = 3
_READING_SPEED = 25  # characters a second


@dataclass
class Message:
    text: str
    kind: Kind
    until: float = 0.0
    drawn: int = 0  # frames


class Messages:
    def __init__(self) -> None:
        self.shown: list[Message] = []

    def tell(self, text: str, kind: Kind = "done") -> None:
        """A long text, and bad news, stays longer."""
        text = without_secrets(text)
        message = Message(
            text, kind, time.perf_counter() + (2.0 if kind == "done" else 8.0) + len(text) / _READING_SPEED
        )
        self.shown = [*(other for other in self.shown if other.text != text), message][-_MOST:]

    def complain(self, error: ViewerError) -> None:
        if not isinstance(error, CancelledError):
            self.tell(in_plain_words(str(error)), "error")

    @contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except ViewerError as error:
            self.complain(error)
