"""`terrain-viewer figure`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_figure_options, add_output, add_picture_size
from viewer.cli.camera_arguments import add_camera, check_camera
from viewer.cli.output import progress_bar
from viewer.cli.source_arguments import add_source, opened
from viewer.errors import ViewerError


def add_arguments(parser: Parser) -> None:
    add_source(parser, drawn=True, optional=True)
    add_output(parser, "OUT", "a .png, .jpg or .pdf file")
    add_picture_size(parser)
    add_camera(parser)
    parser.add_argument("--map", action="store_true", help="the whole terrain from straight above, in a frame")
    add_figure_options(parser)


def run(arguments: Namespace) -> None:
    if arguments.map and (arguments.eye or arguments.target):
        raise ViewerError(
            "--map places the camera; for part of a map, leave it out and --set camera.projection=orthographic"
        )
    with opened(arguments) as workspace, progress_bar("rendering") as progress:
        from viewer.figure.figures import figure, figure_format
        from viewer.figure.page import frame_map
        from viewer.figure.stills import aimed

        figure_format(arguments.output)
        with aimed(workspace, arguments.resolution, arguments.eye, arguments.target) as viewport:
            if arguments.map:
                frame_map(viewport)
            drawn = figure(viewport, arguments.resolution, arguments.title, progress=progress)
        drawn.save(arguments.output, arguments.dpi)
        check_camera(workspace, arguments.eye, arguments.target)
