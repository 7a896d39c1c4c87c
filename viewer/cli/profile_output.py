"""The file that `profile` and `sight` write a profile to."""

from argparse import Namespace
from typing import TYPE_CHECKING

from viewer.cli.arguments import Parser, add_figure_options, add_picture_size

if TYPE_CHECKING:
    from viewer.analysis.profile import Profile


def add_picture_options(parser: Parser) -> None:
    add_picture_size(parser, (2000, 800))
    add_figure_options(parser)


def write_profile(along: "Profile", path: str, arguments: Namespace, credit: str = "") -> None:
    if path.lower().endswith(".csv"):  # without loading anything that draws
        return along.save_csv(path)
    from viewer.figure.profile_figure import save_profile

    save_profile(along, path, arguments.title or "", arguments.resolution, arguments.dpi, credit)
