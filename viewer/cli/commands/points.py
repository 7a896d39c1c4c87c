"""`terrain-viewer points`"""

from argparse import Namespace

from viewer.cli.arguments import Parser, add_output
from viewer.cli.output import note
from viewer.cli.source_arguments import add_source, opened
from viewer.errors import ViewerError


def add_arguments(parser: Parser) -> None:
    add_source(parser, layered=True)
    parser.add_argument("--points", metavar="FILE", help="a table or a vector file (default: the scene's own)")
    add_output(parser, "OUT", "a .csv, .geojson or .gpx file")


def run(arguments: Namespace) -> None:
    from viewer.layers.point_values import with_layer_values
    from viewer.marks.kinds import Features
    from viewer.marks.point_files import read_features, write_features

    with opened(arguments) as workspace:
        if arguments.points:
            features = read_features(arguments.points, workspace.field, note)
        elif workspace.path:
            features = Features(workspace.scene.points, workspace.scene.paths)
        else:
            raise ViewerError("there are no points to write; give --points FILE, or a scene as the source")
        features = Features(with_layer_values(features.points, workspace.stack), features.paths)
        write_features(arguments.output, features, workspace.field, note)
