"""OpenGL's error flags. Reading one clears it, so whatever a check for memory reads in passing is kept for others."""

from weakref import WeakKeyDictionary

from viewer.errors import GraphicsError
from viewer.gpu.context import Device

_MOST_FLAGS = 8  # there are no more kinds, but a lost context may report its error for ever
_OUT_OF_MEMORY = "GL_OUT_OF_MEMORY"

_unreported: WeakKeyDictionary[Device, set[str]] = WeakKeyDictionary()


class GraphicsMemoryError(GraphicsError):
    """The driver has no room for a texture."""


def take_errors(device: Device) -> list[str]:
    """The names of the errors that OpenGL has flagged since the last call."""
    return sorted(_unreported.pop(device, set()) | _flags(device))


def ran_out_of_memory(device: Device) -> bool:
    """Whether OpenGL has flagged that since the last call. It may wait for the driver, so it is not for every frame."""
    flags = _flags(device)
    _unreported.setdefault(device, set()).update(flags - {_OUT_OF_MEMORY})
    return _OUT_OF_MEMORY in flags


def _flags(device: Device) -> set[str]:
    flags = set()
    for _ in range(_MOST_FLAGS):
        if (flag := device.ctx.error) == "GL_NO_ERROR":
            break
        flags.add(flag)
    return flags
