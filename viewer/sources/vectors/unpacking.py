"""Takes one vector dataset out of a zip archive, with the files that belong to it."""

import re
import shutil
import zipfile
from pathlib import Path, PurePosixPath

from viewer.files.names import portable_name
from viewer.sources.vectors.vector_names import XML_ENDINGS


def unpack(archive: zipfile.ZipFile, member: str, parts: list[zipfile.ZipInfo], folder: Path) -> Path:
    """Write the `parts_of` a member into an empty folder, whatever paths they have. Returns what GDAL is to open."""
    is_geodatabase = all(part.filename != member for part in parts)
    if is_geodatabase:
        folder = folder / "data.gdb"
        folder.mkdir()
    for part in parts:
        with archive.open(part) as packed, (folder / plain_name(part.filename)).open("wb") as copy:
            shutil.copyfileobj(packed, copy)
    return folder if is_geodatabase else folder / plain_name(member)


def parts_of(member: str, archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """The file and those that differ from it only in their ending; or all the files of a folder."""
    files = [(PurePosixPath(each.filename), each) for each in archive.infolist() if not each.is_dir()]
    whole = PurePosixPath(member)
    if all(path != whole for path, _ in files):
        return [part for path, part in files if path.parent == whole]
    stem = str(whole.with_suffix("")).lower()
    has_side_files = whole.suffix.lower() in (".shp", ".tab", ".mif", ".vct")
    return [
        part for path, part in files if path == whole or (has_side_files and str(path.with_suffix("")).lower() == stem)
    ]


def plain_name(name: str) -> str:
    """A file name that any disk takes, in lower case if it is one of several that must match."""
    path = PurePosixPath(name)
    stem = portable_name(re.sub(r"[^\w .-]", "_", path.stem)[:60])
    return (stem if path.suffix.lower() in XML_ENDINGS else stem.lower()) + re.sub(r"[^\w.]", "_", path.suffix.lower())
