"""`terrain-viewer profile`"""

import math
import sys
from argparse import Namespace

from viewer.cli.arguments import Parser, add_output
from viewer.cli.output import note, progress_bar
from viewer.cli.path_argument import add_path, joined, read_path
from viewer.cli.profile_output import add_picture_options, write_profile
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser)
    add_path(parser)
    parser.add_argument("--step", type=float, metavar="METRES", help="between samples (default: at each grid line)")
    add_output(
        parser, "OUT", "a .csv table, or a .png, .jpg or .pdf picture (default: standard output)", required=False
    )
    add_picture_options(parser)


def run(arguments: Namespace) -> None:
    from viewer.analysis.measure import measure
    from viewer.analysis.profile import compared, profile
    from viewer.layers.change.surfaces import surfaces_of
    from viewer.query.user_numbers import coverage

    with opened(arguments) as workspace, progress_bar("sampling") as progress:
        field = workspace.field
        parts = read_path(arguments.path, workspace)
        if sum(part.closed for part in parts) > 1:
            note(f"the polygon has {len(parts)} rings; the profile follows the longest")
            parts = [max(parts, key=lambda part: measure(field, part.outline).horizontal)]
        result = profile(field, joined(parts).outline, arguments.step, progress)
        if surfaces := surfaces_of(workspace.stack):
            result = compared(result, surfaces.before)
    if len(parts) > 1:
        note(f"the path is in {len(parts)} parts; the profile goes straight across the pauses between them")
    if arguments.output:
        write_profile(result, arguments.output, arguments, field.credit)
    else:
        result.write_csv(sys.stdout)
    if any(map(math.isnan, result.elevation)):
        note(f"the elevation is empty where the path has no ground under it; {coverage(field.grid)}")
