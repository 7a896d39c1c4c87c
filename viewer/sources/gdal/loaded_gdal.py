"""Finds the copy of GDAL's C library that rasterio runs on.

A process may hold several copies: pyogrio brings its own, and a host program may too. Their files' names and places
depend on how each was packaged. So the candidates are libraries that are already loaded, and each is put to a test.
"""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from importlib.machinery import EXTENSION_SUFFIXES

import rasterio

_TEST_OPTION = "TERRAIN_VIEWER_IS_RASTERIO"
_MOST_MODULES = 4096
_LONGEST_PATH = 32768


def rasterio_gdal() -> ctypes.CDLL | None:
    """The loaded library that sees an option set through rasterio, or None if there is none."""
    with rasterio.Env(**{_TEST_OPTION: "yes"}):
        for path in _candidates():
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(path)
                get_option = library.CPLGetConfigOption
                get_option.restype = ctypes.c_char_p
                if get_option(_TEST_OPTION.encode(), None):
                    return library
    return None


def _candidates() -> Iterator[str]:
    """The paths of the loaded libraries through which GDAL's functions may be reached."""
    if sys.platform == "win32":
        yield from (path for path in _loaded_dlls() if "gdal" in os.path.basename(path).lower())
        return
    # Unix looks for a function in a library's dependencies too, so any module that is linked to GDAL will do.
    for name, module in sys.modules.copy().items():
        if name.startswith("rasterio."):
            path = getattr(module, "__file__", None) or ""
            if path.endswith(tuple(EXTENSION_SUFFIXES)):
                yield path


if sys.platform == "win32":

    def _loaded_dlls() -> Iterator[str]:
        """The path of each DLL in this process."""
        from ctypes import wintypes

        kernel = ctypes.WinDLL("kernel32")
        kernel.GetCurrentProcess.restype = wintypes.HANDLE
        process = wintypes.HANDLE(kernel.GetCurrentProcess())
        modules = (wintypes.HMODULE * _MOST_MODULES)()
        filled_bytes = wintypes.DWORD()
        if not kernel.K32EnumProcessModules(process, modules, ctypes.sizeof(modules), ctypes.byref(filled_bytes)):
            return
        path = ctypes.create_unicode_buffer(_LONGEST_PATH)
        for module in modules[: filled_bytes.value // ctypes.sizeof(wintypes.HMODULE)]:
            if kernel.GetModuleFileNameW(wintypes.HMODULE(module), path, _LONGEST_PATH):
                yield path.value
