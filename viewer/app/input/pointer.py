"""Hands on the mouse events that are not meant for a panel."""

from collections.abc import Iterator

from imgui_bundle import imgui

from viewer.app.widgets.theme import px
from viewer.app.windowing.window import Window
from viewer.navigation.gestures import Gesture, Gestures


def read_gestures(window: Window, gestures: Gestures) -> Iterator[Gesture]:
    """A press waits for the frame in which ImGui sees it, because only then is it known what lay under it."""
    io, events, claimed = imgui.get_io(), window.pointer, set()
    gestures.slop = px(4)
    while events:
        event = events[0]
        if event.kind == "press":
            seen = event.button < 5 and event.button not in claimed and imgui.is_mouse_clicked(event.button)
            if not seen and window.backlog:
                return
            claimed.add(event.button)
            if io.want_capture_mouse:
                gestures.open_click = None
                events.popleft()
                continue
        events.popleft()
        found = gestures.feed(event, window.polled)
        overtaken = bool(events) and events[0].kind == "move"
        yield from (gesture for gesture in found if not (overtaken and gesture.kind == "drag"))
    gestures.expire(window.polled)
