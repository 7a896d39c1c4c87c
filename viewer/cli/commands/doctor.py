"""`terrain-viewer doctor`"""

import sys
from argparse import Namespace

from viewer.cli.arguments import Parser, add_json
from viewer.cli.output import print_json

_CHECK_FAILED = 1  # and not 2, which is for the user's mistakes


def add_arguments(parser: Parser) -> None:
    parser.add_argument(
        "--check", action="store_true", help="also draw and measure some scenes, for a bug report; under a minute"
    )
    add_json(parser)


def run(arguments: Namespace) -> None:
    from viewer.doctor.report import Report, print_report

    report = Report(arguments.check)
    if arguments.json:
        print_json(report.data())
    else:
        print_report(report)
    if not report.passed:
        sys.stdout.flush()
        raise SystemExit(_CHECK_FAILED)
