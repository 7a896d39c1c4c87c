"""`terrain-viewer measure`"""

from argparse import Namespace
from dataclasses import asdict

from viewer.cli.arguments import Parser, add_json
from viewer.cli.output import note, print_json, print_rows, progress_bar
from viewer.cli.path_argument import add_path, joined, read_path
from viewer.cli.source_arguments import add_source, opened

_UNITS = {"bearing": "°", "area": " m²"}


def add_arguments(parser: Parser) -> None:
    add_source(parser)
    add_path(parser)
    parser.add_argument("--closed", action="store_true", help="return to the start, and give the area")
    add_json(parser)


def run(arguments: Namespace) -> None:
    from viewer.analysis.measure import globe_area, measure
    from viewer.marks.measured_parts import added_up, measure_rings
    from viewer.query.user_numbers import coverage

    with opened(arguments) as workspace, progress_bar("measuring") as progress:
        field = workspace.field
        parts = read_path(arguments.path, workspace)
        are_rings = all(part.closed for part in parts)
        if are_rings and len(parts) > 1:
            result = measure_rings(field, parts, progress)
            note(f"the polygon has {len(parts)} rings; the lengths are those of them all, and holes have no area")
        else:
            result = measure(field, joined(parts).xy, arguments.closed or are_rings, progress)
        if len(parts) > 1 and not (arguments.closed or are_rings):
            each = [measure(field, part.outline) for part in parts if len(set(part.xy)) > 1]
            lengths = " + ".join(f"{one.horizontal:.1f}" for one in each[:10]) + (" + ..." if len(each) > 10 else "")
            pauses = result.horizontal - sum(one.horizontal for one in each)
            note(f"the path is in {len(parts)} parts ({lengths} m); the {pauses:.1f} m between them are not counted")
            result = added_up(result, each)
    if arguments.json:
        print_json(asdict(result))
    else:
        figures = {name: value for name, value in asdict(result).items() if name != "gap" and value is not None}
        print_rows((name, f"{value:.2f}{_UNITS.get(name, ' m')}") for name, value in figures.items())
    if result.area is None and (arguments.closed or are_rings):
        note("the path crosses itself, so it has no area; give its corners in order round the outline")
    if result.area and field.grid.is_georeferenced and result.area > globe_area(field.grid) / 2:
        note("the area is over half of the globe: it is that of the side that holds no pole")
    if result.gap:
        note(f"{result.gap:.2f} m of the path has no ground under it and counts as level; {coverage(field.grid)}")
