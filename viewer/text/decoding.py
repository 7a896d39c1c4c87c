"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from viewer.errors import SourceError

_MARKS = (  # UTF-32's little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_MEANT = re.compile("[\xa0-\u017f\u0800-\ud7ff]|[\u0370-\u06ff]{3,}")  # seldom valid UTF-8 by chance
# Code pages, and how much to favour each: on a few names, those that accept almost any bytes score too well.
_PAGES = {"cp1252": 1.5, "cp1250": 1, "cp1254": 1, "cp932": 2, "gb18030": 1, "euc_kr": 1, "cp949": 0.3, "big5hkscs": 1}
_ALPHABETS = {"cp1251": 1.5, "cp1253": 1, "cp1255": 1, "cp1256": 0.45, "cp874": 1}  # whole words are outside ASCII


def decode_text(data: bytes, name: str, note: Callable[[str], object] = lambda _: None) -> str:
    """The text without its byte order mark. Line ends are left as they are."""
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text, guess = data.decode(encoding or "utf-8"), ""
    except UnicodeDecodeError as error:
        if encoding and encoding != "utf-8-sig":
            raise SourceError(f"{name} is cut short or damaged at byte {error.start}; save it again as UTF-8") from None
        text, guess = ("\0", "") if b"\0" in data else _legacy(data)
    if "\0" in text:
        raise SourceError(f"{name} is not a text file; save it as plain UTF-8 text, such as CSV")
    if guess:
        note(f"{name} was read as {guess} text; if a name looks wrong, save the file as UTF-8")
    return text.lstrip("\ufeff")


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave a zero in every other byte."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) * 8 <= len(start) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy(data: bytes) -> tuple[str, str]:
    """The text of what is not valid UTF-8, and what it was taken for."""
    mixed = data.decode(errors="surrogateescape")
    if len(_STRAY.findall(mixed)) <= len("".join(_MEANT.findall(mixed))):
        return _STRAY.sub(lambda stray: bytes([ord(stray[0]) & 255]).decode("cp1252", "replace"), mixed), "mostly UTF-8"
    import chardet  # slow to import

    cells = (cell for cell in re.split(rb"[\r\n\t,;]", data) if not cell.isascii())
    words = b" ".join(islice(dict.fromkeys(cells), 500))[:20_000]  # digits would drown a few names
    in_runs = 2 * len(b"".join(re.findall(rb"[\x80-\xff]{2,}", words))) > len(re.findall(rb"[\x80-\xff]", words))
    odds = {codecs.lookup(page).name: weight for page, weight in (_PAGES | (_ALPHABETS if in_runs else {})).items()}
    guesses = chardet.detect_all(words, ignore_threshold=True, compat_names=False, include_encodings=odds)
    scores = {codecs.lookup(guess["encoding"]).name: guess["confidence"] for guess in guesses if guess["encoding"]}
    for page in sorted(scores, key=lambda page: -scores[page] * odds.get(page, 0)):
        with suppress(UnicodeDecodeError):
            return data.decode(page), page
    return data.decode("cp1252", errors="replace"), "cp1252"
