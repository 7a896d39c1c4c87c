"""`terrain-viewer doctor`"""

from argparse import Namespace

from viewer.cli.arguments import Parser
from viewer.cli.output import print_rows


def add_arguments(parser: Parser) -> None:
    """It takes none."""


def run(arguments: Namespace) -> None:
    from viewer.gpu.report import driver_report

    print_rows(driver_report())
