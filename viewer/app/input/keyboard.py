"""Reads the table of bindings off the keyboard."""

from collections.abc import Iterator

from imgui_bundle import imgui

from viewer.app.cameras.base import Thrust
from viewer.app.input.bindings import COMMANDS, THRUST, Command


def _chord(keys: str) -> int:
    *modifiers, key = keys.lower().split("+")
    names = [f"mod_{name}" for name in modifiers] + [f"_{key}" if key.isdigit() else key]
    return sum(int(getattr(imgui.Key, name)) for name in names)


_CHORDS = [(_chord(keys), command) for command in COMMANDS for keys in (command.keys, command.also) if keys]
_AXES = {
    axis: [(sign, getattr(imgui.Key, key)) for sign, keys in zip((-1, 1), ways, strict=True) for key in keys]
    for axis, ways in THRUST.items()
}
_ANY_POPUP = imgui.PopupFlags_.any_popup


def keys_are_ours() -> bool:
    """Not while the user types, or a menu or a dialog is open."""
    return not (imgui.get_io().want_text_input or imgui.is_popup_open("", _ANY_POPUP))


def pressed_commands() -> Iterator[Command]:
    return (command for chord, command in _CHORDS if imgui.is_key_chord_pressed(chord))


class MovementKeys:
    """A key that went down for another purpose, as S does in Ctrl+S, moves nothing until it is pressed again."""

    def __init__(self) -> None:
        self._spent: set[imgui.Key] = set()

    def thrust(self, ours: bool) -> Thrust:
        io = imgui.get_io()
        down = {key for keys in _AXES.values() for _, key in keys if imgui.is_key_down(key)}
        self._spent = self._spent & down if ours and not (io.key_ctrl or io.key_alt) else down
        if not (held := down - self._spent):
            return Thrust()
        axes = {axis: sum({sign for sign, key in keys if key in held}) for axis, keys in _AXES.items()}
        return Thrust(axes["right"], axes["up"], axes["forward"], io.key_shift)
