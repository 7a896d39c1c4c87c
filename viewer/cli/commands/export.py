"""`terrain-viewer export`"""

import math
from argparse import Namespace

from viewer.cli.arguments import Parser, add_numbers, add_output, resolution
from viewer.cli.output import print_rows, progress_bar
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser, optional=True)
    add_output(parser, "OUT", "a .tif, .png, .r16, .glb or .gltf file")
    meaning = "samples, or one number for a square such as 1025 (default: the source's own)"
    parser.add_argument("--resolution", type=resolution, metavar="WxH", help=meaning)
    add_numbers(parser, "--bounds", "WEST,SOUTH,EAST,NORTH", "the region, in map coordinates (default: all)")


def run(arguments: Namespace) -> None:
    from viewer.exports.export import export

    with opened(arguments) as workspace, progress_bar("exporting") as progress:
        report = export(workspace.field, arguments.output, arguments.resolution, arguments.bounds, progress)
    (width, height), (low, high) = report.size, report.height_range
    rows = [
        ("size", f"{width} x {height} samples"),
        ("spacing", "{:.7g} x {:.7g} m".format(*report.spacing)),
        ("extent", "{:.7g} x {:.7g} m".format(*report.extent)),
        ("height range", f"{low:.7g} to {high:.7g} m"),
    ]
    heightmap = report.format in ("PNG", "R16")
    if report.holes:
        rows.append(("nodata", f"{report.holes:,} samples" + (", written as the lowest height" if heightmap else "")))
    if heightmap:
        flags = [f"--height-range {low:.9g},{high if high > low else low + 1:.9g}"]
        if math.isclose(*report.spacing, rel_tol=1e-6):
            flags.append(f"--spacing {report.spacing[0]:.9g}")
        if report.format == "R16" and width != height:
            flags.append(f"--raw-size {width}x{height}")
        rows.append(("open it with", " ".join(flags)))
    print_rows(rows)
