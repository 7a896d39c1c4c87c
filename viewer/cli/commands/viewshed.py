"""`terrain-viewer viewshed`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_output, add_sight_options, sight_mark
from viewer.cli.output import print_rows, progress_bar
from viewer.cli.source_arguments import add_source, opened
from viewer.errors import ViewerError


def add_arguments(parser: Parser) -> None:
    add_source(parser)
    add_sight_options(parser, target_height=0.0)
    parser.add_argument("--radius", type=float, metavar="METRES", help="how far to look (default: to the edge)")
    add_output(parser, "OUT.tif", "a GeoTIFF on the source's grid: 1 where visible, 0 elsewhere; nodata is masked")


def run(arguments: Namespace) -> None:
    from viewer.analysis.viewshed import viewshed
    from viewer.marks.kinds import Viewpoint

    if not arguments.output.lower().endswith((".tif", ".tiff")):
        raise ViewerError(f"a viewshed is written as a GeoTIFF, not as {arguments.output}; end the name in .tif")
    with opened(arguments) as workspace, progress_bar("looking") as progress:
        at = sight_mark(Viewpoint, workspace.scene.viewshed, arguments, "observer")
        result = viewshed(
            workspace.field, at.observer, at.height, at.radius, at.curvature, at.target_height, 0, progress
        )
        result.save_geotiff(arguments.output)
    seen, cells = int(result.visible.sum()), result.grid.width * result.grid.height
    cells, whole = (result.visible.size, "the file") if result.field.tile_side else (cells, "the whole grid")
    print_rows([("visible", f"{seen:,} of {cells:,} cells ({seen / cells:.1%} of {whole})")])
