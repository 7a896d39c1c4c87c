"""Rasters inside zip and tar archives, read in place."""

import gzip
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from viewer.errors import SourceError
from viewer.files.names import portable_name
from viewer.sources.formats.gdal_rasters import open_gdal
from viewer.sources.formats.text_grids import MAX_TEXT_BYTES, TEXT_SUFFIXES, open_text_grid
from viewer.sources.options import OpenOptions
from viewer.sources.stored import Stored

_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError)
_CHUNK = 1 << 20


class Archive:
    def __init__(self, path: Path) -> None:
        self._path, self._is_zip = path, path.suffix.lower() == ".zip"
        try:
            self.sizes = self._zip_sizes() if self._is_zip else self._tar_sizes()  # of the files, by name
        except _DAMAGE:
            kind = "zip" if self._is_zip else "tar"
            raise SourceError(f"{path.name} is damaged, cut short or not a {kind} archive; download it again") from None

    def open(self, member: str, options: OpenOptions) -> Stored:
        place, small = PurePosixPath(member), self.sizes[member] <= MAX_TEXT_BYTES
        try:
            if small and place.suffix.lower() in TEXT_SUFFIXES:
                with self._unpacked(member) as copy:
                    return open_text_grid(copy)
            if small and self._is_zip:  # GDAL does not always reach the checksum at a member's end
                with zipfile.ZipFile(self._path) as archive, archive.open(member) as file:
                    while file.read(_CHUNK):
                        pass
        except _DAMAGE as error:
            raise SourceError(
                f"cannot read {place.name} in {self._path.name} ({error}); unpack it or fetch it again"
            ) from None
        return open_gdal(f"/vsi{'zip' if self._is_zip else 'tar'}/{{{self._path}}}/{place}", options, place.name)

    def _zip_sizes(self) -> dict[str, int]:
        with zipfile.ZipFile(self._path) as archive:
            return {member.filename: member.file_size for member in archive.infolist() if not member.is_dir()}

    def _tar_sizes(self) -> dict[str, int]:
        with tarfile.open(self._path) as archive:
            sizes = {member.name: member.size for member in archive if member.isfile()}
            while archive.fileobj and archive.fileobj.read(_CHUNK):  # on to the checksum at the end
                pass
        return sizes

    @contextmanager
    def _unpacked(self, member: str) -> Iterator[Path]:
        """A text grid and its .prj, in a folder of their own."""
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            for name in self.sizes.keys() & {member, member.rpartition(".")[0] + ".prj"}:
                if self.sizes[name] <= MAX_TEXT_BYTES:
                    Path(folder, portable_name(PurePosixPath(name).name)).write_bytes(self._read(name))
            yield Path(folder, portable_name(PurePosixPath(member).name))

    def _read(self, member: str) -> bytes:
        if self._is_zip:
            with zipfile.ZipFile(self._path) as archive:
                return archive.read(member)
        with tarfile.open(self._path) as tar:
            file = tar.extractfile(next(each for each in tar if each.name == member))
            return file.read() if file else b""
