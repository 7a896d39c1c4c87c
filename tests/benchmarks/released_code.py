"""A released program, taken from git, so that the same benchmark can run on it."""

import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

FIRST_RELEASE = "8dbb220"
SECOND_RELEASE = "01e289d"
ROOT = Path(__file__).parents[2]


class AbsentError(Exception):
    """Says why there is no released code."""


@contextmanager
def released_code(commit: str) -> Iterator[Path]:
    """A folder from which `import viewer` gives it."""
    try:
        done = subprocess.run(["git", "archive", commit, "viewer", "shaders", "assets"], cwd=ROOT, capture_output=True)
    except FileNotFoundError:
        raise AbsentError("git is not installed") from None
    if done.returncode:
        raise AbsentError(f"this copy's history has no commit {commit}; use a full clone")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
        yield Path(folder)
