"""Writes tables and other text to files, whole or not at all."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from viewer.files import atomic_path
from viewer.text.table import write_table


def write_rows(path: str | os.PathLike[str], rows: Sequence[Sequence[str]]) -> None:
    """Write a CSV file. The first row is its header."""
    with text_file(path, cells=map("".join, rows)) as stream:
        write_table(stream, rows)


@contextmanager
def text_file(path: str | os.PathLike[str], cells: Iterable[str] = ()) -> Iterator[TextIO]:
    """A UTF-8 stream that replaces the file once it is closed without an error.

    If a table's `cells` are not all ASCII it gets a byte order mark, or Excel would take them for a code page.
    """
    encoding = "utf-8" if all(text.isascii() for text in cells) else "utf-8-sig"
    with atomic_path(path) as scratch, scratch.open("w", encoding=encoding, errors="replace", newline="") as stream:
        yield stream
