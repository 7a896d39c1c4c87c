"""`terrain-viewer [SOURCE...]`"""

from argparse import Namespace

from viewer.cli.arguments import Parser
from viewer.cli.output import PROGRAM
from viewer.cli.source_arguments import add_source, opened


def add_arguments(parser: Parser) -> None:
    add_source(parser, drawn=True, optional=True)
    parser.add_argument("--print-picks", action="store_true", help="print a line of JSON for each point clicked")
    parser.add_argument("--version", action="store_true", help="print the version")


def run(arguments: Namespace) -> None:
    if arguments.version:
        from importlib.metadata import version

        print(PROGRAM, version(PROGRAM))
        return
    with opened(arguments) as workspace:
        from viewer.app.launch import show

        show(workspace, print_picks=arguments.print_picks)
