"""A few typed values. A mistake is shown beside them, and they stay to be corrected."""

from collections.abc import Callable
from dataclasses import dataclass, field

from imgui_bundle import imgui

from viewer.app.dialogs.modal import answer
from viewer.app.option_words import in_plain_words
from viewer.app.widgets import theme
from viewer.app.widgets.containers import row
from viewer.app.widgets.controls import switch
from viewer.app.widgets.words import paragraph
from viewer.errors import ViewerError


@dataclass
class Entry:
    label: str
    value: str = ""
    hint: str = ""  # shown while it is empty
    help: str = ""


@dataclass
class Switch:
    label: str
    on: bool = False
    help: str = ""


@dataclass(eq=False)
class Form:
    title: str
    text: str
    entries: list[Entry]
    verb: str
    submit: Callable[..., object]  # takes each entry's text, and then whether each switch is on
    width: float = 480
    error: str = ""
    others: dict[str, Callable[[], object]] = field(default_factory=dict)  # answers that need no entry
    switches: list[Switch] = field(default_factory=list)

    def draw(self) -> bool:
        paragraph(self.text)
        imgui.spacing()
        for entry in self.entries:
            row(entry.label, entry.help)
            if entry is self.entries[0] and imgui.is_window_appearing():
                imgui.set_keyboard_focus_here()
            entry.value = imgui.input_text_with_hint(f"##{entry.label}", entry.hint, entry.value)[1]
        for each in self.switches:
            row(each.label, each.help)
            each.on ^= switch(each.label, each.on)
        if self.error:
            paragraph(self.error, theme.BAD)
        chosen = answer(*self.others, "Cancel", self.verb)
        if chosen in self.others:
            self.others[chosen]()
        elif chosen == self.verb:
            try:
                self.submit(*(entry.value.strip() for entry in self.entries), *(each.on for each in self.switches))
            except ViewerError as error:
                self.error = in_plain_words(str(error))
                return False
        return chosen is not None
