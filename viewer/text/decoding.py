"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
from collections.abc import Callable, Sequence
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
_CUT_CHARACTER = re.compile("(?<=[^\x00-\x7f])[\udcc2-\udcf4][\udc80-\udcbf]{0,2}\\Z")
_MOSTLY_UTF8 = "mostly UTF-8"
_ASCII = bytes(range(32, 127)).replace(b"\\", b"").replace(b"~", b"")  # two that Japanese pages may redefine
# What files that declare the first mostly hold.
_SUPERSETS = {"iso8859-1": "cp1252", "gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
_MEANT = re.compile("[\xa0-\u017f\u0800-\ud7ff]|[\u0370-\u06ff]{3,}")  # seldom valid UTF-8 by chance
# Code pages, and how much to favour each: on a few names, those that accept almost any bytes score too well.
_PAGES = {"cp1252": 1.5, "cp1250": 1, "cp1254": 1, "cp932": 2, "gb18030": 1, "euc_kr": 1, "cp949": 0.3, "big5hkscs": 1}
_PAGES["euc_jis_2004"] = 1
_ALPHABETS = {"cp1251": 1.5, "cp1253": 1, "cp1255": 1, "cp1256": 0.45, "cp874": 1}  # whole words are outside ASCII


def decode_text(
    data: bytes, name: str, note: Callable[[str], object] = lambda _: None, declared: str | None = None
) -> str:
    """The text without its byte order mark. Line ends are left as they are.

    `declared` is the encoding that the file claims. `note` hears if the one that was used is a guess.
    """
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked and marked != "utf-8-sig":
        try:
            text = data.decode(marked)
        except UnicodeDecodeError as error:
            raise SourceError(f"{name} is cut short or damaged at byte {error.start}; save it again as UTF-8") from None
    else:
        text = "\0" if b"\0" in data else decode_cells([data], name, note, None if marked else declared)[0]
    if "\0" in text:
        raise SourceError(f"{name} is not a text file; save it as plain UTF-8 text, such as CSV")
    return text.lstrip("\ufeff")


def decode_cells(
    cells: Sequence[bytes], name: str, note: Callable[[str], object], declared: str | None = None
) -> list[str]:
    """Texts that share one encoding, such as a table's cells. A field's width may have cut a character short.

    Valid UTF-8 is taken for that whatever is `declared`, unless it is short enough to be so by chance.
    """
    page = _code_page(declared)
    as_utf8 = _decoded(cells, "utf-8")
    if as_utf8 is not None and (not page or all(map(bytes.isascii, cells))):
        return as_utf8
    as_declared = page and _decoded(cells, page, may_be_cut=len(cells) > 1)
    if as_declared and not (as_utf8 and any(map(_MEANT.search, as_utf8))):
        return as_declared
    texts, guess = (as_utf8, "UTF-8") if as_utf8 else _legacy(cells)
    despite = f", though it says {declared[:20]}" if declared and (page or guess != _MOSTLY_UTF8) else ""
    note(f"{name} was read as {guess} text{despite}; if a name looks wrong, save the file as UTF-8")
    return texts


def _code_page(declared: str | None) -> str | None:
    """Python's codec for a declared encoding of which ASCII is a part; None for UTF-8 and for any other."""
    with suppress(LookupError, ValueError):
        page = codecs.lookup(re.sub("(?i)big-5", "big5", declared or "utf-8")).name
        if _ASCII.decode(page) == _ASCII.decode() and page not in ("utf-8", "utf-8-sig", "ascii"):
            return _SUPERSETS.get(page, page)
    return None


def _decoded(cells: Sequence[bytes], encoding: str, may_be_cut: bool = False) -> list[str] | None:
    decoder = codecs.getincrementaldecoder(encoding)
    try:
        return [decoder().decode(cell) if may_be_cut else cell.decode(encoding) for cell in cells]
    except UnicodeError:
        return None


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave a zero in every other byte."""
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) * 8 <= len(start) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _legacy(cells: Sequence[bytes]) -> tuple[list[str], str]:
    """The texts of what is not valid UTF-8, and what it was taken for."""
    mixed = [cell.decode(errors="surrogateescape") for cell in cells]
    if sum(len(_STRAY.findall(text)) for text in mixed) <= sum(len("".join(_MEANT.findall(text))) for text in mixed):
        uncut = (_CUT_CHARACTER.sub("", text) if _MEANT.search(text) else text for text in mixed)
        return [_STRAY.sub(_as_cp1252, text) for text in uncut], _MOSTLY_UTF8
    import chardet  # slow to import

    fields = (field for cell in cells for field in re.split(rb'[\r\n\t,;<>"]', cell) if not field.isascii())
    words = b" ".join(islice(dict.fromkeys(fields), 500))[:20_000]  # digits would drown a few names
    in_runs = 2 * len(b"".join(re.findall(rb"[\x80-\xff]{2,}", words))) > len(re.findall(rb"[\x80-\xff]", words))
    odds = {codecs.lookup(page).name: weight for page, weight in (_PAGES | (_ALPHABETS if in_runs else {})).items()}
    guesses = chardet.detect_all(words, ignore_threshold=True, compat_names=False, include_encodings=odds)
    scores = {codecs.lookup(guess["encoding"]).name: guess["confidence"] for guess in guesses if guess["encoding"]}
    for page in ("cp1251", "cp1253") if in_runs else ():  # chardet knows little of words in capitals
        if (text := words.decode(page, "replace")).isupper() and "\ufffd" not in text:
            small = chardet.detect(text.lower().encode(page, "replace"), compat_names=False, include_encodings=[page])
            scores[page] = max(scores.get(page, 0), small["confidence"])
    for page in sorted(scores, key=lambda page: -scores[page] * odds.get(page, 0)):
        if texts := _decoded(cells, page, may_be_cut=len(cells) > 1):
            return texts, page
    return [cell.decode("cp1252", errors="replace") for cell in cells], "cp1252"


def _as_cp1252(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) & 255]).decode("cp1252", "replace")
