"""`terrain-viewer sample`"""

import sys
from argparse import Namespace

from viewer.cli.arguments import Parser
from viewer.cli.output import note, progress_bar
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser, layered=True)
    parser.add_argument("--points", required=True, metavar="FILE", help="a table or vector file; - for standard input")


def run(arguments: Namespace) -> None:
    from viewer.analysis.ground_path import elevations
    from viewer.layers.point_values import giving_way, layer_columns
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
        found = layer_columns(workspace.stack, placed.xy)
    added = ["elevation", *giving_way(list(found), ["elevation"])]
    write_table(sys.stdout, [[*giving_way(table.header, added), *added]])
    rows = zip(table.rows, heights, *found.values(), strict=True)
    write_table(sys.stdout, ([*cells, *more] for (_, cells), *more in rows))
    if missed := [line for (line, _), height in zip(table.rows, heights, strict=True) if not height]:
        note(f"no ground under {len(missed)} of {len(heights)} points, the first on line {missed[0]}; {coverage(grid)}")
