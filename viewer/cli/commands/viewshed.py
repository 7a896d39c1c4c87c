"""`terrain-viewer viewshed`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_output, add_sight_options
from viewer.cli.output import print_rows, progress_bar
from viewer.cli.source import add_source, opened
from viewer.errors import ViewerError


def add_arguments(parser: Parser) -> None:
    add_source(parser)
    add_sight_options(parser, target_height=0.0)
    parser.add_argument("--radius", type=float, metavar="METRES", help="how far to look (default: to the edge)")
    add_output(parser, "OUT.tif", "a GeoTIFF on the source's grid: 1 where visible, 0 elsewhere")


def run(arguments: Namespace) -> None:
    from viewer.analysis.viewshed import viewshed

    if not arguments.output.lower().endswith((".tif", ".tiff")):
        raise ViewerError(f"a viewshed is written as a GeoTIFF, not as {arguments.output}; end the name in .tif")
    with opened(arguments) as terrain, progress_bar("looking") as progress:
        result = viewshed(
            terrain._field,
            arguments.observer,
            arguments.height,
            arguments.radius,
            not arguments.no_curvature,
            arguments.target_height,
            progress=progress,
        )
    result.save_geotiff(arguments.output)
    seen, cells = int(result.visible.sum()), result.grid.width * result.grid.height
    print_rows([("visible", f"{seen:,} of {cells:,} cells ({seen / cells:.1%} of the whole grid)")])
