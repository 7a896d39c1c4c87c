"""`terrain-viewer volume`"""

from argparse import Namespace
from dataclasses import asdict

from viewer.cli.arguments import Parser, add_json
from viewer.cli.output import note, print_json, print_rows, progress_bar
from viewer.cli.region_argument import read_region
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser)
    meaning = "three or more corners, a vector file, or a closed path of the scene (default: its only one)"
    parser.add_argument("--path", nargs="+", metavar="X,Y", help=meaning)
    meaning = "the level to measure from (default: the plane that fits the rim)"
    parser.add_argument("--base", type=float, metavar="ELEVATION", help=meaning)
    add_json(parser)


def run(arguments: Namespace) -> None:
    from viewer.analysis.volume import volume

    with opened(arguments) as workspace, progress_bar("measuring") as progress:
        result = volume(workspace.field, read_region(arguments.path, workspace), arguments.base, progress)
    for text in result.warnings:
        note(f"warning: {text}")
    if arguments.json:
        return print_json(asdict(result))
    plane = " on average, along the plane of the rim" if arguments.base is None else ""
    rows = [("above", f"{result.above:,.2f} m³"), ("below", f"{result.below:,.2f} m³")]
    print_rows([*rows, ("area", f"{result.area:,.2f} m²"), ("base", f"{result.base:,.2f} m{plane}")])
