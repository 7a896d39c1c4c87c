"""`terrain-viewer render`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_output, add_picture_size
from viewer.cli.camera_arguments import add_camera, check_camera
from viewer.cli.output import progress_bar
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser, drawn=True, optional=True)
    add_output(parser, "OUT.png", "the picture to write")
    add_picture_size(parser)
    add_camera(parser)


def run(arguments: Namespace) -> None:
    with opened(arguments) as workspace, progress_bar("rendering") as progress:
        from viewer.figure.stills import write_still

        write_still(
            workspace, arguments.output, arguments.resolution, arguments.eye, arguments.target, progress=progress
        )
        check_camera(workspace, arguments.eye, arguments.target)
