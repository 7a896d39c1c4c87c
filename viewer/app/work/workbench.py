"""Keeps a function's terrain in step with its file and with the editor."""

from pathlib import Path

from viewer.app.work.session import Session
from viewer.errors import ViewerError
from viewer.files import ASSETS, atomic_path
from viewer.gpu.function import FunctionField
from viewer.gpu.shaders import INCLUDE
from viewer.sources.function import parse_function, read_glsl


class Workbench:
    def __init__(self, session: Session, field: FunctionField) -> None:
        self._session, self.field = session, field
        self.path = field.source.path
        self.text = self._on_disk = field.source.text  # the latest, whether it compiles or not
        self.error = ""
        self.loads = 0  # goes up when the text comes from the file
        self._stamp = self._stamped()

    @property
    def unsaved(self) -> bool:
        return self.text != self._on_disk

    @property
    def built_in(self) -> bool:
        return self.path.is_relative_to(ASSETS)

    def changed_on_disk(self) -> bool:
        return self._stamped() != self._stamp

    def follow(self, field: FunctionField) -> None:
        """Call it every frame, with the function that is on show."""
        if field is not self.field:  # it was read again, from its file and without the editor's changes
            self.field = field
            if self.unsaved:
                self.apply(self.text)
        if not self.changed_on_disk():
            return
        self._stamp = self._stamped()
        try:
            text = read_glsl(self.path)
        except ViewerError as error:
            self.error = str(error)
            return
        if text != self._on_disk:  # otherwise an include changed, and what is in the editor stays
            self.text = self._on_disk = text
            self.loads += 1
        self.apply(self.text)

    def apply(self, text: str) -> None:
        """If the text is no good, `error` says why and the last good terrain stays."""
        field, good = self.field, self.field.source
        self.text, self.error, values = text, "", field.parameters
        try:
            field.replace(parse_function(self.path, text, self._session.terrain._options.size))
            field.range_at(4)  # refuses a function that is NaN everywhere
        except ViewerError as error:
            self.error = str(error)
            if field.source is not good:
                field.replace(good)
                field.set_parameters(values)
        else:
            self._session.settings.attach(field)
        finally:
            self._stamp = self._stamped()

    def save(self, path: Path) -> None:
        with atomic_path(path) as scratch:
            scratch.write_text(self.text, encoding="utf-8")
        if path != self.path:
            self.path = self._session.terrain._given = path
        self._on_disk = self.text
        self.apply(self.text)

    def _stamped(self) -> list[tuple[int, int] | None]:
        """Of the file, and of those that it includes from beside it."""
        lines = (line for line in self.text.split("\n") if "include" in line)
        paths = [self.path, *(self.path.parent / match[1] for line in lines if (match := INCLUDE.match(line)))]
        return [_stamp(path) for path in paths]


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size
