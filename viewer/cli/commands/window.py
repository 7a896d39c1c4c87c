"""`terrain-viewer [SOURCE...]`"""

from argparse import Namespace
from contextlib import closing
from functools import partial

from viewer.cli.arguments import Parser
from viewer.cli.output import PROGRAM
from viewer.cli.source_arguments import add_source, open_described
from viewer.version import VERSION


def add_arguments(parser: Parser) -> None:
    add_source(parser, drawn=True, optional=True)
    parser.add_argument("--print-picks", action="store_true", help="print a line of JSON for each point clicked")
    parser.add_argument("--version", action="store_true", help="print the version")


def run(arguments: Namespace) -> None:
    if arguments.version:
        print(PROGRAM, VERSION)
        return
    from viewer.workspace.known_servers import KnownServers
    from viewer.workspace.opening import open_workspace
    from viewer.workspace.servers import UnknownServerError

    known = KnownServers()
    known.note_named(*arguments.sources, *filter(None, [arguments.overlay]), *(name for name, _ in arguments.layers))
    open_source = partial(open_described, arguments, known.allows)
    try:
        workspace = open_source()
        postponed = None
    except UnknownServerError:  # it takes a window to ask, so one opens on the default landscape
        workspace = open_workspace()
        postponed = open_source
    with closing(workspace):
        from viewer.app.launch import show

        show(workspace, arguments.print_picks, known, postponed)
