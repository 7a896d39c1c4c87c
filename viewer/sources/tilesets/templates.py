"""Tiles that each have an address of their own: an XYZ template, or a TileJSON that gives one."""

import glob
import json
import os
import re
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urljoin, urlsplit, urlunsplit

from viewer.errors import SourceError
from viewer.sources.choosing.open_file import existing_path
from viewer.sources.options import MAX_ZOOM
from viewer.sources.tilesets.fetcher import MOST_BYTES, Fetcher, is_same_server
from viewer.sources.tilesets.tileset import Area, GarbageError, Tileset
from viewer.sources.tilesets.tileset_names import MAX_JSON_BYTES
from viewer.urls import display_name, host_of, is_template, is_url

T = TypeVar("T")

_FIXED = {"{s}": "a", "{r}": "", "{ratio}": ""}  # the first of a server's aliases, and tiles of the usual size


class Template(Tileset):
    format = "XYZ tiles"

    def __init__(self, template: str, name: str) -> None:
        self.name, self.remote = name, is_url(template)
        template = re.sub(r"%7B(-?\w+)%7D", r"{\1}", template, flags=re.IGNORECASE) if self.remote else template
        for field, value in _FIXED.items():
            template = template.replace(field, value)
        fields = set(re.findall(r"\{(-?\w+)\}", template))
        if not fields >= {"z", "x"} or not fields & {"y", "-y"} or (self.remote and fields - {"z", "x", "y", "-y"}):
            raise SourceError(f"the address of {name} needs {{z}}, {{x}} and {{y}}; fill in any other field yourself")
        self._template = template if self.remote else os.path.abspath(os.path.expanduser(template))
        self._fetcher = Fetcher(template, name) if self.remote else None

    def tile(self, zoom: int, x: int, y: int, decode: Callable[[bytes], T]) -> T | None:
        address = self._template
        for field, number in (("{z}", zoom), ("{x}", x), ("{y}", y), ("{-y}", (1 << zoom) - 1 - y)):
            address = address.replace(field, str(number))
        if self._fetcher:
            return self._fetcher.get(address, lambda answer: decode(answer.body))
        try:
            with open(address, "rb") as file:
                return decode(file.read(MOST_BYTES))
        except FileNotFoundError:
            if not os.path.isdir(os.path.dirname(self._template.partition("{z}")[0])):
                raise SourceError(f"the folder of {self.name} does not exist; check the path") from None
            return None
        except (OSError, GarbageError) as error:
            raise self.damaged(getattr(error, "strerror", error)) from None

    def close(self) -> None:
        if self._fetcher:
            self._fetcher.close()

    def survey_folder(self) -> None:
        """Its zooms, and the area that the tiles of the coarsest cover."""
        pattern = re.sub(r"\{(x|-?y)\}", "[0-9]*", glob.escape(self._template))
        zooms = [z for z in range(MAX_ZOOM + 1) if next(glob.iglob(pattern.replace("{z}", str(z))), None)]
        if not zooms:
            raise SourceError(f"no file fits the template of {self.name}; check the path")
        self.min_zoom, self.max_zoom, count = zooms[0], zooms[-1], 1 << zooms[0]
        parts = re.split(r"\{(x|-?y)\}", self._template.replace("{z}", str(zooms[0])))
        shape = re.compile(r"(\d+)".join(map(re.escape, parts[::2])))
        matches = filter(None, map(shape.fullmatch, glob.iglob(pattern.replace("{z}", str(zooms[0])))))
        if found := [dict(zip(parts[1::2], map(int, match.groups()), strict=True)) for match in matches]:
            xs, ys = [each["x"] for each in found], [each.get("y", count - 1 - each.get("-y", 0)) for each in found]
            self.area = Area(*(edge / count for edge in (min(xs), min(ys), max(xs) + 1, max(ys) + 1))).within(Area())


def open_template(location: str) -> Tileset:
    tiles = Template(location, display_name(location))
    if not tiles.remote:
        tiles.survey_folder()
    return tiles


def open_tilejson(location: str) -> Tileset:
    """A file on disk may name any server, as a scene may. One from a server may name only that server."""
    name = display_name(location)
    if is_url(location):
        with closing(Fetcher(location, name)) as fetcher:
            if (document := fetcher.get(location, lambda answer: _parsed(answer.body), anew=True)) is None:
                raise fetcher.failure("HTTP status 404")
        templates = [_beside(location, each) for each in document["tiles"]]
        if (template := next((each for each in templates if is_same_server(location, each)), None)) is None:
            raise SourceError(
                f"{name} has its tiles on {host_of(templates[0])}, which you did not name; if you trust that server, "
                "download the TileJSON and open the copy"
            )
    else:
        with (path := existing_path(location)).open("rb") as file:
            try:
                document = _parsed(file.read(MAX_JSON_BYTES))
            except GarbageError as error:
                raise SourceError(f"cannot read {name} ({error}); copy or download it again") from None
        template = document["tiles"][0]
        template = template if is_url(template) else str(Path(path.parent, template))
    tiles = Template(template.replace("{y}", "{-y}") if document.get("scheme") == "tms" else template, name)
    tiles.format = "TileJSON"
    tiles.describe(document)
    return tiles


def _beside(url: str, template: str) -> str:
    """`urljoin` knows no object stores, so the scheme is put back afterwards."""
    if "://" in template:
        return template
    parts = urlsplit(url)
    try:
        return urlunsplit(urlsplit(urljoin(parts._replace(scheme="http").geturl(), template))._replace(scheme=parts[0]))
    except ValueError:
        return template


def _parsed(text: bytes) -> dict[str, Any]:
    try:
        document = json.loads(text)
        templates = document["tiles"]
        if isinstance(templates, list) and templates and all(map(is_template, templates)):
            return dict(document)
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise GarbageError('it is no TileJSON, which lists "tiles" with {z}, {x} and {y}')
