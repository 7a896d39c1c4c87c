"""Pipes between processes."""

import errno
import sys


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write to a pipe failed because its reader has gone. Windows calls that an invalid argument."""
    if isinstance(error, BrokenPipeError):
        return True
    return sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
