"""A question with a button for each answer."""

from collections.abc import Callable
from dataclasses import dataclass

from viewer.app.dialogs.modal import answer
from viewer.app.widgets.words import paragraph


@dataclass(eq=False)
class Question:
    """A dialog that does what the chosen answer says. Escape gives no answer."""

    title: str
    text: str
    answers: dict[str, Callable[[], object] | None]  # the last is the main one
    width: float = 440
    takes_enter: bool = True  # whether Enter gives the main answer

    def draw(self) -> bool:
        paragraph(self.text)
        chosen = answer(*self.answers, enter=self.takes_enter)
        if chosen and (action := self.answers[chosen]):
            action()
        return chosen is not None
