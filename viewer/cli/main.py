"""`terrain-viewer`: choose the command, run it, and turn a failure into one line."""

import atexit
import difflib
import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from viewer.cli.arguments import Parser
from viewer.cli.output import PROGRAM, note
from viewer.cli.wildcards import expanded
from viewer.errors import CancelledError, ViewerError
from viewer.files.pipes import is_closed_pipe

COMMANDS = {
    "render": "draw a picture, with no display",
    "figure": "draw a picture with its marks, legend, scale bar and north arrow",
    "flythrough": "film a flight along a scene's bookmarks",
    "info": "describe a terrain and every assumption made in reading it",
    "sample": "add elevations to a table of points",
    "points": "convert points and paths between CSV, GeoJSON and GPX",
    "profile": "list elevations along a path",
    "measure": "measure a path's distances, climb, bearing and area",
    "sight": "tell whether one place can be seen from another",
    "viewshed": "map what can be seen from a place",
    "difference": "subtract an earlier DEM, and add up gain and loss",
    "volume": "measure cut and fill inside a closed path",
    "relief": "write the shaded map from straight above as a GeoTIFF",
    "export": "write heights, a set for a game engine, a mesh, a print, slope or contours",
    "lab": "compare ways of showing a material's relief",
    "settings": "list what --set can change",
    "doctor": "describe the OpenGL driver, and test it with --check",
}

_MISTAKE, _INTERRUPTED, _BROKEN_PIPE = 2, 130, 141  # the last two as a shell reports those signals
_LONG_LIVED = {"flythrough", "lab"}  # like the window, these need their garbage collected in good time
_YOUNG_OBJECTS = 100_000  # between collections; at Python's 700 they take a tenth of a command's time


def main(argv: Sequence[str] | None = None) -> int:
    if argv is None:  # the process is ours. Blocks are cached after GDAL, so a large cache there only takes memory
        os.environ.setdefault("GDAL_CACHEMAX", "32")
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our matrices are tiny, and its threads spin on starting
        if set(sys.argv[1:2]) & (COMMANDS.keys() - _LONG_LIVED):
            gc.set_threshold(_YOUNG_OBJECTS)
        warnings.filterwarnings("ignore", category=SyntaxWarning)  # pyrr has some, shown whenever it is compiled
        atexit.register(gc.freeze)  # or Python would search all that it imported for garbage, on its way out
    _prepare_streams()
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        _run(expanded(words) if sys.platform == "win32" else words)
        sys.stdout.flush()
    except (KeyboardInterrupt, CancelledError):
        return _INTERRUPTED
    except ViewerError as error:
        note(str(error))
        return _MISTAKE
    except MemoryError:
        note("out of memory; close other programs, or ask for a smaller size or region")
        return _MISTAKE
    except OSError as error:  # such as standard output on a full disk
        _abandon_output()
        if is_closed_pipe(error):
            return _BROKEN_PIPE
        note(str(error))
        return _MISTAKE
    return 0


def _prepare_streams() -> None:
    """Write UTF-8 everywhere. Into a pipe or a file, Python on Windows would write the ANSI code page."""
    for name, errors in (("stdout", "replace"), ("stderr", "backslashreplace")):
        stream = getattr(sys, name)
        if stream is None:  # pythonw.exe has no console
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8", errors=errors))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors=errors)


def _run(words: list[str]) -> None:
    if words and words[0] in COMMANDS:
        name = words.pop(0)
        summary = COMMANDS[name]
        parser = Parser(f"{PROGRAM} {name}", f"{summary[0].upper()}{summary[1:]}.")
    else:
        name = "window"
        if words and words[0].isalpha() and not os.path.exists(words[0]):
            for near in difflib.get_close_matches(words[0], COMMANDS, n=1, cutoff=0.8):
                raise ViewerError(f"there is no command or file {words[0]!r}; did you mean {near}?")
        listing = "".join(f"\n  {command:12}{summary}" for command, summary in COMMANDS.items())
        parser = Parser(PROGRAM, f"Open a terrain in a window.\n\ncommands, each with its own --help:{listing}")
    command = importlib.import_module(f"viewer.cli.commands.{name}")
    command.add_arguments(parser)
    command.run(parser.parse_intermixed_args(words))


def _abandon_output() -> None:
    """Otherwise Python flushes what is left on its way out, and complains."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
