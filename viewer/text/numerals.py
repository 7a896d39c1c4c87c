"""Numbers and angles as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

from viewer.errors import SourceError

_SIGNS = str.maketrans({"−": "-", "–": "-", "º": "°", "˚": "°", "′": "'", "’": "'", "″": '"', "”": '"'})
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d+)?")
_NUMERAL = re.compile(r"[-+]?[.,]?\d[\d.,]*(?:[eEdD][-+]?\d+)?")
_BLANK = re.compile(r"[-+]*(|\*|#?n/?a|null|none|nodata|nan(\(ind\))?|inf(inity)?|1\.#(qnan|ind))", re.IGNORECASE)
_CODE = re.compile(r"[-+]?0\d+|\d+[dD]\d+")  # 007 and 12D4
_FORMULA_ERROR = re.compile(r"#[A-ZÄÖÜ¡¿/0]+[!?]|#NV")  # as a spreadsheet saves it: #DIV/0!
_FORTRAN = str.maketrans("dD", "ee")  # 1.5D+03
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234
_GROUPED = {
    ".": re.compile(r"[-+]?\d{1,3}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ",": re.compile(r"[-+]?\d{1,3}(?:\.\d{3})+(?:,\d*)?"),
}
_PART = r"\d++(?:[.,]\d++)?"
_ANGLE = re.compile(
    rf"([NSEW])? ?([-+])?({_PART}) ?°?(?:(?<=[ °]) ?({_PART}) ?'?(?:(?<=[ ']) ?({_PART}) ?(?:\"|'')?)?)? ?([NSEW])?",
    re.IGNORECASE,
)


def tidy(text: str) -> str:
    """With plain signs, digits and spaces, and without a spreadsheet's marks for "keep this as text"."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text.translate(_SIGNS))
        text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
    text = " ".join(text.split()).removeprefix("'")
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text
    return re.sub("[ ']", "", text) if _SPACED_GROUPS.fullmatch(text) else text


def decimal_mark(cells: Iterable[str], separator: str) -> str | None:
    """The mark that decides 1,234 and 1.234 among these cells: "" if only a point may be one, and None if neither."""
    texts = [text for text in map(tidy, cells) if _NUMERAL.fullmatch(text)]
    if marks := {mark for text in texts if (mark := _own_mark(text))}:
        return marks.pop() if len(marks) == 1 else None
    with_comma, whole = [text for text in texts if "," in text], [text for text in texts if text.lstrip("+-").isdigit()]
    ungrouped = any(len(text.lstrip("+-0")) > 3 for text in whole)  # so thousands are not separated here
    decimals = ungrouped or ((separator == ";" or not whole) and any(len(text) > len("1,234") for text in with_comma))
    return "," if with_comma and decimals and separator != "," and not any("." in text for text in texts) else ""


def plain_number(text: str, mark: str | None) -> str:
    """A tidy number as Python writes it. Raises ValueError with the reason."""
    if not _EITHER_WAY.fullmatch(text):
        mark = _own_mark(text)
    elif mark is None or (not mark and "," in text):
        raise ValueError("has a mark that could be for decimals or thousands; write it with no thousands separator")
    if _GROUPED[mark or "."].fullmatch(text):
        text = text.replace("." if mark == "," else ",", "")
    text = text.replace(mark or ".", ".").translate(_FORTRAN)
    if not _PLAIN.fullmatch(text):
        raise ValueError("is not a number; correct it")
    return text


def number(cell: str, mark: str | None) -> float:
    """NaN for a blank. Raises ValueError with the reason."""
    return math.nan if is_blank(cell) else float(plain_number(tidy(cell.strip("\"' ")), mark))


def column_numbers(cells: Iterable[str], table_mark: str | None) -> tuple[dict[str, float], str] | None:
    """The value of each different cell of a column, with NaN for a blank, and in words any guess that this took.

    None if it holds other text, or codes such as 007. The column's own cells decide whether 1,234 has decimals or
    thousands, and else the decimal mark of the rest of the table. If that is unknown too, it has thousands where other
    cells are bare whole numbers, as in 950 and 1,200.
    """
    texts: dict[str, str] = {}
    for cell in cells:
        if cell not in texts:
            texts[cell] = "" if is_blank(cell) or _FORMULA_ERROR.fullmatch(cell) else tidy(cell)
            if texts[cell] and (not _NUMERAL.fullmatch(texts[cell]) or _CODE.fullmatch(texts[cell])):
                return None
    mark = decimal_mark(texts.values(), ",")
    doubtful = [text for text in texts.values() if _EITHER_WAY.fullmatch(text)] if mark == "" else []
    if doubtful:
        digits = [len(text.lstrip("+-")) for text in texts.values() if text.lstrip("+-").isdigit()]
        is_grouped = 0 < max(digits, default=0) < 4
        mark = table_mark or ("," if ("," in doubtful[0]) != is_grouped else ".")
        doubtful = [text for text in doubtful if "," in text or table_mark != "."]
    try:
        values = {cell: float(plain_number(text, mark)) if text else math.nan for cell, text in texts.items()}
    except ValueError:
        return None
    return values, f"took {doubtful[0]} for {float(plain_number(doubtful[0], mark)):g}" if doubtful else ""


def usual_mark(cells: Iterable[str], separator: str) -> str | None:
    """The decimal mark that most of a table's cells show. If none shows any: a point between commas, or else None."""
    marks = [_own_mark(text) for text in map(tidy, cells) if _NUMERAL.fullmatch(text)]
    if marks.count(",") == marks.count("."):
        return "." if separator == "," else None
    return max(",.", key=marks.count)


def degrees_of(text: str) -> float | None:
    """A bare number of degrees, which has no thousands and so may have either decimal mark. None for other text."""
    try:
        return float(text if _PLAIN.fullmatch(text) else plain_number(tidy(text), "," if "," in text else "."))
    except ValueError:
        return None


def is_blank(cell: str) -> bool:
    return bool(_BLANK.fullmatch(cell.strip().strip("\"'")))


def is_number(cell: str) -> bool:
    return bool(_NUMERAL.fullmatch(tidy(cell).rstrip("'")))


def numbers(cells: list[str], mark: str | None, name: str, line: int) -> list[float]:
    """`number` for a row, and far quicker where the row is plain."""
    joined = "\0".join(cells)
    if "_" not in joined and (mark in (".", "") or "." not in joined):  # Python would read 1_0 as 10
        with suppress(ValueError):
            return list(map(float, joined.replace(",", ".").split("\0") if mark == "," else cells))
    values = []
    for cell in cells:
        try:
            values.append(float(cell) if mark == "." and _PLAIN.fullmatch(cell) else number(cell, mark))
        except ValueError as reason:
            raise SourceError(f"{name}, line {line}: {cell.strip()[:30]!r} {reason}") from None
    return values


def angle(text: str) -> tuple[float, str] | None:
    """Degrees and the hemisphere's letter or "", from tidy text such as 34°20'30"N, W 118 12.5 or -118.2°."""
    if not (match := _ANGLE.fullmatch(text)):
        return None
    before, sign, *written, after = match.groups("")
    parts, letter = [float(part.replace(",", ".")) for part in written if part], (before + after).upper()
    in_order = all(part < 60 for part in parts[1:]) and all(part.is_integer() for part in parts[:-1])
    if len(letter) > 1 or not in_order or parts[0] > 360 or (sign == "-" and letter in ("N", "E")):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    return -degrees if sign == "-" or letter in ("S", "W") else degrees, letter


def _own_mark(text: str) -> str | None:
    points, commas = text.count("."), text.count(",")
    if points + commas == 0 or _EITHER_WAY.fullmatch(text):
        return None
    if points and commas:
        return "." if text.rfind(".") > text.rfind(",") else ","
    return "." if points == 1 or commas > 1 else ","
