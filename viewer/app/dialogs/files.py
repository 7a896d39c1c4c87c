"""Chooses files by browsing or by typing a path. It needs nothing from the desktop."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from imgui_bundle import icons_fontawesome_6 as fa
from imgui_bundle import imgui

from viewer.app.dialogs.modal import answer
from viewer.app.shell import theme
from viewer.app.shell.theme import px
from viewer.app.widgets.controls import icon_button, list_row
from viewer.app.widgets.lists import rows
from viewer.app.widgets.text import fitted, label, paragraph, printable
from viewer.errors import ViewerError


class FileDialog:
    """With `suffixes` it saves, and a name without one of them gets the first. Otherwise it opens."""

    width = 620.0
    last_folder: Path | None = None

    def __init__(
        self,
        title: str,
        chosen: Callable[[list[str]], object],
        *,
        suffixes: Sequence[str] = (),
        name: str = "",
        note: str = "",
        several: bool = False,  # Ctrl+click adds to the choice
        folders: bool = False,  # the folder on show may be the choice
    ) -> None:
        self.title, self._chosen, self._suffixes, self._note = title, chosen, suffixes, note
        self._several, self._folders = several, folders
        self._typed, self._replacing, self._focus = printable(name), "", True
        self._marked: list[str] = []
        self._enter(FileDialog.last_folder or Path(os.path.abspath(".")))

    def draw(self) -> bool:
        self._header()
        height = min(max((imgui.get_io().display_size.y - px(260)) // px(26), 2), 12)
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
        if icon_button(fa.ICON_FA_ARROW_UP, "Up one folder"):
            self._enter(self._folder.parent)
        imgui.same_line(0, px(2))
        if icon_button(fa.ICON_FA_HOUSE, "Home folder"):
            self._enter(Path.home())
        imgui.same_line()
        imgui.align_text_to_frame_padding()
        label(fitted(str(self._folder)[::-1], imgui.get_content_region_avail().x)[::-1], theme.MUTED)

    def _listing(self, height: float) -> bool:
        """Whether a file was double-clicked."""
        entries, activated = self._entries, False
        for index in rows(f"files {id(entries)}", len(entries), height, fixed=True):
            is_file, name = entries[index]
            marked = name in self._marked or name == self._typed
            clicked = list_row(f"entry {index}", name, marked, icon=fa.ICON_FA_FILE if is_file else fa.ICON_FA_FOLDER)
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
                entries = [(not os.path.isdir(each), each.name) for each in found if not each.name.startswith(".")]
        except OSError as error:
            entries, self._problem = [], f"cannot list {folder}: {error.strerror}"
        if self._suffixes:
            entries = [each for each in entries if not each[0] or each[1].lower().endswith(tuple(self._suffixes))]
        self._entries = sorted(entries, key=lambda entry: (entry[0], entry[1].casefold()))

    def _accept(self) -> bool:
        typed, self._focus = self._typed.strip().strip('"'), True
        if len(self._marked) > 1:
            return self._finish([str(self._folder / name) for name in self._marked])
        if not typed:
            return False
        if "://" in typed and not self._suffixes:
            return self._finish([typed])
        path = Path(os.path.normpath(self._folder / os.path.expanduser(self._marked[0] if self._marked else typed)))
        if path.is_dir():
            self._enter(path)
            self._typed = ""
            return False
        if not self._suffixes:
            if not path.exists():
                raise ViewerError(f"there is no {path}")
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
