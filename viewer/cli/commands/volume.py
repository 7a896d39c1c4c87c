"""`terrain-viewer volume`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_json, add_output
from viewer.cli.output import note, print_json, print_rows, progress_bar
from viewer.cli.part_output import figures_of, print_parts
from viewer.cli.region_argument import POLYGON_FORMS, read_region
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser)
    meaning = f"{POLYGON_FORMS} (default: the scene's only closed path)"
    parser.add_argument("--path", nargs="+", metavar="X,Y", help=meaning)
    meaning = "the level to measure from (default: the plane that fits each polygon's rim)"
    parser.add_argument("--base", type=float, metavar="ELEVATION", help=meaning)
    add_output(parser, "OUT.csv", "a table with a row for each polygon", required=False)
    add_json(parser)


def run(arguments: Namespace) -> None:
    from viewer.analysis.totals import check_table_name
    from viewer.analysis.volume import FIGURES, volume

    if arguments.output:
        check_table_name(arguments.output)
    with opened(arguments) as workspace, progress_bar("measuring") as progress:
        result = volume(workspace.field, read_region(arguments.path, workspace), arguments.base, progress)
    if arguments.output:
        result.save(arguments.output)
    for text in result.warnings:
        note(f"warning: {text}")
    if arguments.json:
        parts = [figures_of(part, ("name", *FIGURES)) for part in result.parts]
        return print_json(figures_of(result, FIGURES) | {"parts": parts, "warnings": result.warnings})
    rows = [
        ("above", f"{result.above:,.2f} m³"),
        ("below", f"{result.below:,.2f} m³"),
        ("area", f"{result.area:,.2f} m²"),
    ]
    if arguments.base is None:
        planes = "the plane of the rim" if len(result.parts) == 1 else "the plane of each rim"
        rows.append(("base", f"{result.base:,.2f} m on average, along {planes}"))
        rows.append(("noise", f"{result.noise:,.2f} m (RMS) between the rim and its plane"))
    else:
        rows.append(("base", f"{result.base:,.2f} m"))
    print_rows(rows)
    print_parts(result.parts, {"above": "m³", "below": "m³", "area": "m²", "base": "m"})
