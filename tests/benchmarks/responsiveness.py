"""How long the real window takes to answer a move over an open menu, or a typed key, at rest and while detail loads.

xdotool sends input at random moments, whatever the window is doing. A latency runs from the moment of sending to the
end of the swap of the first frame that shows that input. Run it alone as `python -m tests.benchmarks.responsiveness`.
"""

import itertools
import json
import subprocess
import time
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tests.app.desktop import Desktop, wait_for

SIZE = 1360, 820  # the window's own default
_BURST = 16  # inputs between opening a menu or a dialog and closing it
_GAPS = 0.08, 0.25  # seconds between inputs: a quick typist's
_FILE_MENU = 20, 14
_ON_TERRAIN = 500, 400
_TRAVEL, _MOUSE_PERIOD = 0.3, 0.008  # seconds from there to the menu, and between a mouse's reports
_FIRST_X = 40  # each move of a burst goes one pixel further right, which tells a frame's latest move
_ITEM_YS = 50, 130
_MOST_PLACES = 24
_INPUTS = "move", "key", "opening", "sudden"
_ROUNDS = 3  # in which the two states take turns, so that a machine's changing speed hits both alike
_OPENINGS = 6  # in a round


class Frame(NamedTuple):
    """What one frame of the window showed."""

    swapped_at: float  # by time.monotonic, which all processes share
    pointer_x: float
    characters: int  # typed so far
    popup: bool  # whether a menu or a dialog is open
    unfinished: bool  # whether the terrain's picture will still improve
    tiles: int  # computed so far


def latencies(count=48):
    """Seconds, as `move_rest_median`, `key_loading_p95` and so on, from at least `count` moves and as many keys.

    `opening_*` are of the click or the key that opens the menu or the dialog, as a hand gives it: the pointer travels
    to the menu, and Ctrl goes down before the letter. `sudden_*` are of the same with no such warning.
    `tiles_per_second` were computed during the input.
    """
    with Desktop() as desktop, desktop.open("alpine", size=SIZE) as window:
        window.ask("__import__('tests.benchmarks.responsiveness', fromlist=['record']).record(globals())")
        command = ["xdotool", "-"]
        with subprocess.Popen(command, env=desktop.environment, stdin=subprocess.PIPE, text=True) as xdotool:
            hand = _Hand(window, xdotool)
            hand.go_to_new_ground()  # so that no shader is compiled while the clock runs
            samples = defaultdict(list)
            for _, state, name in itertools.product(range(_ROUNDS), ("loading", "rest"), _INPUTS):
                if state == "rest":
                    window.settle()
                if name in ("move", "key"):
                    samples[f"{name}_{state}"] += hand.sample(name, state, count // _ROUNDS)
                else:
                    samples[f"{name}_{state}"] += hand.openings(name == "sudden", state == "loading", _OPENINGS)
    result = {"tiles_per_second": hand.tiles / hand.loading_seconds}
    for name, seconds in samples.items():
        result[f"{name}_median"] = np.median(seconds)
        result[f"{name}_p95"] = np.percentile(seconds, 95)
    return result


def record(names):
    """Runs in the window's process, and keeps a `Frame` for each of its frames in `names["frames"]`."""
    import glfw
    from imgui_bundle import imgui

    frames = names["frames"] = []
    begin, render, swap = imgui.new_frame, imgui.render, glfw.swap_buffers
    shown = {"characters": 0}

    def begin_and_note():
        begin()
        shown["pointer_x"] = imgui.get_io().mouse_pos.x
        shown["characters"] += len(imgui.get_io().input_queue_characters)

    def render_and_note():
        shown["popup"] = imgui.is_popup_open("", imgui.PopupFlags_.any_popup)
        render()

    def swap_and_note(handle):
        swap(handle)
        tiles = names["viewport"].renderer.detail.totals.computed_tiles
        frames.append(Frame(time.monotonic(), unfinished=names["app"].redraw.unfinished, tiles=tiles, **shown))

    imgui.new_frame = begin_and_note
    imgui.render = render_and_note
    glfw.swap_buffers = swap_and_note


class _Hand:
    """Sends bursts of input, and matches each input with the frame that showed it."""

    def __init__(self, window, xdotool):
        self._window = window
        self._xdotool = xdotool
        self._random = np.random.default_rng(0)
        self.tiles = 0
        self.loading_seconds = 0.0

    def sample(self, kind, state, count):
        """The latencies of inputs that were sent in this state."""
        found = []
        for _ in range(_MOST_PLACES):
            if state == "loading":
                self.go_to_new_ground()
            found += self._burst(kind, loading=state == "loading")
            if len(found) >= count:
                return found
        raise RuntimeError("the detail arrives too soon to be measured")

    def openings(self, sudden, loading, count):
        """The latencies of opening the menu and the dialog in turn, while the picture is unfinished or else is not."""
        found = []
        for number in range(4 * count):
            if loading and not self._window.ask("viewport.loading"):
                self.go_to_new_ground()
            latency, unfinished = self._open(("move", "key")[number % 2], sudden)
            self._close()
            if unfinished == loading:
                found.append(latency)
            if len(found) >= count:
                return found
        raise RuntimeError("the detail arrives too soon to be measured")

    def go_to_new_ground(self):
        """Stand where no fine tile is resident, and wait for the first picture at full size."""
        x, y = self._random.uniform(-0.35, 0.35, 2) * np.ptp(
            np.reshape(self._window.ask("workspace.grid.bounds"), (2, 2))
        )
        z = self._window.ask(f"workspace.field.elevation(__import__('numpy').array([[{x}, {y}]]))[0]") + 30
        self._send("mousemove {} {}".format(*_ON_TERRAIN))
        self._window.ask(f"viewport.look_at(({x}, {y}, {z}), ({x + 700}, {y + 700}, {z - 100})), shell.wake()")
        self._window.until("not app.redraw.outdated and not app.redraw.moving and app.redraw.scale == 1")

    def _burst(self, kind, loading):
        """The latencies of those inputs that were sent while the picture was unfinished, or else while it was not."""
        self._open(kind, sudden=False)
        sent = []
        for number in range(_BURST):
            self._pause()
            move = f"mousemove {_FIRST_X + number} {_ITEM_YS[number % 2]}"
            sent.append(self._send(move if kind == "move" else f"key --delay 0 {number % 10}"))
        typed_before = self._window.ask("frames[0].characters")

        def progress(frame):
            """How many of the burst's inputs the frame shows."""
            if kind == "key":
                return frame.characters - typed_before
            return frame.pointer_x - _FIRST_X + 1 if frame.popup and frame.pointer_x < _FIRST_X + _BURST else 0

        wait_for(lambda: progress(Frame(*self._window.ask("frames[-1]"))) == _BURST, "the last input to show")
        frames = [Frame(*each) for each in self._window.ask("frames")]
        self._close()

        found = []
        for number, sent_at in enumerate(sent, 1):
            before = [frame for frame in frames if frame.swapped_at < sent_at][-1]
            if before.unfinished == loading:
                found.append(next(frame for frame in frames if progress(frame) >= number).swapped_at - sent_at)
        if loading:
            during = [frame for frame in frames if frame.popup]
            self.tiles += during[-1].tiles - during[0].tiles
            self.loading_seconds += during[-1].swapped_at - during[0].swapped_at
        return found

    def _open(self, kind, sudden):
        """Open the menu or the dialog. Returns the latency, and whether the picture was unfinished at the time."""
        self._window.ask("frames.clear(), shell.wake()")
        self._window.until("frames")
        self._pause()
        if not sudden and kind == "move":
            for x, y in np.linspace(_ON_TERRAIN, _FILE_MENU, round(_TRAVEL / _MOUSE_PERIOD)):
                self._send(f"mousemove {x:.0f} {y:.0f}")
                time.sleep(_MOUSE_PERIOD)
        elif not sudden:
            self._send("keydown ctrl")
        self._pause()
        click = "mousemove {} {} click 1".format(*_FILE_MENU)
        sent_at = self._send(click if kind == "move" else "key ctrl+g" if sudden else "key --delay 0 g keyup ctrl")
        self._window.until("frames[-1].popup" if kind == "move" else "typing")
        frames = [Frame(*each) for each in self._window.ask("frames")]
        before = [frame for frame in frames if frame.swapped_at < sent_at][-1]
        return next(frame for frame in frames if frame.popup).swapped_at - sent_at, before.unfinished

    def _close(self):
        self._send("key Escape")
        self._window.until("not frames[-1].popup")
        self._send("mousemove {} {}".format(*_ON_TERRAIN))

    def _pause(self):
        time.sleep(self._random.uniform(*_GAPS))

    def _send(self, line):
        """Returns when it was sent. xdotool is already running, so its start is not counted."""
        sent_at = time.monotonic()
        print(line, file=self._xdotool.stdin, flush=True)
        return sent_at


if __name__ == "__main__":
    print(json.dumps(latencies(), indent=1))
