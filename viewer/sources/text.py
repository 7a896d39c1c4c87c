"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs

from viewer.errors import SourceError

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]


def decode_text(data: bytes, name: str) -> str:
    """The text without its byte order mark. Line ends are left as they are."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise SourceError(
                f"{name} is cut short or damaged at byte {error.start}; save it again as UTF-8 text"
            ) from None
        text = "\0" if b"\0" in data else _legacy(data)
    if "\0" in text:
        raise SourceError(f"{name} is not a text file; save it as plain UTF-8 text, such as CSV")
    return text.lstrip("\ufeff")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave a zero in every other byte."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) * 8 <= len(start) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy(data: bytes) -> str:
    """Windows-1252, unless the letters come in runs as they do in other scripts."""
    foreign = b"\n".join([line for line in data.splitlines() if not line.isascii()][:500])
    high = [byte > 127 for byte in foreign]
    in_runs = sum(all(high[i : i + 3]) for i in range(len(high) - 2))
    western = in_runs * 5 < sum(high) and not set(foreign) & set(b"\x81\x8d\x8f\x90\x9d")
    if not western:
        from charset_normalizer import from_bytes

        for match in from_bytes(foreign, cp_isolation=_CODE_PAGES):
            try:
                return data.decode(match.encoding)
            except UnicodeDecodeError:
                continue
    return data.decode("cp1252", errors="replace")
