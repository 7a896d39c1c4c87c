"""`terrain-viewer difference`"""

import math
from argparse import Namespace
from contextlib import closing

from viewer.cli.arguments import Parser, add_json, add_output, assignment
from viewer.cli.output import note, print_json, print_rows, progress_bar
from viewer.cli.part_output import figures_of, print_parts
from viewer.cli.region_argument import POLYGON_FORMS, read_region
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
    meaning = f"ground that did not change, on which to align and to measure the noise: {POLYGON_FORMS}"
    parser.add_argument("--stable", nargs="+", metavar="X,Y", help=meaning)
    meaning = f"count only inside polygons, and each on its own too: {POLYGON_FORMS}"
    parser.add_argument("--within", nargs="+", metavar="X,Y", help=meaning)
    parser.add_argument("--threshold", type=float, default=0.0, metavar="METRES", help="count only larger changes")
    meaning = "a .tif of the difference in metres, on the source's grid; or a .csv with a row for each polygon"
    add_output(parser, "OUT", meaning, required=False)
    add_json(parser)


def run(arguments: Namespace) -> None:
    from viewer.analysis.difference import Difference
    from viewer.layers.change.change import FIGURES, Change, check_output_name
    from viewer.workspace.opening import open_workspace

    output, within = arguments.output, arguments.within
    options = OpenOptions.parse({name.replace("-", "_"): value for name, value in arguments.before_option}).given()
    if output:
        check_output_name(output)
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
        stable = read_region(arguments.stable, after, "--stable") if arguments.stable else None
        with progress_bar("aligning") as progress:
            difference = Difference(after.field, before.field, arguments.align, stable, progress)
        with progress_bar("comparing") as progress:
            change = Change(difference, region, arguments.threshold, progress=progress)
        if output:
            with progress_bar("writing") as progress:
                change.save(output, progress)
    for guess in difference.assumptions:
        if not guess.warning:
            note(guess.text)
    for text in change.warnings:
        note(f"warning: {text}")
    if arguments.json:
        parts = [figures_of(part, ("name", *FIGURES)) for part in change.parts]
        others = {"shift": list(change.shift), "parts": parts, "warnings": change.warnings}
        return print_json(figures_of(change, (*FIGURES, "noise")) | others)
    rows = [
        ("gain", f"{change.gain:,.2f} m³"),
        ("loss", f"{change.loss:,.2f} m³"),
        ("net", f"{change.gain - change.loss:+,.2f} m³"),
        ("area", f"{change.area:,.2f} m²"),
    ]
    if change.gap:
        rows.append(("gap", f"{change.gap:,.2f} m² could not be compared"))
    if not math.isnan(change.noise):
        ground = "the stable ground" if stable else "the ground that seems unchanged"
        rows.append(("noise", f"{change.noise:,.2f} m (NMAD) on {ground}"))
    if arguments.align:
        rows.append(("shift", change.shift.in_words))
    print_rows(rows)
    print_parts(change.parts, {"gain": "m³", "loss": "m³", "area": "m²"})
