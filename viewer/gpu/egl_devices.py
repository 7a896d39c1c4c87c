"""Lists EGL's devices: each GPU that an installed driver offers, and Mesa's software renderer."""

import ctypes
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_uint, c_void_p
from dataclasses import dataclass

from viewer.gpu.current_context import LIBEGL

_EGL_EXTENSIONS = 0x3055
_QueryDevices = CFUNCTYPE(c_uint, c_int, c_void_p, POINTER(c_int))
_QueryDeviceString = CFUNCTYPE(c_char_p, c_void_p, c_int)


@dataclass(frozen=True)
class EglDevice:
    """One entry of `eglQueryDevicesEXT`. A GPU is listed even if it has no working driver, or the user no access."""

    index: int  # glcontext's `device_index`
    software: bool


def egl_devices() -> list[EglDevice]:
    """The devices in EGL's own order; none if EGL is not installed, or cannot list them."""
    try:
        get_address = ctypes.CDLL(LIBEGL).eglGetProcAddress
    except (OSError, AttributeError):
        return []
    get_address.restype = c_void_p
    addresses = get_address(b"eglQueryDevicesEXT"), get_address(b"eglQueryDeviceStringEXT")
    if not all(addresses):
        return []
    query_devices = _QueryDevices(addresses[0])
    query_string = _QueryDeviceString(addresses[1])

    count = c_int()
    if not query_devices(0, None, count) or count.value < 1:
        return []
    handles = (c_void_p * count.value)()
    if not query_devices(len(handles), handles, count):
        return []
    return [
        EglDevice(index, software=b"EGL_MESA_device_software" in (query_string(handle, _EGL_EXTENSIONS) or b""))
        for index, handle in enumerate(handles[: count.value])
    ]
