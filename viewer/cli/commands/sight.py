"""`terrain-viewer sight`"""

from argparse import Namespace
from dataclasses import asdict

from viewer.cli.arguments import Parser, add_json, add_numbers, add_sight_options, sight_mark
from viewer.cli.output import print_json, print_rows
from viewer.cli.profile_output import add_picture_options, write_profile
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser)
    add_numbers(parser, "--target", "X,Y", "what the observer looks at (default: as in the scene)")
    add_sight_options(parser, target_height=2.0)
    parser.add_argument("--profile", metavar="OUT", help="write the ground and the line: .csv, .png, .jpg or .pdf")
    add_picture_options(parser)
    add_json(parser)


def run(arguments: Namespace) -> None:
    from viewer.analysis.sight import above_ground, look_along
    from viewer.marks.kinds import SightLine
    from viewer.marks.typed_positions import format_xy

    with opened(arguments) as workspace:
        field, line = workspace.field, sight_mark(SightLine, workspace.scene.sight, arguments, "observer", "target")
        eye = above_ground(field, line.observer, line.height, "the observer")
        target = above_ground(field, line.target, line.target_height, "the target")
        result, along = look_along(field, eye, target, line.curvature)
    if arguments.profile:
        write_profile(along, arguments.profile, arguments, workspace.field.credit)
    if arguments.json:
        print_json(asdict(result))
        return
    rows = [("visible", "yes" if result.visible else "no"), ("distance", f"{result.distance:.2f} m")]
    if result.obstacle:
        rows.append(("obstacle", f"{format_xy(result.obstacle, field.grid)}, elevation {result.obstacle[2]:.2f} m"))
        rows.append(("obstacle distance", f"{result.obstacle_distance:.2f} m"))
        for end, height in (("observer", result.clearing_height), ("target", result.clearing_target_height)):
            if height is not None:
                rows.append((f"clear with {end} at", f"{height:.2f} m above the ground"))
    print_rows(rows)
