"""What the window has to tell the user."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from viewer.errors import CancelledError, ViewerError

_MOST = 3


@dataclass
class Message:
    text: str
    bad: bool
    until: float
    drawn: int = 0  # frames


class Messages:
    def __init__(self) -> None:
        self.shown: list[Message] = []

    def tell(self, text: str, bad: bool = False) -> None:
        """A long text, and an error, stays longer."""
        message = Message(text, bad, time.monotonic() + (8.0 if bad else 2.0) + len(text) / 25)
        self.shown = [*(other for other in self.shown if other.text != text), message][-_MOST:]

    def complain(self, error: ViewerError) -> None:
        if not isinstance(error, CancelledError):
            self.tell(str(error), bad=True)

    @contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except ViewerError as error:
            self.complain(error)
