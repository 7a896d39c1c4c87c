"""Something that a menu, the tool strip or a key sets going."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Command:
    label: str
    keys: str
    run: Callable[[], object]
    icon: str = ""
    checked: Callable[[], bool] = lambda: False
    enabled: Callable[[], bool] = lambda: True
    also: str = ""  # other keys that do the same
    while_typing: bool = False  # whether its keys work in a text field too
    hint: str = ""


@dataclass(frozen=True)
class Submenu:
    label: str
    commands: Callable[[], list[Command]]  # asked when it opens


Menus = dict[str, tuple[Command | Submenu | None, ...]]  # None is a dividing line


def commands_of(menus: Menus) -> list[Command]:
    return [item for menu in menus.values() for item in menu if isinstance(item, Command)]
