"""The encoding that a Shapefile declares for its attributes."""

import re
from pathlib import Path

_LANGUAGE_DRIVER_AT = 29  # in a .dbf's header
# Not 0x57, "the system's code page", which most programs write whatever the encoding.
_LANGUAGE_DRIVERS = {
    437: b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    850: b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    852: b"\x1f\x22\x23\x40\x64\x87",
    857: b"\x6b\x88",
    860: b"\x24",
    861: b"\x67",
    863: b"\x1c\x6c",
    865: b"\x08\x17\x66",
    866: b"\x26\x65",
    737: b"\x6a\x86",
    874: b"\x50\x7c",
    932: b"\x13\x7b",
    936: b"\x4d\x7a",
    949: b"\x4e\x79",
    950: b"\x4f\x78",
    1250: b"\xc8",
    1251: b"\xc9",
    1252: b"\x03\x58\x59",
    1253: b"\xcb",
    1254: b"\xca",
    1255: b"\x7d",
    1256: b"\x7e",
    1257: b"\xcc",
}


def declared_encoding(shapefile: Path) -> str | None:
    """The name in its `.cpg`, as Python spells it, or else the code page in the header of its `.dbf`."""
    if label := _start_of(shapefile, ".cpg").decode("ascii", "ignore").replace("\0", "").strip():
        if iso := re.fullmatch(r"(?i)(?:iso)?[ _-]?8859[ _-]?(\d+)", label):
            return f"iso8859-{iso[1]}"
        page = re.fullmatch(r"(?i)(?:ansi|oem|cp|windows)?[ _-]?(\d+)", label)
        return f"cp{page[1]}" if page else label
    driver = _start_of(shapefile, ".dbf")[_LANGUAGE_DRIVER_AT : _LANGUAGE_DRIVER_AT + 1]
    return next((f"cp{page}" for page, drivers in _LANGUAGE_DRIVERS.items() if driver and driver in drivers), None)


def _start_of(shapefile: Path, ending: str) -> bytes:
    for path in (shapefile.with_suffix(ending), shapefile.with_suffix(ending.upper())):
        if path.is_file():
            with path.open("rb") as stream:
                return stream.read(64)
    return b""
