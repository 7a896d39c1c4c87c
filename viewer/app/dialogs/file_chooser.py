"""Chooses files by browsing or by typing a path. It needs nothing from the desktop."""

import os
import stat
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from pathlib import Path

from imgui_bundle import imgui

from viewer.app.dialogs.modal import answer
from viewer.app.dialogs.places import places
from viewer.app.widgets import theme
from viewer.app.widgets.containers import continue_at
from viewer.app.widgets.controls import icon_button, list_row, switch
from viewer.app.widgets.lists import rows
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import file_size, fitted, label, paragraph, printable
from viewer.errors import ViewerError
from viewer.files.names import name_fault, portable_name
from viewer.urls import is_template

_SIDE_BAR_WIDTH = 128.0


@dataclass(frozen=True)
class _Entry:
    path: Path
    is_file: bool

    @cached_property
    def detail(self) -> str:
        """Its size and date, looked up only once it comes into sight."""
        try:
            status = self.path.stat()
            changed = f"{datetime.fromtimestamp(status.st_mtime):%Y-%m-%d %H:%M}"
        except (OSError, ValueError, OverflowError):
            return ""
        return f"{file_size(status.st_size)}      {changed}" if stat.S_ISREG(status.st_mode) else changed


def _is_hidden(entry: os.DirEntry[str]) -> bool:
    """Whether a file manager would leave it out."""
    if sys.platform == "win32" and entry.stat(follow_symlinks=False).st_file_attributes & stat.FILE_ATTRIBUTE_HIDDEN:
        return True
    return entry.name.startswith(".")


class FileDialog:
    """With `suffixes` it saves, and a name without one of them gets the first. Otherwise it opens."""

    width = 720.0
    last_folder: Path | None = None

    def __init__(
        self,
        title: str,
        chosen: Callable[[list[str]], object],
        *,
        suffixes: Sequence[str] = (),
        kinds: Sequence[str] = (),  # the endings of the files that are listed for opening, unless all are asked for
        name: str = "",
        note: str = "",
        several: bool = False,  # Ctrl+click adds to the choice
        folders: bool = False,  # the folder on show may be the choice
    ) -> None:
        self.title, self._chosen, self._suffixes, self._note = title, chosen, suffixes, note
        self._several, self._folders, self._kinds = several, folders, tuple(suffixes or kinds)
        self._all_files = False
        self._typed, self._replacing, self._focus = printable(portable_name(name)), "", True
        self._marked: list[str] = []
        self._places = places()
        self._enter(FileDialog.last_folder or Path(os.path.abspath(".")))

    def draw(self) -> bool:
        self._header()
        height = min(max((imgui.get_io().display_size.y - px(260)) // px(26), 2), 12)
        self._side_bar(height)
        imgui.same_line(0, px(17))
        activated = self._listing(height)
        imgui.spacing()
        if self._focus:
            imgui.set_keyboard_focus_here()
        imgui.set_next_item_width(-1)
        hint = f"{len(self._marked)} files" if self._marked else "A name or a path"
        changed, self._typed = imgui.input_text_with_hint("##path", hint, self._typed)
        self._focus = False
        if changed:
            self._marked, self._problem, self._replacing = [], "", ""
        with theme.font(size=13.5):
            paragraph(self._problem or self._note or " ", theme.WARNING if self._problem else theme.FAINT)
        verb = "Replace" if self._replacing else "Save" if self._suffixes else "Open"
        pressed = answer(*["Use this folder"] * self._folders, "Cancel", verb)
        try:
            if pressed == "Use this folder":
                return self._finish([str(self._folder)])
            return self._accept() if activated or pressed == verb else pressed == "Cancel"
        except (ViewerError, OSError, ValueError) as error:
            self._problem, self._focus = str(error), True
            return False

    def _header(self) -> None:
        if icon_button("arrow-up", "Up one folder"):
            self._enter(self._folder.parent)
        imgui.same_line()
        imgui.align_text_to_frame_padding()
        end, filtered = (
            imgui.get_cursor_pos_x() + imgui.get_content_region_avail().x,
            self._kinds and not self._suffixes,
        )
        room = imgui.get_content_region_avail().x - (px(110) if filtered else 0)
        label(fitted(str(self._folder)[::-1], room)[::-1], theme.MUTED)
        if filtered:
            continue_at(end - px(92))
            label("All files", theme.MUTED)
            continue_at(end - px(34))
            if switch("all files", self._all_files):
                self._all_files = not self._all_files
                self._enter(self._folder)

    def _side_bar(self, height: float) -> None:
        """The usual folders and the drives, in a list that is `height` rows high."""
        for index in rows("places", len(self._places), height, fixed=True, width=px(_SIDE_BAR_WIDTH)):
            place = self._places[index]
            if list_row(f"place {place.name}", place.name, place.folder == self._folder, icon=place.icon):
                self._enter(place.folder)
        top = imgui.get_item_rect_min().y
        right, bottom = imgui.get_item_rect_max()
        imgui.get_window_draw_list().add_line((right + px(8), top), (right + px(8), bottom), theme.FIELD)

    def _listing(self, height: float) -> bool:
        """Whether a file was double-clicked."""
        entries, activated = self._entries, False
        for index in rows(f"files {id(entries)}", len(entries), height, fixed=True):
            is_file, name = entries[index].is_file, entries[index].path.name
            marked = name in self._marked or name == self._typed
            clicked = list_row(f"entry {index}", name, marked, entries[index].detail, "file" if is_file else "folder")
            if is_file and marked and imgui.is_item_hovered() and imgui.is_mouse_double_clicked(0):
                activated = not imgui.get_io().key_ctrl
            elif clicked and not is_file:
                self._enter(self._folder / name)
            elif clicked:
                self._mark(name, self._several and imgui.get_io().key_ctrl)
        return activated

    def _mark(self, name: str, adding: bool) -> None:
        self._marked = sorted(set(self._marked) ^ {name}) if adding else [name]
        self._typed = printable(self._marked[0]) if len(self._marked) == 1 else ""
        self._problem = self._replacing = ""

    def _enter(self, folder: Path) -> None:
        self._folder, self._problem, self._replacing = folder, "", ""
        self._marked = []
        try:
            with os.scandir(folder) as found:
                entries = [_Entry(Path(each), not self._is_folder(each)) for each in found if not _is_hidden(each)]
        except OSError as error:
            entries, self._problem = [], f"cannot list {folder}: {error.strerror}"
        if self._kinds and not self._all_files:
            entries = [each for each in entries if not each.is_file or each.path.name.lower().endswith(self._kinds)]
        self._entries = sorted(entries, key=lambda entry: (entry.is_file, entry.path.name.casefold()))

    def _is_folder(self, path: Path | os.DirEntry[str]) -> bool:
        """A geodatabase is a folder on disk, but is chosen as a file is, where its ending is among the kinds."""
        if path.name.lower().endswith(".gdb") and ".gdb" in self._kinds:
            return False
        try:
            return path.is_dir()  # a listing knows that already, which saves a request for each file of a share
        except OSError:
            return False

    def _accept(self) -> bool:
        typed, self._focus = self._typed.strip().strip('"'), True
        if len(self._marked) > 1:
            return self._finish([str(self._folder / name) for name in self._marked])
        if not typed:
            return False
        if "://" in typed and not self._suffixes:
            return self._finish([typed])
        if os.path.splitdrive(typed) == (typed, ""):  # D: alone would mean the current folder on that drive
            typed += os.sep
        path = Path(os.path.normpath(self._folder / os.path.expanduser(self._marked[0] if self._marked else typed)))
        if self._is_folder(path):
            self._enter(path)
            self._typed = ""
            return False
        if not self._suffixes:
            if not (path.exists() or is_template(str(path))):
                raise ViewerError(f"there is no {path}")
        elif fault := name_fault(path):
            raise ViewerError(f"{fault}; type another name")
        elif not path.parent.is_dir():
            raise ViewerError(f"the folder {path.parent} does not exist")
        else:
            if path.suffix.lower() not in self._suffixes:
                path = path.with_name(path.name + self._suffixes[0])
            if path.exists() and self._replacing != str(path):
                self._replacing = str(path)
                raise ViewerError(f"{path.name} exists already; replace it, or type another name")
        FileDialog.last_folder = path.parent
        return self._finish([str(path)])

    def _finish(self, paths: list[str]) -> bool:
        self._chosen(paths)
        return True
