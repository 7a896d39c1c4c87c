"""Named values to read, or to copy."""

from dataclasses import dataclass, field

from viewer.app.dialogs.modal import answer
from viewer.app.widgets import theme
from viewer.app.widgets.containers import fact
from viewer.app.widgets.words import copy_to_clipboard, paragraph


@dataclass(eq=False)
class Facts:
    """A dialog of named values, with any warnings above them."""

    title: str
    rows: list[tuple[str, str]]
    warnings: list[str] = field(default_factory=list)
    width: float = 480

    @property
    def text(self) -> str:
        return "\n".join(f"{name}: {value}" for name, value in self.rows)

    def draw(self) -> bool:
        for warning in self.warnings:
            paragraph(f"{warning[0].upper()}{warning[1:]}.", theme.WARNING)
        for name, value in self.rows:
            fact(name, value)
        chosen = answer("Copy", "Close")
        if chosen == "Copy":
            copy_to_clipboard(self.text)
        return chosen == "Close"
