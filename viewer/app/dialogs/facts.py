"""Named values to read, or to copy."""

from dataclasses import dataclass

from viewer.app.dialogs.modal import answer
from viewer.app.widgets.containers import fact
from viewer.app.widgets.words import copy_to_clipboard


@dataclass(eq=False)
class Facts:
    title: str
    rows: list[tuple[str, str]]
    width: float = 480

    @property
    def text(self) -> str:
        return "\n".join(f"{name}: {value}" for name, value in self.rows)

    def draw(self) -> bool:
        for name, value in self.rows:
            fact(name, value)
        chosen = answer("Copy", "Close")
        if chosen == "Copy":
            copy_to_clipboard(self.text)
        return chosen == "Close"
