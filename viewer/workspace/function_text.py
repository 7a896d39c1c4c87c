"""A function's text as the user has it: in its file, which is watched, or edited in the scene."""

import os
from dataclasses import replace
from pathlib import Path

from viewer.errors import ViewerError
from viewer.files import ASSETS, atomic_path
from viewer.gpu.function_field import FunctionField
from viewer.gpu.shaders import INCLUDE
from viewer.sources.glsl_function import FunctionSource, parse_function, read_glsl
from viewer.workspace.workspace import Workspace


class FunctionText:
    """For a workspace whose source is a function. A text that is no good leaves the last good terrain."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._errors: dict[str, str] = {}  # by text
        self._read_file()

    @property
    def source(self) -> FunctionSource:
        """What makes the ground."""
        field = self._workspace.field
        assert isinstance(field, FunctionField)
        return field.source

    @property
    def text(self) -> str:
        """The latest, whether it compiles or not."""
        scene = self._workspace.scene
        return next(text for text in (scene.draft, scene.function, self._on_disk) if text is not None)

    @property
    def error(self) -> str:
        text = self.text
        if text not in self._errors and text != self.source.text:  # a draft that came with a scene
            self._errors[text] = _complaint(self.source.path, text)
        return self._errors.get(text, "")

    @property
    def edited(self) -> bool:
        return self.text != self._on_disk

    @property
    def built_in(self) -> bool:
        return self.source.path.is_relative_to(ASSETS)

    def edit(self, text: str) -> None:
        try:
            self._workspace.edit(function=None if text == self._on_disk else text, draft=None)
        except ViewerError as error:
            self._errors[text] = str(error)
            self._workspace.edit(draft=text)
        self._stamp = self._stamped()  # the text may include other files now

    def changed_on_disk(self) -> bool:
        return self.source.path != self._path or self._stamped() != self._stamp

    def follow_file(self) -> None:
        """A new text in the file replaces the edited one, in a step that can be undone."""
        if not self.changed_on_disk():
            return
        path, before, edited = self._path, self._on_disk, self.edited
        self._errors.clear()
        self._read_file()
        if path != self._path:  # by undoing "Save a copy"
            return
        if edited and self._on_disk != before:
            return self.edit(self._on_disk)
        try:
            self._workspace.reload()
        except ViewerError as error:
            self._errors[self.text] = str(error)

    def save(self, path: Path) -> None:
        """From here on that file is the source."""
        workspace, text = self._workspace, self.text
        with atomic_path(path) as scratch:
            scratch.write_text(text, encoding="utf-8")
        sources = workspace.scene.sources if path == self.source.path else (os.fspath(path),)
        if workspace.scene.draft is None:
            workspace.edit(sources=sources, function=None)
        else:
            workspace.edit(sources=sources, function=self.source.text)
        if workspace.path is None and workspace.saved:  # with no scene file, there is none to bring up to date
            workspace.saved = replace(workspace.saved, sources=sources)
        self._read_file()

    def _read_file(self) -> None:
        self._path = self.source.path
        try:
            self._on_disk = read_glsl(self._path)
        except ViewerError:  # gone, perhaps only while an editor saves it
            self._on_disk = self.source.text if self._workspace.scene.function is None else ""
        self._stamp = self._stamped()

    def _stamped(self) -> list[tuple[int, int] | None]:
        """Of the file, and of those that it includes from beside it."""
        lines = (line for line in self.text.split("\n") if "include" in line)
        paths = [self._path, *(self._path.parent / match[1] for line in lines if (match := INCLUDE.match(line)))]
        return [_stamp(path) for path in paths]


def _complaint(path: Path, text: str) -> str:
    try:
        field = FunctionField(parse_function(path, text))
        try:
            field.check()
        finally:
            field.close()
    except ViewerError as error:
        return str(error)
    return ""


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size
