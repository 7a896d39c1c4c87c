"""The arguments that name a terrain, and opening it."""

import os
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import viewer
from viewer.cli.arguments import Parser, add_set
from viewer.cli.output import note
from viewer.errors import GuessWarning, ViewerError
from viewer.sources.options import OPTION_HELP, flag

if TYPE_CHECKING:
    from viewer.sources.base import Assumption
    from viewer.terrain import Terrain


def add_source(parser: Parser, *, drawn: bool = False, optional: bool = False) -> None:
    parser.add_argument(
        "sources",
        nargs="*" if optional else "+",
        metavar="SOURCE",
        help="elevation files, a folder, a URL, a .glsl function, a preset's name or a .toml scene",
    )
    add_set(parser)
    if drawn:
        parser.add_argument("--overlay", metavar="FILE", help="a picture to drape over the terrain")
    group = parser.add_argument_group("reading the source")
    for option, (metavar, meaning) in OPTION_HELP.items():
        group.add_argument(flag(option), metavar=metavar, help=meaning)


@contextmanager
def opened(arguments: Namespace) -> Iterator["Terrain"]:
    sources, overlay = arguments.sources, getattr(arguments, "overlay", None)
    if output := getattr(arguments, "output", None):
        _check_output(output, [*sources, overlay, getattr(arguments, "points", None), *getattr(arguments, "path", ())])
    options = {option: value for option in OPTION_HELP if (value := getattr(arguments, option)) is not None}
    warnings.filterwarnings("ignore", category=GuessWarning)  # they are worded for the command line below
    with viewer.open(sources[0] if len(sources) == 1 else sources or None, overlay=overlay, **options) as terrain:
        if output and terrain._scene:
            _check_output(output, [*terrain._scene.sources, terrain._scene.overlay])
        for name, value in arguments.set:
            terrain._set(name, value)
        for guess in terrain._source.assumptions:
            if guess.warning:
                note(f"warning: {terrain._source.name}: {with_remedy(guess)}")
        yield terrain


def with_remedy(guess: "Assumption") -> str:
    return guess.text + (f" (change it with {flag(guess.option)})" if guess.option else "")


def _check_output(output: str, inputs: list[str | None]) -> None:
    """Before the work, not after it."""
    if not os.path.isdir(folder := os.path.dirname(os.path.abspath(output))):
        raise ViewerError(f"cannot write {output}: the folder {folder} does not exist; create it first")
    if os.path.isfile(output) and any(
        each and os.path.isfile(each) and os.path.samefile(each, output) for each in inputs
    ):
        raise ViewerError(f"{output} is being read, and writing it would destroy it; give -o another name")
