"""Runs the check in another process, so that a driver that crashes or hangs cannot take the user's work with it."""

import subprocess
import tempfile
from collections.abc import Generator, Iterator
from contextlib import suppress
from pathlib import Path

from viewer.kernels.children import python_child

_POLL = 0.2  # seconds
_CHILD = """
import sys
from viewer.doctor.report import Report, print_report
sys.stdout.reconfigure(encoding="utf-8")
print_report(Report(check=True))
"""


def growing_report() -> Generator[str, None, None]:
    """The whole text so far, several times a second until the check ends. Closing the iterator stops the check."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "report.txt")
        with path.open("wb") as output:
            child = python_child(_CHILD, output=output)
        if child is None:
            yield from _in_this_process()
            return
        try:
            while child.poll() is None:
                yield path.read_text("utf-8", errors="replace")
                with suppress(subprocess.TimeoutExpired):
                    child.wait(_POLL)
        finally:
            child.kill()
            child.wait()
        crash = f"\nFAILED: the check crashed here, with status {child.returncode}.\n" if child.returncode else ""
        yield path.read_text("utf-8", errors="replace") + crash


def _in_this_process() -> Iterator[str]:
    """For a viewer inside a host program, which has no Python to start."""
    from viewer.doctor.report import Report

    text = ""
    for line in Report(check=True).lines():
        text += line + "\n"
        yield text
