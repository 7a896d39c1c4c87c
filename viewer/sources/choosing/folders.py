"""The files that a folder or an archive stands for."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath

from viewer.errors import SourceError
from viewer.sources.choosing import product_files
from viewer.sources.choosing.archives import Archive
from viewer.sources.choosing.foreign_formats import foreign_error
from viewer.sources.choosing.open_file import declared, existing_path, open_file
from viewer.sources.formats.catalogue import (
    ARCHIVE_SUFFIXES,
    MEMBER_SUFFIXES,
    TILE_SUFFIXES,
)
from viewer.sources.options import OpenOptions
from viewer.sources.stored import Stored
from viewer.sources.values.packed_colours import ColourPictureError

_FOLDER_MARKS = ("hdr.adf", ".zgroup", ".zarray", "zarr.json")  # an Esri binary grid and a Zarr store are folders
_FOLDER_DEPTH = 3
_WITH_VARIABLES = (".nc", ".nc4", ".cdf", ".grd", ".npz")


@dataclass(frozen=True)
class _Member:
    """A raster that has not been opened yet."""

    name: str
    open: Callable[[OpenOptions], Stored]


def holds_files(path: Path) -> bool:
    if path.is_dir():
        return not any((path / mark).is_file() for mark in _FOLDER_MARKS)
    return path.name.lower().endswith(ARCHIVE_SUFFIXES)


def open_found(path: Path, options: OpenOptions) -> list[Stored]:
    """The terrain's files in a folder or an archive."""
    found = _members(path)
    members = [member for member in found if not product_files.is_quality_file(member.name)] or found
    picked = _picked(found, options.variable) if options.variable else []
    parts = []
    for member in picked or members:
        try:
            part = member.open(replace(options, variable=None) if picked else options)
        except ColourPictureError:
            if len(picked or members) == 1:
                raise
            continue
        parts.append(declared(part, options))
        part.release()
    if not parts:
        raise SourceError(f"{path.name} holds only colour pictures; open elevation files, or give --encoding")
    parts = product_files.choose_layers(path.name, parts)
    kept = {part.name: None for part in parts}
    if picked:
        parts[0].options_used.add("variable")
    if others := [member.name for member in picked or found if member.name not in kept]:
        parts[0].assumptions.append(product_files.left_out(list(kept), others))
    return parts


def _picked(members: list[_Member], wanted: str) -> list[_Member]:
    """The layer that `variable` names. A file with variables of its own answers only to its whole name."""
    names = [each.name for each in members if each.name == wanted or not each.name.lower().endswith(_WITH_VARIABLES)]
    named = set(product_files.named_layer(names, wanted))
    return [member for member in members if member.name in named]


def _members(path: Path) -> list[_Member]:
    if not path.is_dir():
        archive = Archive(path)
        if names := _rasters(archive.sizes, MEMBER_SUFFIXES):
            return [_Member(PurePosixPath(name).name, partial(archive.open, name)) for name in names]
        raise _first_foreign(archive.sizes) or SourceError(
            f"{path.name} holds no elevation files that open in place; unpack it and open the file"
        )
    for depth in range(1, _FOLDER_DEPTH + 1):
        below = (child.relative_to(path).as_posix() for child in path.glob("/".join("*" * depth)))
        files = [existing_path(str(path / name)) for name in _rasters(below, TILE_SUFFIXES) if (path / name).is_file()]
        if files:
            return [
                member
                for file in files
                for member in (_members(file) if holds_files(file) else [_Member(file.name, partial(open_file, file))])
            ]
    raise _first_foreign([path.name, *os.listdir(path)]) or SourceError(
        f"the folder {path.name} holds no elevation files; open a folder of tiles, or name a file"
    )


def _rasters(names: Iterable[str], suffixes: tuple[str, ...]) -> list[str]:
    """Without hidden files."""
    return sorted(
        name for name in names if name.lower().endswith(suffixes) and not PurePosixPath(name).name.startswith(".")
    )


def _first_foreign(names: Iterable[str]) -> SourceError | None:
    data = (PurePosixPath(name).name for name in sorted(names) if not name.lower().endswith((".html", ".htm", ".dbf")))
    return next(filter(None, map(foreign_error, data)), None)
