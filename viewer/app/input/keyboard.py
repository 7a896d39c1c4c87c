"""Reads commands and movement off the keyboard."""

from collections.abc import Iterable

from imgui_bundle import imgui

from viewer.app.input.command import Command
from viewer.navigation.mode import Thrust

# For each field of `Thrust`, the keys that push it down and those that push it up.
THRUST = {
    "right": (("a", "left_arrow"), ("d", "right_arrow")),
    "up": (("q", "page_down"), ("e", "page_up")),
    "forward": (("s", "down_arrow"), ("w", "up_arrow")),
}

_AXES = {
    axis: [(sign, getattr(imgui.Key, key)) for sign, keys in zip((-1, 1), ways, strict=True) for key in keys]
    for axis, ways in THRUST.items()
}


class Keyboard:
    """A key that went down for another purpose, as S does in Ctrl+S, moves nothing until it is pressed again."""

    def __init__(self) -> None:
        self._chords: list[tuple[int, Command]] = []
        self._spent: set[imgui.Key] = set()
        self._free = self._was_free = False  # of menus and dialogs
        self._typing = self._was_typing = False

    def bind(self, commands: Iterable[Command]) -> None:
        self._chords = [(_chord(keys), each) for each in commands for keys in (each.keys, each.also) if keys]

    def update(self, dialog_open: bool) -> None:
        self._was_free, self._was_typing = self._free, self._typing
        self._free = not (dialog_open or imgui.is_popup_open("", imgui.PopupFlags_.any_popup))
        self._typing = imgui.get_io().want_text_input

    def commands(self) -> list[Command]:
        """Those just pressed. The Enter or Escape that leaves a field or a list is not also a command."""
        if not (self._free and self._was_free):
            return []
        pressed = [command for chord, command in self._chords if imgui.is_key_chord_pressed(chord)]
        return [command for command in pressed if command.while_typing or not (self._typing or self._was_typing)]

    def thrust(self) -> Thrust:
        io = imgui.get_io()
        down = {key for keys in _AXES.values() for _, key in keys if imgui.is_key_down(key)}
        ours = self._free and not (self._typing or io.key_ctrl or io.key_alt)
        self._spent = self._spent & down if ours else down
        if not (held := down - self._spent):
            return Thrust()
        axes = {axis: sum({sign for sign, key in keys if key in held}) for axis, keys in _AXES.items()}
        return Thrust(axes["right"], axes["up"], axes["forward"], io.key_shift)


def _chord(keys: str) -> int:
    *modifiers, key = keys.lower().split("+")
    names = [f"mod_{name}" for name in modifiers] + [f"_{key}" if key.isdigit() else key]
    return sum(int(getattr(imgui.Key, name)) for name in names)
