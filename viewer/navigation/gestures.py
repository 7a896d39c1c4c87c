"""Tells clicks, double clicks and drags apart, from the order of events and never from how frames fell."""

import math
from dataclasses import dataclass
from typing import Literal

Position = tuple[float, float]

LEFT, RIGHT = 0, 1
DOUBLE_CLICK = 0.3  # seconds


@dataclass(frozen=True)
class Pointer:
    kind: Literal["move", "press", "release"]
    position: Position
    button: int = LEFT
    modified: bool = False  # with Shift, Ctrl or Alt


@dataclass(frozen=True, eq=False)
class Gesture:
    kind: Literal["click", "double", "right click", "grab", "drag", "drop"]
    position: Position
    primary: bool = True  # the left button alone


class Gestures:
    def __init__(self, slop: float = 4.0) -> None:
        self.slop = slop  # how far the pointer may stray in a click
        self.open_click: Gesture | None = None  # the last click, for as long as it could still become a double one
        self.dragging = False
        self._press: Pointer | None = None
        self._second = False
        self._clicked_at = 0.0

    def feed(self, event: Pointer, now: float) -> list[Gesture]:
        """Leave out the presses that fall on a panel; the moves and releases after them then mean nothing."""
        press = self._press
        if press is None:
            if event.kind == "press":
                first = self.open_click
                self._press = event
                self._second = first is not None and math.dist(first.position, event.position) <= self.slop
            return []
        primary, found = press.button == LEFT and not press.modified, []
        if not self.dragging and math.dist(press.position, event.position) > self.slop:
            self.dragging, self.open_click = True, None
            found.append(Gesture("grab", press.position, primary))
        if self.dragging:
            found.append(Gesture("drag", event.position, primary))
        if event.kind == "release" and event.button == press.button:
            if self.dragging:
                found.append(Gesture("drop", event.position, primary))
            elif primary and self._second:
                self.open_click = None
                found.append(Gesture("double", press.position))
            elif primary:
                self.open_click, self._clicked_at = Gesture("click", press.position), now
                found.append(self.open_click)
            elif press.button == RIGHT:
                self.open_click = None
                found.append(Gesture("right click", press.position, primary))
            self._press, self.dragging = None, False
        return found

    def expire(self, now: float) -> None:
        """Call it once every event up to `now` has been fed, so that a slow frame cannot split a double click."""
        if now >= self._clicked_at + DOUBLE_CLICK and not (self._press and self._second):
            self.open_click = None
