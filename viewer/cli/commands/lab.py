"""`terrain-viewer lab`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_output, add_picture_size, add_set


def add_arguments(parser: Parser) -> None:
    add_output(parser, "OUT.png", "write a picture instead of opening a window", required=False)
    add_picture_size(parser)
    add_set(parser)
    meaning = "a built-in material, or a folder or zip of texture maps (default: cobblestone)"
    parser.add_argument("--material", default="cobblestone", metavar="NAME", help=meaning)
    parser.add_argument("--branchless", action="store_true", help="march a fixed count of steps, with no early exit")


def run(arguments: Namespace) -> None:
    from viewer.app.lab import run_lab

    run_lab(dict(arguments.set), arguments.output, arguments.resolution, arguments.material, arguments.branchless)
