"""The files that a KML or KMZ refers to, on disk or in an archive. Nothing is fetched from a server."""

import os
import posixpath
import re
import threading
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from viewer.errors import LimitError, SourceError
from viewer.text.xml_documents import local_name, parse_xml, xml_text

_MAX_BYTES = 256 << 20  # of one document or picture
_OPEN_ARCHIVES = 8
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
_ON_A_SERVER = re.compile(r"(?!file:)[a-z][a-z0-9+.-]+://|[/\\]{2}|file://(?!/|localhost/)", re.IGNORECASE)


@dataclass(frozen=True)
class LocalFile:
    """A file on disk, or a member of the KMZ at `path`."""

    path: Path
    member: str | None = None

    @property
    def name(self) -> str:
        return posixpath.basename(self.member) if self.member else self.path.name


def is_on_a_server(href: str) -> bool:
    """Whether it is a URL or a Windows share."""
    return bool(_ON_A_SERVER.match(href))


class KmlFiles:
    """Finds and reads linked files, and keeps their archives open. Safe to use from several threads."""

    def __init__(self) -> None:
        self._archives: dict[Path, zipfile.ZipFile] = {}
        self._members: dict[Path, dict[str, str]] = {}  # of each archive: the true names by their folded forms
        self._lock = threading.Lock()

    def document_at(self, file: LocalFile) -> LocalFile:
        """The file itself, or a KMZ's main document: `doc.kml`, or else the first of those nearest to its root."""
        if file.member is not None or not zipfile.is_zipfile(file.path):
            return file
        documents = [name for name in self._names(file.path).values() if name.lower().endswith(".kml")]
        documents = [name for name in documents if not posixpath.basename(name).startswith(".")]
        if not documents:
            raise SourceError(f"{file.name} holds no KML document; export it again")
        return LocalFile(file.path, min(documents, key=lambda name: (name.count("/"), name.lower() != "doc.kml")))

    def linked(self, document: LocalFile, href: str) -> LocalFile | None:
        """The file that a document's link names; None if it is missing or on a server."""
        if is_on_a_server(href):
            return None
        href = re.sub(r"^file://(localhost)?(/(?=[A-Za-z]:))?", "", href.replace("\\", "/"), flags=re.IGNORECASE)
        names = [href, unquote(href)]  # writers differ on whether to escape a name
        if re.match(r"/|[A-Za-z]:/", href):  # a path on the author's machine often means a file that came along
            names.append(posixpath.basename(unquote(href)))
        for name in names:
            if not is_on_a_server(name) and (found := self._beside(document, name)):
                return found
        return None

    def read(self, file: LocalFile, count: int | None = None) -> bytes:
        """The whole file, or its first `count` bytes."""
        try:
            if file.member is None:
                with file.path.open("rb") as stream:
                    content = stream.read(count or _MAX_BYTES + 1)
            else:
                with self._lock, self._archive(file.path).open(file.member) as member:
                    content = member.read(count or _MAX_BYTES + 1)
        except (*_DAMAGE, OSError) as error:
            raise SourceError(f"cannot read {file.name} ({error}); copy or download {file.path.name} again") from None
        if len(content) > _MAX_BYTES:
            raise LimitError(f"{file.name} is over 256 MB, the limit in a KML or KMZ; convert it to GeoTIFF")
        return content

    def close(self) -> None:
        """A later read opens its archive again."""
        with self._lock:
            for archive in self._archives.values():
                archive.close()
            self._archives.clear()

    def _beside(self, document: LocalFile, name: str) -> LocalFile | None:
        if document.member is None:
            return self._on_disk(document.path.parent / name)
        members = self._names(document.path)
        within = posixpath.normpath(posixpath.join(posixpath.dirname(document.member), name))
        if member := members.get(_folded(within)) or members.get(_folded(name)):
            return LocalFile(document.path, member)
        # By the standard, an archive counts as a folder. Older files count from the folder that the archive is in.
        return self._on_disk(document.path / within) or self._on_disk(document.path.parent / name)

    def _on_disk(self, path: Path) -> LocalFile | None:
        """The path may lead into a KMZ, as `pictures.kmz/a.png` does."""
        path = Path(os.path.normpath(path))
        if os.path.isfile(path):
            return LocalFile(path)
        for archive in path.parents:
            if archive.suffix.lower() == ".kmz" and os.path.isfile(archive):
                member = self._names(archive).get(_folded(path.relative_to(archive).as_posix()))
                return LocalFile(archive, member) if member else None
        return None

    def _names(self, path: Path) -> dict[str, str]:
        if path not in self._members:
            try:
                with self._lock:
                    self._members[path] = {_folded(name): name for name in self._archive(path).namelist()}
            except _DAMAGE:
                raise SourceError(f"{path.name} is damaged or cut short; download it again") from None
        return self._members[path]

    def _archive(self, path: Path) -> zipfile.ZipFile:
        if path not in self._archives:
            if len(self._archives) >= _OPEN_ARCHIVES:  # a super-overlay may have one for each tile
                self._archives.pop(next(iter(self._archives))).close()
            self._archives[path] = zipfile.ZipFile(path)
        return self._archives[path]


def parse_kml(content: bytes, name: str) -> Element:
    """The document's root, with no namespace on any tag."""
    root = parse_xml(xml_text(content, name, lambda _: None), name)
    for element in root.iter():
        element.tag = local_name(element)
    return root


def _folded(name: str) -> str:
    """As Windows, where most such files are made, compares paths."""
    return name.replace("\\", "/").removeprefix("./").casefold()
