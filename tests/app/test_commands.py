import inspect
from pathlib import Path
from unittest.mock import Mock

from viewer.app.commands import build_commands, help_groups
from viewer.app.input.command import commands_of
from viewer.app.input.keyboard import THRUST

MENUS = build_commands(*(Mock() for _ in inspect.signature(build_commands).parameters)).menus
COMMANDS = commands_of(MENUS)


def test_no_key_has_two_meanings():
    keys = [keys.lower() for command in COMMANDS for keys in (command.keys, command.also) if keys]
    keys += [key for ways in THRUST.values() for way in ways for key in way]
    assert len(keys) == len(set(keys))


def test_the_help_and_the_manual_list_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "window.md").read_text(encoding="utf-8")
    helped = {keys for rows in help_groups(MENUS).values() for keys, _ in rows}
    for command in COMMANDS:
        if command.keys:
            assert f"`{command.keys}`" in manual
            assert command.keys in helped or command.label == "Controls"
