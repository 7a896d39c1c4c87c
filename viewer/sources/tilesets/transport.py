"""One request for a tile or a part of an archive: by HTTP, or through GDAL if it is in an object store."""

import re
from contextlib import closing
from dataclasses import replace

from viewer.sources.gdal.libgdal import VirtualFile, VirtualFileError
from viewer.sources.gdal.network import FAILURES, Client, gdal_path, status_of
from viewer.sources.tilesets.tileset import MOST_BYTES, GarbageError
from viewer.sources.web.answers import Answer, TransferError
from viewer.sources.web.client import HttpClient
from viewer.urls import is_in_store, is_same_server


class Transport:
    """Reaches the servers of one set of tiles, with the settings that were in force when it was made.

    The user's credentials go to the server of `named_url` alone. If a file on disk named it and the user did not
    (`on_demand`), they are held back unless that server refuses to answer without them.
    """

    def __init__(self, named_url: str, name: str, on_demand: bool = False) -> None:
        self._name = name
        self._gdal = Client([named_url], {"GDAL_DISABLE_READDIR_ON_OPEN": "EMPTY_DIR"})
        self.settings = self._gdal.http_settings
        self._http = HttpClient(self.settings, named_url)
        self._named_url = named_url
        self._anonymous = on_demand and self.settings.has_credentials
        self._has_served = False
        self._redirected: dict[str, str] = {}  # by archive, where its last range came from

    def store_identity(self, url: str) -> str:
        """What else than its URL says which object is meant. Only a digest of it may be kept."""
        return self._gdal.endpoints if is_in_store(url) else ""

    def get(self, url: str, span: range | None, headers: dict[str, str]) -> Answer:
        """The file at `url`, or the bytes of it in `span`. Raises TransferError, GarbageError or SourceError."""
        if is_in_store(url):
            return self._from_store(url, span)
        if span:
            return self._range(url, span, headers)
        answer = self._request(url, MOST_BYTES + 1, headers)
        if len(answer.body) > MOST_BYTES:
            raise GarbageError("far more data came than a tile holds")
        return answer

    def close(self) -> None:
        self._http.close()

    def _request(self, url: str, most_bytes: int, headers: dict[str, str]) -> Answer:
        anonymous = self._anonymous
        answer = self._http.get(url, most_bytes, headers, anonymous)
        refused = answer.status in (401, 403) and is_same_server(self._named_url, answer.url)
        if anonymous and refused and not self._has_served:
            self._anonymous = False
            answer = self._http.get(url, most_bytes, headers)
        self._has_served |= answer.status in (200, 206, 304)
        return answer

    def _range(self, url: str, span: range, headers: dict[str, str]) -> Answer:
        """An archive behind a redirect is read where that led, until the signed address there expires."""
        headers = headers | {"range": f"bytes={span.start}-{span.stop - 1}"}
        most_bytes = min(span.stop, MOST_BYTES)  # a server may ignore the range, and send the file from its start
        answer = None
        if target := self._redirected.get(url):
            try:
                answer = self._request(target, most_bytes, headers)
            except TransferError:
                self._redirected.pop(url, None)
                raise
        if answer is None or answer.status not in (200, 206, 304):
            self._redirected.pop(url, None)
            answer = self._request(url, most_bytes, headers)
        if answer.status in (200, 206, 304) and not is_same_server(url, answer.url):
            self._redirected[url] = answer.url
        size = re.fullmatch(r"bytes \*/(\d{1,18})", answer.headers.get("content-range", ""))
        if answer.status == 416 and size and span.start < int(size[1]) < span.stop:  # it will not cut a range short
            shorter = {"range": f"bytes={span.start}-{int(size[1]) - 1}"}
            answer = self._request(answer.url, most_bytes, headers | shorter)
        if answer.status == 200:
            if span.stop > MOST_BYTES:
                raise TransferError("it does not answer range requests", "download the file")
            return replace(answer, body=answer.body[span.start :])
        if answer.status == 206 and f" {span.start}-" not in answer.headers.get("content-range", ""):
            raise GarbageError("other bytes came than were asked for")
        return answer

    def _from_store(self, url: str, span: range | None) -> Answer:
        def work() -> Answer:
            try:
                with closing(VirtualFile(gdal_path(url))) as file:
                    wanted = span or range(MOST_BYTES)
                    body = file.read(wanted.start, len(wanted)) if wanted.start < file.size else b""
                    return Answer(200, body, file.headers() if span else {})  # an archive's ETag shows a change
            except VirtualFileError as error:
                if status_of(error) == 404:
                    return Answer(404)
                raise

        try:
            return self._gdal.run(work)
        except FAILURES as error:
            if status_of(error) == 403:  # GDAL has forgotten what it fetched, so another object can be put to the test
                return Answer(403)
            raise self._gdal.failure(self._name, error, "the data did not arrive") from None
