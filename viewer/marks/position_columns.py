"""Which columns of a table are its positions, and where on the map those are."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from viewer.errors import ViewerError
from viewer.marks.split_angles import whole_angles
from viewer.marks.typed_positions import from_lonlat, on_terrain
from viewer.sources.height_field import Assumption, HeightField
from viewer.sources.placement.datum_warnings import lonlat_assumptions
from viewer.sources.vectors.source_crs import FARTHEST
from viewer.space.grid import Floats, Grid
from viewer.text.numerals import angle, decimal_mark, is_number, plain_number, tidy
from viewer.text.table import Table, is_summary, named

Note = Callable[[str], object]  # takes one line about a guess, or about what was left out
Row = tuple[int, list[str]]  # its line in the file, and its cells

OUR_COLUMNS = ["name", "x", "y", "elevation", "longitude", "latitude"]  # as an export begins
IN_DOUBT = "though another order also lies on the terrain"  # in the note of a guess that may well be wrong
_XY, _LONLAT = ("x", "y"), ("longitude", "latitude")
_ANGLES = {"longitude": (360, "EW"), "latitude": (90, "NS")}
_FAR_APART = 10_000  # metres
_TRIAL_ROWS, _TRIAL_COLUMNS = 200, 24  # of a table with no header


@dataclass(frozen=True)
class Sheet:
    """A table of points, each row as long as the header."""

    name: str
    separator: str
    header: list[str]
    rows: list[Row]

    @classmethod
    def of(cls, table: Table) -> "Sheet":
        header, rows = table.header, list(table.rows())
        width = len(header) or max((len(cells) for _, cells in rows), default=0)
        for line, cells in rows:
            if len(cells) > width:
                raise ViewerError(
                    f"{table.name}, line {line}: {len(cells)} cells under a header of {width}; "
                    f"name every column, and put quotes round a cell that holds {table.separator!r}"
                )
            cells += [""] * (width - len(cells))
        header = header or [""] * width
        used = [index for index in range(width) if header[index] or any(cells[index] for _, cells in rows)]
        if len(used) < width:  # such as a table that starts in column B
            header, rows = [header[i] for i in used], [(line, [cells[i] for i in used]) for line, cells in rows]
        return cls(table.name, table.separator, header, rows)


@dataclass(frozen=True)
class Pair:
    """Two columns, and what they hold."""

    columns: tuple[int, int]
    roles: tuple[str, str]


@dataclass(frozen=True)
class Placed:
    """A table, and where its rows are."""

    sheet: Sheet  # with its coordinates written plainly, and without its totals
    xy: Floats  # each row's map position
    columns: tuple[int, ...]  # those that the positions came from
    assumptions: tuple[Assumption, ...] = ()  # about the change of datum, if those are longitudes and latitudes

    def tell(self, note: Note) -> None:
        """Pass on its assumptions."""
        for assumption in self.assumptions:
            note(f"{self.sheet.name}: {assumption.text}")


def place(sheet: Sheet, field: HeightField, note: Note, lenient: bool = False) -> Placed:
    """Where there are both, x and y count if they reach the terrain; otherwise they belong to some other map.

    If `lenient`, rows with no position are left out and counted, so long as some have one.
    """
    grid = field.grid
    pairs = named_pairs(sheet, loosely=False) or named_pairs(sheet, loosely=True)
    if not pairs:
        sheet, pair = _guess(sheet, field, note)
    else:
        if pairs[-1].roles == _LONLAT:
            sheet = _with_whole_angles(sheet, pairs[-1])
        if grid.is_georeferenced and not grid.is_geographic and [each.roles for each in pairs] == [_XY]:
            pairs.append(Pair(pairs[0].columns, _LONLAT))  # as QGIS writes X and Y
        pairs = pairs if grid.is_georeferenced else pairs[:1]
        landing = (each for each in pairs if len(pairs) > 1 and on_terrain(grid, _try(sheet, each, grid)).any())
        pair = next(landing, pairs[0] if pairs[0].columns == pairs[-1].columns else pairs[-1])
        if pair != pairs[0] and pair.columns == pairs[0].columns:
            note(f"{sheet.name}: x and y lie on the terrain only as longitude and latitude, and were taken so")
        elif pair != pairs[-1] and pair.columns != pairs[-1].columns and _belong_to_another_map(sheet, pairs, grid):
            pair = pairs[-1]
            note(f"{sheet.name}: x and y are far from the longitude and latitude beside them, which were taken instead")
    sheet, values, faults = _read(_without_summaries(sheet, pair, grid, note), pair)
    if lenient and 0 < len(faults) < len(sheet.rows):
        note(f"{sheet.name}: left out {len(faults):,} with no valid position, the first on line {next(iter(faults))}")
        kept = [line not in faults for line, _ in sheet.rows]
        sheet, values = replace(sheet, rows=list(compress(sheet.rows, kept))), values[kept]
    elif faults:
        (line, reason), *others = faults.items()
        also = ", ".join(str(line) for line, _ in others[:10]) + " and more" * (len(others) > 10)
        raise ViewerError(
            f"{sheet.name}, line {line}: {reason} or delete the row" + f" (also line {also})" * bool(also)
        )
    xy = from_lonlat(grid, values, sheet.name) if pair.roles == _LONLAT else values
    for index in np.flatnonzero(~(np.abs(xy) < FARTHEST).all(axis=1))[:1]:
        raise ViewerError(f"{sheet.name}, line {sheet.rows[index][0]}: it is too far off for this terrain's map")
    return Placed(sheet, xy, pair.columns, lonlat_assumptions(grid) if pair.roles == _LONLAT else ())


def named_pairs(sheet: Sheet, loosely: bool) -> list[Pair]:
    pairs = []
    for roles in (_XY, _LONLAT):
        first, second = found = [named(sheet.header, role, loosely) for role in roles]
        if not first or not second or first == second:
            continue
        for role, columns in zip(roles, found, strict=True):
            if len(columns) > 1 and sheet.header[:4] != OUR_COLUMNS[:4]:
                names = " and ".join(repr(sheet.header[column]) for column in columns)
                raise ViewerError(f"{sheet.name} has more than one column for {role}: {names}; rename all but one")
        pairs.append(Pair((first[0], second[0]), roles))
    return pairs


def _belong_to_another_map(sheet: Sheet, pairs: list[Pair], grid: Grid) -> bool:
    """Whether x and y lie on the terrain only by chance, as any do on a map of the world.

    Then the longitudes and latitudes lie on it too, and in every row far from them.
    """
    given, projected = (_try(sheet, pair, grid) for pair in pairs)
    both = on_terrain(grid, given) & on_terrain(grid, projected)
    return bool(both.any() and grid.geodesy.legs(given[both], projected[both])[1].min() > _FAR_APART)


def _with_whole_angles(sheet: Sheet, pair: Pair) -> Sheet:
    """With any minutes, seconds and hemispheres from other columns written into the pair's own."""
    if not (joined := whole_angles(sheet.header, [cells for _, cells in sheet.rows], pair.columns)):
        return sheet
    return replace(sheet, rows=[(line, cells) for (line, _), cells in zip(sheet.rows, joined, strict=True)])


def _guess(sheet: Sheet, field: HeightField, note: Note) -> tuple[Sheet, Pair]:
    """The neighbouring columns that put most rows on the terrain; of equals, those whose heights fit it best."""
    grid, width = field.grid, len(sheet.header)
    trial = replace(sheet, rows=sheet.rows[:: len(sheet.rows) // _TRIAL_ROWS + 1])
    bare = not any(sheet.header) and width in (2, 3) and all(map(is_number, sheet.rows[0][1]))
    kinds = [_XY, _LONLAT] if grid.is_georeferenced and not grid.is_geographic else [_XY]
    # Surveyors' files are the commonest with no header: a point's number, northing, easting, height, description.
    starts = sorted(range(min(width, _TRIAL_COLUMNS) - 1), key=lambda start: start != 1)
    pairs = [Pair(order, roles) for at in starts for roles in kinds for order in ((at + 1, at), (at, at + 1))]
    landed = {pair: int(on_terrain(grid, _try(trial, pair, grid)).sum()) for pair in pairs}
    best = [pair for pair in pairs if landed[pair] == max(landed.values()) > 0]
    if grid.is_geographic:  # on a map of the world any two counts lie somewhere, but few places have whole degrees
        fractional = [pair for pair in best if (np.nan_to_num(_read(trial, pair)[1]) % 1).any(axis=0).all()]
        best = fractional if fractional or any(sheet.header) else best
    plain = Pair((0, 1), _XY)
    if bare and (landed[plain] or not best or (grid.crs is None and _near_origin(grid))):
        best = [plain]
    if not best:
        first = sheet.separator.join(sheet.header if any(sheet.header) else sheet.rows[0][1])[:60]
        raise ViewerError(
            f"{sheet.name} has no header with x and y, or longitude and latitude, and no two of its columns lie on "
            f"the terrain; name them in its first row, which is {first!r}"
        )
    pair = min(best, key=lambda pair: _misfit(trial, pair, field)) if len(best) > 1 else best[0]
    words = " and ".join(
        f"column {column + 1} as {role}" for column, role in zip(pair.columns, pair.roles, strict=True)
    )
    doubt = f", {IN_DOUBT}" if len(best) > 1 else ""
    note(f"{sheet.name} does not name its coordinates: took {words}{doubt}; a header row with x and y overrides that")
    return (sheet if any(sheet.header) else replace(sheet, header=_header(trial, pair))), pair


def _near_origin(grid: Grid) -> bool:
    """There, small numbers in any order land on the terrain by chance."""
    west, south, east, north = grid.bounds
    return west < north and south < east


def _misfit(sheet: Sheet, pair: Pair, field: HeightField) -> float:
    """How far the column after the pair is from the ground's heights."""
    if (column := max(pair.columns) + 1) == len(sheet.header):
        return np.inf
    xy = _try(sheet, pair, field.grid)
    heights, inside = _read(sheet, Pair((column, column), _XY))[1][:, 0], on_terrain(field.grid, xy)
    return float(np.median(np.nan_to_num(np.abs(field.elevation(xy[inside]) - heights[inside]), nan=np.inf)))


def _header(sheet: Sheet, pair: Pair) -> list[str]:
    names, after = dict(zip(pair.columns, pair.roles, strict=True)), max(pair.columns) + 1
    if after < len(sheet.header) and is_number(sheet.rows[0][1][after]):
        names[after], after = "z", after + 1
    names = {after: "description" if min(pair.columns) else "name", 0: "name", **names}
    return [names.get(column, f"column_{column + 1}") for column in range(len(sheet.header))]


def _without_summaries(sheet: Sheet, pair: Pair, grid: Grid, note: Note) -> Sheet:
    """A row called "Total" or the like is a point only if it lies on the terrain and sums up nothing."""
    suspect = np.array([is_summary(cells) for _, cells in sheet.rows], bool)
    if not suspect.any() or suspect.all():
        return sheet
    values = _read(sheet, pair)[1]
    false = ~on_terrain(grid, _on_map(values, pair, grid))
    if len(others := values[~suspect]) > 1:
        for statistic in (np.sum, np.mean, np.median, np.min, np.max):
            false |= np.isclose(values, statistic(others, axis=0), rtol=1e-6, atol=0).all(axis=1)
    lines = {line: None for (line, _), out in zip(sheet.rows, suspect & false, strict=True) if out}
    if lines:
        note(f"{sheet.name}: left out line {', '.join(map(str, list(lines)[:10]))}: a total or the like, not a point")
    return replace(sheet, rows=[row for row in sheet.rows if row[0] not in lines])


def _try(sheet: Sheet, pair: Pair, grid: Grid) -> Floats:
    """Map positions of rows from all over the sheet; NaN for those that have none."""
    rows = sheet.rows[:: len(sheet.rows) // (10 * _TRIAL_ROWS) + 1]
    return _on_map(_read(replace(sheet, rows=rows), pair)[1], pair, grid)


def _on_map(values: Floats, pair: Pair, grid: Grid) -> Floats:
    if turn := grid.geodesy.turn:  # a postcode is no longitude, though some number of turns takes it onto the map
        values = np.where(np.abs(values) > 2 * turn, np.nan, values)
    return grid.from_lonlat(values) if pair.roles == _LONLAT and grid.is_georeferenced else values


def _read(sheet: Sheet, pair: Pair) -> tuple[Sheet, Floats, dict[int, str]]:
    """The sheet with the pair written plainly, its values, and by line the reason for each row of NaN."""
    mark = decimal_mark((cells[column] for _, cells in sheet.rows for column in pair.columns), sheet.separator)
    rows, values, faults = [], np.full((len(sheet.rows), 2), np.nan), {}
    for index, (line, typed) in enumerate(sheet.rows):
        cells = list(typed)
        try:
            for role, column in zip(pair.roles, pair.columns, strict=True):
                text = tidy(typed[column])
                cells[column] = _angle(text, role) if role in _ANGLES else plain_number(text, mark)
            values[index] = [float(cells[column]) for column in pair.columns]
        except ValueError as reason:
            faults[line] = f"{sheet.header[column]} {f'{text[:40]!r} {reason}' if text else 'is empty; fill it in'}"
        rows.append((line, cells))
    return replace(sheet, rows=rows), values, faults


def _angle(text: str, role: str) -> str:
    limit, letters = _ANGLES[role]
    try:
        plain = plain_number(text, "," if "," in text else ".")  # an angle has no thousands
    except ValueError:
        if not (parsed := angle(text)) or parsed[1] not in letters:
            raise ValueError(f"is not a {role}; correct it") from None
        plain = f"{parsed[0]:.12g}"
    if abs(float(plain)) > limit:
        raise ValueError(f"is not between -{limit} and {limit}; check the order of the columns, correct it")
    return plain
