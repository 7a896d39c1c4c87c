"""Numbers and angles as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable

_SIGNS = str.maketrans({"−": "-", "–": "-", "º": "°", "˚": "°", "′": "'", "’": "'", "″": '"', "”": '"'})
_SPACED_GROUPS = re.compile(r"[-+]?\d{1,3}(?:[ ']\d{3})+(?:[.,]\d*)?")
_PLAIN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234
_GROUPED = {
    ".": re.compile(r"[-+]?\d{1,3}(?:,\d{2,3})*,\d{3}(?:\.\d*)?"),
    ",": re.compile(r"[-+]?\d{1,3}(?:\.\d{3})+(?:,\d*)?"),
}
_PART = r"\d+(?:[.,]\d+)?"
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


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that tidy cells are sure to use. 1,234 proves nothing."""
    return {mark for cell in cells if (mark := _own_mark(cell))}


def plain_number(text: str, mark: str | None) -> str:
    """A tidy number as Python writes it. `mark` decides 1,234 and 1.234. Raises ValueError with the reason."""
    if _EITHER_WAY.fullmatch(text):
        if mark is None:
            raise ValueError("could have a decimal mark or a thousands separator; write it without separators")
    else:
        mark = _own_mark(text) or "."
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    text = text.replace(mark, ".")
    if not _PLAIN.fullmatch(text) or not abs(float(text)) < 1e12:
        raise ValueError("is not a number; correct it")
    return text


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
