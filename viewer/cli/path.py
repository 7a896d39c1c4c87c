"""The `--path` of `profile` and `measure`."""

import os
import re
from argparse import ArgumentTypeError
from typing import TYPE_CHECKING

from viewer.cli.arguments import Parser, numbers
from viewer.errors import ViewerError

if TYPE_CHECKING:
    from viewer.scene.model import Track
    from viewer.sources.base import HeightField


def add_path(parser: Parser) -> None:
    meaning = "two or more positions, or one CSV, GeoJSON or GPX file"
    parser.add_argument("--path", nargs="+", required=True, metavar="X,Y", help=meaning)


def read_path(words: list[str], field: "HeightField") -> "Track":
    """A file gives its one path, or else its points in order."""
    from viewer.scene.exchange import read_features
    from viewer.scene.model import Track

    if len(words) > 1 or (re.fullmatch(r"[-+.,\d]+", words[0]) and not os.path.exists(words[0])):
        try:
            return Track("", tuple((x, y) for x, y in map(numbers("X,Y"), words)))
        except ArgumentTypeError as error:
            raise ViewerError(f"argument --path: {error}") from None
    features = read_features(words[0], field)
    if len({path.name for path in features.paths}) > 1 or sum(path.closed for path in features.paths) > 1:
        raise ViewerError(f"{words[0]} holds {len(features.paths)} paths; give a file with one")
    if len(features.paths) == 1:
        return features.paths[0]
    segments = [xy for path in features.paths for xy in path.outline]  # of one track that lost its signal
    return Track("", tuple(segments or [(point.x, point.y) for point in features.points]))
