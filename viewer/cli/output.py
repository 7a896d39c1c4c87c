"""Results go to standard output; messages and progress go to standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

PROGRAM = "terrain-viewer"


def note(message: str) -> None:
    print(f"{PROGRAM}: {' '.join(message.splitlines())}", file=sys.stderr)


def print_rows(rows: Iterable[tuple[str, str]]) -> None:
    rows = list(rows)
    width = max((len(label) for label, _ in rows), default=0)
    for label, text in rows:
        print(f"{label:{width}}  {text}")


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(result, ensure_ascii=False))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """A callback that draws on a terminal, and None anywhere else."""
    if not sys.stderr.isatty():
        yield None
        return
    shown = ""

    def draw(done: float) -> None:
        nonlocal shown
        if (line := f"{label} [{'#' * round(30 * done):30}] {done:4.0%}") != shown:
            shown = line
            print(f"\r{line}", end="", file=sys.stderr, flush=True)

    try:
        yield draw
    finally:
        print(f"\r{' ' * len(shown)}\r", end="", file=sys.stderr, flush=True)
