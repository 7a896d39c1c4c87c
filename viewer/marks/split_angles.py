"""Longitudes and latitudes that a table spreads over several columns: degrees, minutes, seconds and a hemisphere."""

import re
from collections.abc import Sequence

from viewer.text.numerals import is_blank

_WHOLE = re.compile(r"([-+]?\d+)(?:[.,]0*)?°?")
_ANGLE_WORD = {"EW": "(gps)?(lon|long|lng|longitude)", "NS": "(gps)?(lat|latitude)"}
_SUBDIVISIONS = ("m|mm|(dec(imal)?)?min(ute)?s?", "s|ss|(dec(imal)?)?sec(ond)?s?")
_WORDS = ("NORTH", "SOUTH", "EAST", "WEST")
_HEMISPHERE_WORD = "(ref|dir|direction|hem|hemi|hemisphere)"


def whole_angles(header: list[str], rows: Sequence[list[str]], columns: tuple[int, int]) -> list[list[str]] | None:
    """The rows with all of each angle in its column of degrees, as in `17 53 46.3 W`. None if no angle is split.

    `columns` are those of the longitude and of the latitude.
    """
    titles = [re.sub(r"[\W_\d]", "", title.casefold()) for title in header]
    angles = list(zip(columns, ("EW", "NS"), strict=True))
    numbers = [[column, *_subdivisions(titles, rows, column, letters)] for column, letters in angles]
    # A column of E and W may as well be an aspect. Its title tells, or that both angles are followed by letters.
    following = [_holds_letters(rows, own[-1] + 1, letters) for own, (_, letters) in zip(numbers, angles, strict=True)]
    joined = None
    for own, (column, letters) in zip(numbers, angles, strict=True):
        hemisphere = [own[-1] + 1] if all(following) else _titled_hemisphere(titles, rows, letters)
        titled = "" if hemisphere else _hemisphere_in_title(header[column], [cells[column] for cells in rows], letters)
        if len(own) == 1 and not hemisphere and not titled:
            continue
        joined = joined or [list(cells) for cells in rows]
        for cells in joined:
            degrees = cells[column]
            if len(own) > 1 and (whole := _WHOLE.fullmatch(degrees)):
                degrees = " ".join([whole[1], *(cells[part] or "0" for part in own[1:])])
                degrees = degrees.removesuffix(" 0")  # seconds may not follow minutes with decimals
            if degrees[-1:].isdigit() and not degrees.startswith("-"):
                degrees += cells[hemisphere[0]][:1] if hemisphere else titled
            cells[column] = degrees
    return joined


def _subdivisions(titles: list[str], rows: Sequence[list[str]], degrees: int, letters: str) -> list[int]:
    """The columns of minutes and of seconds that follow one of whole degrees. After others, `lat_min` is a minimum."""
    found = []
    for column, words in zip(range(degrees + 1, len(titles)), _SUBDIVISIONS, strict=False):
        if not re.fullmatch(f"({_ANGLE_WORD[letters]})?({words})", titles[column]):
            break
        found.append(column)
    has_maximum = any(re.fullmatch(f"({_ANGLE_WORD[letters]})?max", title) for title in titles)
    if not found or has_maximum:
        return []
    cells = [cells[degrees] for cells in rows if any(letter.isdigit() for letter in cells[degrees])]
    return found if all(map(_WHOLE.fullmatch, cells)) else []


def _titled_hemisphere(titles: list[str], rows: Sequence[list[str]], letters: str) -> list[int]:
    """The column, if any, with a title such as `N/S` or `GPSLatitudeRef`."""
    pattern = f"({_ANGLE_WORD[letters]})?{letters.lower()}|{_ANGLE_WORD[letters]}{_HEMISPHERE_WORD}"
    titled = [column for column, title in enumerate(titles) if re.fullmatch(pattern, title)]
    return [column for column in titled if _holds_letters(rows, column, letters)][:1]


def _hemisphere_in_title(title: str, cells: list[str], letters: str) -> str:
    """W or S for a title such as `Longitude (°W)`, unless the cells have signs or letters of their own; else empty."""
    words = re.findall(r"[A-Z]+", title.upper())
    named = {word[0] for word in words if word in (*letters, *_WORDS) and word[0] in letters}
    is_bare = named == {letters[1]} and not any(
        re.search(r"(?i)[-−–NSEW]", cell) for cell in cells if not is_blank(cell)
    )
    return letters[1] if is_bare else ""


def _holds_letters(rows: Sequence[list[str]], column: int, letters: str) -> bool:
    """Whether the column has only these hemispheres, as letters or as words."""
    allowed = {*letters, *(word for word in _WORDS if word[0] in letters)}
    cells = {cells[column].upper() for cells in rows if column < len(cells)} - {""}
    return bool(cells) and cells <= allowed
