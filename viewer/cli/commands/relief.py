"""`terrain-viewer relief`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_numbers, add_output, resolution
from viewer.cli.output import progress_bar
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser, drawn=True, optional=True)
    add_output(parser, "OUT.tif", "the GeoTIFF to write")
    meaning = "pixels over the same ground, or one number for a square (default: the source's own grid)"
    parser.add_argument("--resolution", type=resolution, metavar="WxH", help=meaning)
    add_numbers(parser, "--bounds", "WEST,SOUTH,EAST,NORTH", "the region, in map coordinates (default: all)")


def run(arguments: Namespace) -> None:
    from viewer.workspace.exporter import relief_writer

    with opened(arguments) as workspace, progress_bar("shading") as progress:
        relief_writer(workspace, arguments.resolution, arguments.bounds)(arguments.output, progress)
