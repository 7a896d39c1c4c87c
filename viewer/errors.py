"""Errors that a user can cause. A message is one line that names the cause and the remedy."""

from viewer.urls import for_message


class ViewerError(Exception):
    """The base of every failure that a user can cause. A URL in its message loses its secrets."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(for_message(each) if isinstance(each, str) else each for each in args))


class SourceError(ViewerError):
    """A terrain, overlay or material cannot be read."""


class LimitError(ViewerError):
    """The input is past a stated limit."""


class GraphicsError(ViewerError):
    """There is no display, or no OpenGL 4.3."""


class ShaderError(ViewerError):
    """An elevation function does not compile. The message has the user's file name and line."""


class CancelledError(ViewerError):
    """Raised by a progress callback to stop long work."""


class RawSizeError(SourceError):
    """The file may be bare samples, and would open if its columns and rows were given."""


class GuessWarning(UserWarning):
    """A guess made in reading a source may be badly wrong."""
