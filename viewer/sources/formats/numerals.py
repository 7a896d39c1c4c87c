"""Numbers as people and spreadsheets write them."""

import math
import re

from viewer.errors import SourceError

_BLANKS = {"", "na", "n/a", "#n/a", "null", "none", "nodata", "*", "-", "--", "1.#qnan", "-1.#ind", "-nan(ind)"}
_NUMBER = re.compile(r"[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|nan|inf|infinity)", re.IGNORECASE)
_PLAIN = str.maketrans({",": ".", "\u2212": "-", "D": "e", "d": "e"})  # Fortran writes 1.5D+03
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+")


def number(cell: str) -> float | None:
    """NaN for a blank, None for what is no number. A comma is a decimal mark."""
    cell = cell.strip().strip("\"'").strip()
    if cell.lower() in _BLANKS:
        return math.nan
    plain = cell.translate(_PLAIN)
    return float(plain) if _NUMBER.fullmatch(plain) else None


def numbers(cells: list[str], name: str, line: int) -> list[float]:
    try:
        if "_" not in "".join(cells):  # Python would read 1_0 as 10
            return list(map(float, cells))
    except ValueError:
        pass
    values = [number(cell) for cell in cells]
    if None in values:
        raise SourceError(
            f"{name}, line {line}: {cells[values.index(None)].strip()[:30]!r} is not a number; "
            "mend it, and write numbers with no units or thousands separators"
        )
    return values  # type: ignore[return-value]


def check_commas(cells: list[str], name: str) -> None:
    """Refuse cells in which 1,234 could as well be a thousand and more as one and a bit."""
    cells = [cell.strip().strip("\"'") for cell in cells]
    with_comma = [cell for cell in cells if "," in cell]
    if not with_comma or not all(_GROUPED.fullmatch(cell) for cell in with_comma):
        return
    others = [value for cell in cells if "," not in cell and (value := number(cell)) is not None and value == value]
    if not any(abs(value) >= 1000 for value in others) and (others or all(len(c) <= 5 for c in with_comma)):
        raise SourceError(
            f"{name}: the comma in {with_comma[0]!r} could mark decimals or thousands; "
            "save the file with decimal points and no thousands separators"
        )
