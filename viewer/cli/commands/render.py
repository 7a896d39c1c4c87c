"""`terrain-viewer render`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_numbers, add_output, add_picture_size
from viewer.cli.output import progress_bar
from viewer.cli.source import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser, drawn=True, optional=True)
    add_output(parser, "OUT.png", "the picture to write")
    add_picture_size(parser)
    add_numbers(parser, "--eye", "X,Y,Z", "where the camera is: map coordinates and elevation")
    add_numbers(parser, "--target", "X,Y,Z", "what it looks at")


def run(arguments: Namespace) -> None:
    with opened(arguments) as terrain, progress_bar("rendering") as progress:
        from viewer.app.pictures import write_still

        write_still(terrain, arguments.output, arguments.resolution, arguments.eye, arguments.target, progress=progress)
