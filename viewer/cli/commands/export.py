"""`terrain-viewer export`"""

import math
from argparse import Namespace
from dataclasses import fields

from viewer.cli.arguments import Parser, add_numbers, add_output, resolution
from viewer.cli.output import note, print_rows, progress_bar
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser, optional=True)
    add_output(
        parser, "OUT", ".tif, .png, .r16, .glb, .gltf, .stl; contours as .gpkg, .geojson, .shp; an engine's folder"
    )
    meaning = "samples, or one number for a square such as 1025 (default: the source's own)"
    parser.add_argument("--resolution", type=resolution, metavar="WxH", help=meaning)
    add_numbers(parser, "--bounds", "WEST,SOUTH,EAST,NORTH", "the region, in map coordinates (default: all)")
    add = parser.add_argument
    add("--values", default="elevation", metavar="NAME", help="of a .tif: elevation, or slope or aspect in degrees")
    add("--engine", type=str.lower, metavar="NAME", help="unity, unreal or godot: its heightmap, maps and numbers")
    add("--max-error", type=float, metavar="METRES", help="simplify a mesh as far as this allows")
    add("--colors", action="store_true", help="lay the ground's colours over a .glb or .gltf")
    add("--print-size", type=float, metavar="MM", help="the longer side of an .stl (default: 150)")
    add("--base", type=float, metavar="MM", help="an .stl's thickness under its lowest point (default: 3)")
    add("--interval", type=float, metavar="METRES", help="between contours (default: as they are drawn)")


def run(arguments: Namespace) -> None:
    from viewer.exports.choices import Choices
    from viewer.workspace.exporter import exporter

    choices = Choices(**{field.name: getattr(arguments, field.name) for field in fields(Choices)})
    with opened(arguments) as workspace, progress_bar("exporting") as progress:
        report = exporter(workspace, arguments.resolution, arguments.bounds, choices)(arguments.output, progress)
    rows, (width, height), (low, high) = report.rows(), report.size, report.height_range
    if report.format in ("PNG", "R16"):
        flags = [f"--height-range {low:.9g},{high if high > low else low + 1:.9g}"]
        if math.isclose(*report.spacing, rel_tol=1e-6):
            flags.append(f"--spacing {report.spacing[0]:.9g}")
        if report.format == "R16" and width != height:
            flags.append(f"--raw-size {width}x{height}")
        rows.append(("record", "it opens here as it was; if another program drops its record of that,"))
        rows.append(("open it with", " ".join(flags)))
    print_rows(rows)
    for warning in report.warnings:
        note(f"warning: {warning}")
