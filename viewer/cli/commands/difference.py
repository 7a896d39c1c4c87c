"""`terrain-viewer difference`"""

from argparse import Namespace
from contextlib import closing

from viewer.cli.arguments import Parser, add_json, add_output, assignment
from viewer.cli.output import note, print_json, print_rows, progress_bar
from viewer.cli.region_argument import read_region
from viewer.cli.source_arguments import add_source, check_output, opened
from viewer.errors import ViewerError
from viewer.sources.options import OpenOptions


def add_arguments(parser: Parser) -> None:
    add_source(parser)
    parser.add_argument("before", metavar="BEFORE", help="the earlier DEM, which is subtracted from the source")
    parser.add_argument(
        "--before-option",
        type=assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="how to read BEFORE, such as z-unit=ft; the flags under 'reading the source' leave it alone",
    )
    parser.add_argument("--align", action="store_true", help="first remove the offset between the two")
    meaning = "count only inside a polygon: its corners, a vector file, or a closed path of the scene"
    parser.add_argument("--within", nargs="+", metavar="X,Y", help=meaning)
    parser.add_argument("--threshold", type=float, default=0.0, metavar="METRES", help="count only larger changes")
    add_output(parser, "OUT.tif", "a GeoTIFF of the difference in metres, on the source's grid", required=False)
    add_json(parser)


def run(arguments: Namespace) -> None:
    from viewer.analysis.difference import Difference, check_geotiff_name
    from viewer.workspace.opening import open_workspace

    output, within = arguments.output, arguments.within
    options = OpenOptions.parse({name.replace("-", "_"): value for name, value in arguments.before_option}).given()
    if output:
        check_geotiff_name(output)
    if len(arguments.sources) > 1:
        raise ViewerError("give two DEMs, AFTER and BEFORE; for a mosaic, name its folder or a scene")
    with opened(arguments) as after, closing(open_workspace(arguments.before, None, **options)) as before:
        if output:
            check_output(output, before.scene.locations)
        for guess in before.field.assumptions:
            if guess.warning:
                remedy = f" (change it with --before-option {guess.option}=...)" if guess.option else ""
                note(f"warning: {before.field.name}: {guess.text}{remedy}")
        region = read_region(within, after, "--within") if within else None
        with progress_bar("aligning") as progress:
            difference = Difference(after.field, before.field, arguments.align, progress)
        with progress_bar("comparing") as progress:
            totals = difference.totals(region, arguments.threshold, progress)
        if output:
            with progress_bar("writing") as progress:
                difference.save(output, progress)
    warnings = difference.warnings(totals, region)
    for text in warnings:
        note(f"warning: {text}")
    gain, loss, shift = totals.positive, totals.negative, difference.shift
    if arguments.json:
        figures = {"gain": gain, "loss": loss, "area": totals.area, "gap": totals.gap, "shift": list(shift)}
        return print_json(figures | {"warnings": warnings})
    rows = [("gain", f"{gain:,.2f} m³"), ("loss", f"{loss:,.2f} m³"), ("net", f"{gain - loss:+,.2f} m³")]
    rows += [("area", f"{totals.area:,.2f} m²")]
    rows += [("gap", f"{totals.gap:,.2f} m² could not be compared")] if totals.gap else []
    print_rows(rows + ([("shift", shift.in_words)] if arguments.align else []))
