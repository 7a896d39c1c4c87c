"""`terrain-viewer flythrough`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_output, add_picture_size
from viewer.cli.output import progress_bar
from viewer.cli.source_arguments import add_source, opened
from viewer.settings import Setting

_FPS = Setting("--fps", "", 30, "frames a second", (1, 240))
_SECONDS = Setting("--seconds", "", 4.0, "from one bookmark to the next", (0.01, 3600))


def add_arguments(parser: Parser) -> None:
    add_source(parser, drawn=True)
    add_output(parser, "OUT", "an .mp4 file, or a folder for numbered PNG frames")
    add_picture_size(parser)
    parser.add_argument(
        "--figure", action="store_true", help="give each frame the marks, legend and the rest of a figure"
    )
    for option in (_FPS, _SECONDS):
        meaning = f"{option.help} (default: {option.default})"
        parser.add_argument(option.name, type=option.parse, default=option.default, metavar="N", help=meaning)


def run(arguments: Namespace) -> None:
    with opened(arguments) as workspace, progress_bar("filming") as progress:
        from viewer.figure.films import write_flythrough

        pace = arguments.fps, arguments.seconds
        write_flythrough(workspace, arguments.output, arguments.resolution, *pace, progress, arguments.figure)
