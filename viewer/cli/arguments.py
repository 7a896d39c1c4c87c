"""The parser, and the kinds of value that commands share."""

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn, TypeVar

from viewer.errors import ViewerError
from viewer.settings import DPI
from viewer.urls import without_paths

T = TypeVar("T")


class Parser(argparse.ArgumentParser):
    def __init__(self, name: str, description: str) -> None:
        super().__init__(
            name, description=description, allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse's own takes -118.2,34.3 for a flag

    def error(self, message: str) -> NoReturn:
        """argparse quotes the words that it refuses, and a URL among them may have a key anywhere past its host."""
        raise ViewerError(f"{without_paths(message)}; see `{self.prog} --help`")


def numbers(form: str) -> Callable[[str], tuple[float, ...]]:
    """A reader for a form such as X,Y,Z."""

    def read(text: str) -> tuple[float, ...]:
        try:
            values = tuple(float(part) for part in text.replace("−", "-").split(","))
        except ValueError:
            values = ()
        if len(values) != form.count(",") + 1 or not all(map(math.isfinite, values)):
            raise argparse.ArgumentTypeError(f"expected numbers as {form}, not {text!r}")
        return values

    return read


def add_numbers(parser: Parser, flag: str, form: str, meaning: str) -> None:
    parser.add_argument(flag, type=numbers(form), metavar=form, help=meaning)


def resolution(text: str) -> tuple[int, int]:
    """WxH, or one number for a square."""
    if not (match := re.fullmatch(r"([1-9]\d{0,8})(?:[xX×]([1-9]\d{0,8}))?", text.strip())):
        raise argparse.ArgumentTypeError(f"expected a width and a height such as 1920x1080, not {text!r}")
    return int(match[1]), int(match[2] or match[1])


def add_picture_size(parser: Parser, default: tuple[int, int] = (1280, 720)) -> None:
    meaning = "in pixels (default: {}x{})".format(*default)
    parser.add_argument("--resolution", type=resolution, default=default, metavar="WxH", help=meaning)


def add_figure_options(parser: Parser) -> None:
    dpi = replace(DPI, name="--dpi")
    parser.add_argument("--title", metavar="TEXT", help="written above the picture")
    meaning = f"pixels to an inch, which sets its size on paper (default: {dpi.default:g})"
    parser.add_argument(dpi.name, type=dpi.parse, default=dpi.default, metavar="N", help=meaning)


def add_output(parser: Parser, metavar: str, meaning: str, required: bool = True) -> None:
    parser.add_argument("-o", "--output", metavar=metavar, help=meaning, required=required)


def add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_set(parser: Parser) -> None:
    parser.add_argument(
        "--set",
        type=assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change a setting or a function's parameter; repeat it for more",
    )


def add_sight_options(parser: Parser, target_height: float) -> None:
    add_numbers(parser, "--observer", "X,Y", "where the observer stands (default: as in the scene)")
    for flag, default, what in (("--height", 2.0, "the eye"), ("--target-height", target_height, "the target")):
        meaning = f"of {what} above the ground (default: {default:g})"
        parser.add_argument(flag, type=float, metavar="METRES", help=meaning)
    parser.add_argument("--no-curvature", action="store_true", help="leave out curvature and refraction")


def sight_mark(kind: type[T], stored: T | None, arguments: argparse.Namespace, *places: str) -> T:
    """The flags' own if they give all of the `places`, and otherwise the scene's with whatever they do give."""
    given = {name: getattr(arguments, name, None) for name in (*places, "height", "target_height", "radius")}
    given = {name: value for name, value in given.items() if value is not None}
    given |= {"curvature": False} if arguments.no_curvature else {}
    if not (missing := [f"--{place}" for place in places if place not in given]):
        return kind(**given)
    if stored is None:
        raise ViewerError(f"give {' and '.join(missing)}, or a scene that has them as the source")
    return kind(**vars(stored) | given)


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals or not name.strip():
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, such as exaggeration=2, not {text!r}")
    return name.strip(), value
