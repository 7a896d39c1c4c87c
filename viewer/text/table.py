"""Find the table in a text, whatever its separators and whatever stands above it, and write one that can be trusted."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TextIO

from viewer.errors import SourceError
from viewer.text.numerals import is_blank, is_number

Record = tuple[int, str]  # a row's first line in the file, and its text

PADDING = " \t\"',;|\xa0\x1a"
_DEGREES = r"[-+]?\d{1,3}\.\d++°? ?[NSEW]?"
JOINED_POSITION = re.compile(rf"[(\[]?({_DEGREES})[,; ] ?({_DEGREES})[)\]]?")  # two angles in one cell
_SEPARATORS = "\t;,| "  # the last stands for any white space
_TITLE_ROWS = 100
_UNIT = r"(m|met(er|re)s|ft|feet|deg|degrees|dd|wgs84)?"
_ANGLE_UNIT = r"(deg|degrees|dd|wgs84)?"  # `LatM` holds minutes
_ROLES = {
    "x": rf"(point|utm|map|coord)?(x|e|east|eastings?|rechtswert)(coord|coordinate)?{_UNIT}",
    "y": rf"(point|utm|map|coord)?(y|n|north|northings?|hochwert)(coord|coordinate)?{_UNIT}",
    "longitude": rf"(decimal|gps)?(lon|long|lng|longitude){_ANGLE_UNIT}",
    "latitude": rf"(decimal|gps)?(lat|latitude){_ANGLE_UNIT}",
    "z": rf"(z|h|elev|elevation|ele|height|alt|altitude|dem|value|höhe){_UNIT}",
    "shape": r"wkt(geom|geometry)?|(the)?geom(etry)?",
    "name": r"(point|site|place|station)?name|label|title",
    "id": r"id|(point|site|place|station|sample)(id|no|number|code)?",
    "vertex": r"pathvertex",
}
_RARER_TITLES = {  # not Breite and Länge, which are as often a width and a length
    "longitude": r"(lon|long|lng)d|l(ä|ae)ngengrad|geogra(f|ph)ischelänge|longitud(ine)?|lengtegraad"
    r"|lengdegrad|længdegrad|pituusaste"
    r"|długośćgeograficzna|zeměpisnádélka|boylam|bujur|kinhđộ|долгота|довгота|[経经經]度|경도",
    "latitude": r"latd|breitengrad|geogra(f|ph)ischebreite|latitud(ine)?|breedtegraad|breddegrad|leveysaste"
    r"|szerokośćgeograficzna|zeměpisnášířka|enlem|lintang|vĩđộ|широта|[緯纬]度|위도",
}
_TRANSLATED_NAME = re.compile(
    r"nom|nome|nombre|naam|navn|namn|nimi|nazwa|název|bezeichnung|название|наименование|назва|名[称稱前]|이름|명칭"
)
_UNITS_ROW = re.compile(rf"(?i)(\W|_|\b(?:{_UNIT[1:-2]}|text|km|cm|mm|[ne])\b)*+")
_COMMENT = re.compile(r"\s*(//|%|```|#(?![A-Z/0]+[!?]|N/A|\d|\S*[,;\t|].*\d))")  # neither #DIV/0! nor a point called #1
_OPEN_QUOTE = re.compile(r'(?>(?:^|[,;|\t]) *"(?:[^"]|"")*+"|(?!(?:^|[,;|\t]) *")[\s\S])*+[\s\S]')
_SUMMARY = re.compile(
    r"(grand |sub-? ?)?(total[es]?|totaal|sum|summe|suma|somme|gesamt|average|avg|mean|median|count|(min|max)(imum)?"
    r"|итого|всего|合計|合计|总计|합계|平均)[\s:.]*(\(.*\))?",
    re.IGNORECASE,
)
_FORMULA = re.compile(r"'*\s*[-+=@＝＋－＠]|'*[\t\r]")


@dataclass(frozen=True)
class Table:
    name: str  # the file's, for messages
    separator: str
    header: list[str]  # empty if there is none
    records: list[Record]  # not yet split, as a grid has millions
    comments: list[Record]

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line, and its cells as typed, without empty ones at the end."""
        for line, text in self.records:
            cells = _trimmed(split(text, self.separator))
            yield line, [cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell for cell in cells]


def find_table(text: str, name: str) -> Table:
    """The header is the row that names coordinates, or else the fullest one above the first numbers."""
    filled = list(_records(text, name))
    comments = {record: None for record in filled if _COMMENT.match(record[1])}
    body = [record for record in filled if record not in comments] if comments else filled
    middle = [text for _, text in body[len(body) // 2 :][:20]]
    usual = separator_of(middle)
    width = max((len(_trimmed(split(text, usual))) for text in middle), default=0)
    start = next((line for line, text in body[:_TITLE_ROWS] if _holds_numbers(split(text, usual), width)), None)
    for separator in (usual.replace(" ", "\t"), *_SEPARATORS):
        for line, row in filled[:_TITLE_ROWS]:
            if (start and line > start and separator == usual) or not _names_places(header := _labels(row, separator)):
                continue
            below = [record for record in body if record[0] > line]
            if len(header) == 1 and not any("(" in text for _, text in below[:_TITLE_ROWS]):
                continue
            fits = any(separator in text for _, text in below[:_TITLE_ROWS]) and separator != " "
            if len(below) > 1 and _UNITS_ROW.fullmatch(below[0][1]):
                del below[0]
            return Table(
                name, "\t" if len(header) == 1 else separator if fits else usual, header, below, list(comments)
            )
    above = [_labels(text, usual) for line, text in filled[:_TITLE_ROWS] if line < (start or 0)]
    # The last columns may be empty, so a longer row will do if it speaks of coordinates.
    fitting = [row for row in above[::-1] if len(row) == width]
    longer = [row for row in above[-1:] if len(row) > width and usual != " " and _names_places(row, loosely=True)]
    header = max(longer + fitting, key=lambda row: len(set(row) - {""}), default=[])
    return Table(name, usual, header, [record for record in body if start and record[0] >= start], list(comments))


def named(header: list[str], role: str, loosely: bool = False) -> list[int]:
    """The columns whose name has the role, whatever its case, spacing or unit. `loosely`, one word of it will do.

    Rarer names, such as those in other languages, count only where there is no usual one.
    """
    names = [re.sub(r"\(.*\)|\[.*\]", "", unicodedata.normalize("NFKC", cell[:80]).casefold()) for cell in header]
    names = [re.sub(r"\b(n/s|e/w)\b", "", name) for name in names]  # these are no northing and no easting
    words = [re.findall(r"[^\W\d_]+", name) if loosely else [re.sub(r"[\W_]", "", name)] for name in names]

    def matching(pattern: str) -> list[int]:
        return [index for index, each in enumerate(words) if any(re.fullmatch(pattern, word) for word in each)]

    found = matching(_ROLES[role])
    if not found and role in _RARER_TITLES:
        found = matching(f"({_RARER_TITLES[role]}){_ANGLE_UNIT}")
    return [index for index in found if words[index] not in (["e"], ["n"])] or found  # `n` is often a count


def name_columns(header: list[str]) -> list[int]:
    """The columns that may name a row, the likeliest first.

    Those are `name` itself, other names and labels, IDs, and titles with the word "name" in them, in any of several
    languages. Of administrative levels such as NAME_1 and NAME_2, the last is the row's own.
    """
    titles = [title.lower() for title in header]
    exact = [index for index, title in enumerate(titles) if title == "name"]
    levels = [index for index, title in enumerate(titles) if re.fullmatch(r"name_?\d", title)]
    words = [re.split(r"[\W_]|(?<=[a-z])(?=[A-Z])", title) for title in header]
    worded = [index for index, each in enumerate(words) if "name" in map(str.lower, each)]
    translated = [index for index, title in enumerate(titles) if _TRANSLATED_NAME.fullmatch(title)]
    likeliest = [*exact, *named(header, "name"), *named(header, "id")]
    return list(dict.fromkeys([*likeliest, *levels[::-1], *translated, *worded]))


def is_summary(cells: Iterable[str]) -> bool:
    """Whether the row's first word is one like "Total"."""
    return bool(_SUMMARY.fullmatch(next((cell for cell in cells if cell.strip() and not is_number(cell)), "").strip()))


def separator_of(rows: list[str]) -> str:
    bare = [re.sub(r'"[^"]*"', "0", row).strip() for row in rows]
    for separator in ";|\t":
        if sum(separator in row for row in bare) * 2 > len(bare):
            cells = [cell for row in bare for cell in row.split(separator) if cell.strip() and not is_number(cell)]
            aligned = separator == "\t" and cells and all(map(is_number, " ".join(bare).split()))  # with spaces too
            return " " if aligned else separator
    words = [row.split() for row in bare]
    if words and all(map(_are_decimals, words)) and any(map(_has_bare_space, bare)):
        return " "
    if any(word.count(",") > 1 or "," in (word[0], word[-1]) for row in words for word in row):
        return ","
    return " " if any(len(row) > 1 for row in words) else ","


def split(row: str, separator: str) -> list[str]:
    if '"' not in row:
        return row.split(None if separator == " " else separator)
    row = row.replace("\t", " ").strip() if separator == " " else row
    try:
        return next(csv.reader([row], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [row]


def write_table(stream: TextIO, rows: Iterable[Iterable[str]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front, which reading takes off again."""
    for row in rows:
        cells = [f"'{cell}" if _FORMULA.match(cell) and not is_number(cell) else cell for cell in row]
        # Some spreadsheets also split at semicolons and tabs, which the csv module leaves bare.
        quoted = (
            '"' + cell.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]|^[#%/`]', cell) else cell for cell in cells
        )
        stream.write(",".join(quoted) + "\n")


def _records(text: str, name: str) -> Iterator[Record]:
    """Without empty rows. A cell in quotes may run over several lines."""
    lines = enumerate(text.rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n").split("\n"), 1)
    for line, row in lines:
        if '"' in row and row.count('"') % 2 and _OPEN_QUOTE.match(row) and not _COMMENT.match(row):
            parts = [row]
            for _, more in lines:
                parts.append(more)
                if not _OPEN_QUOTE.match('"' + more):
                    break
            else:
                raise SourceError(f"{name}, line {line}: a quote is never closed; check its quotes")
            row = "\n".join(parts)
        if row.strip(PADDING).strip():
            yield line, row


def _are_decimals(words: list[str]) -> bool:
    """Whether each is one number, such as 1,5 or ,5."""
    return all(word.count(",") < 2 and not word.endswith(",") and (is_number(word) or is_blank(word)) for word in words)


def _has_bare_space(row: str) -> bool:
    """Whether the commas of a row of numbers cannot be all that separates them, as they can in `1 ,2 ,3`."""
    first, *others = row.split()
    return bool(others) and ("," in first or not all(word.startswith(",") for word in others))


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _labels(row: str, separator: str) -> list[str]:
    row = re.sub(r"^\s*(#+ |//|%)", "", row)
    return _trimmed(split(re.sub(r"\s+(?=[(\[])", "", row) if separator == " " else row, separator))


def _names_places(header: list[str], loosely: bool = False) -> bool:
    pairs = (("x", "y"), ("longitude", "latitude"), ("shape", "shape"))
    return any(named(header[:200], first, loosely) and named(header[:200], second, loosely) for first, second in pairs)


def _holds_numbers(cells: list[str], width: int) -> bool:
    """A slip in the first row is to be reported, not skipped as a title, and a row of holes is a row."""
    found, words = sum(map(is_number, cells)), sum(not is_number(cell) and not is_blank(cell) for cell in cells)
    found += 2 * any(JOINED_POSITION.fullmatch(cell) for cell in cells[:200])
    return (found > 1 and not words) or (len(cells) >= width and (found > 1 or (not words and width > 4)))
