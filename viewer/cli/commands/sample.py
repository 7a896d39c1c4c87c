"""`terrain-viewer sample`"""

import sys
from argparse import Namespace

from viewer.cli.arguments import Parser
from viewer.cli.output import note, progress_bar
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser)
    parser.add_argument("--points", required=True, metavar="FILE", help="a table or vector file; - for standard input")


def run(arguments: Namespace) -> None:
    from viewer.analysis.ground_path import elevations
    from viewer.marks.attributes import elevation_text
    from viewer.marks.point_files import read_rows
    from viewer.marks.size_limit import read_stream
    from viewer.query.user_numbers import coverage
    from viewer.text.table import write_table

    name = "standard input" if arguments.points == "-" else arguments.points
    data = read_stream(sys.stdin.buffer, name) if arguments.points == "-" else None
    with opened(arguments) as workspace, progress_bar("sampling") as progress:
        grid = workspace.grid
        placed = read_rows(data, name, workspace.field, note)
        table, heights = placed.sheet, list(map(elevation_text, elevations(workspace.field, placed.xy, progress)))
    write_table(sys.stdout, [_with_elevation(table.header)])
    write_table(sys.stdout, ([*cells, height] for (_, cells), height in zip(table.rows, heights, strict=True)))
    if missed := [line for (line, _), height in zip(table.rows, heights, strict=True) if not height]:
        note(f"no ground under {len(missed)} of {len(heights)} points, the first on line {missed[0]}; {coverage(grid)}")


def _with_elevation(header: list[str]) -> list[str]:
    """A column that is already called so keeps its values under another name."""
    taken = {name.casefold() for name in header}
    prefix = "input_"
    while prefix + "elevation" in taken:
        prefix += "input_"
    return [*(prefix + name if name.casefold() == "elevation" else name for name in header), "elevation"]
