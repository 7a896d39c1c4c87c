"""A private X server, and real windows on it driven by xdotool.

with Desktop() as desktop, desktop.open("dem.tif") as window:
    window.click(400, 300)
    window.settle()
    window.grab().save("window.png")
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import ImageGrab

from tests.needs import need_program

PATIENCE = 120.0  # seconds; only a failure waits this long

QUICK = ("--set", "antialias.samples=1")

_ROOT = Path(__file__).resolve().parents[2]


def wait_for(condition, what):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


class Desktop:
    def __init__(self, size=(1600, 1000)):
        xvfb, self._xdotool = need_program("Xvfb", "xvfb"), need_program("xdotool", "xdotool")
        reading, writing = os.pipe()
        command = [xvfb, "-displayfd", str(writing), "-screen", "0", "{}x{}x24".format(*size), "-noreset", "-r"]
        self._server = subprocess.Popen([*command, "-nolisten", "tcp"], pass_fds=[writing], stderr=subprocess.DEVNULL)
        os.close(writing)
        with os.fdopen(reading) as number:
            self.display = f":{int(number.readline())}"
        self.environment = {name: value for name, value in os.environ.items() if name != "WAYLAND_DISPLAY"}
        self.environment["DISPLAY"] = self.display

    def xdotool(self, *words):
        command = [self._xdotool, *map(str, words)]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=PATIENCE).stdout

    def open(self, *arguments, size=(860, 520), folder=None, **environment):
        """`terrain-viewer` with these arguments. Its state and its pictures go to `folder`, or a scratch one."""
        return Window(self, arguments, size, folder, environment)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.terminate()
        self._server.wait()


class Window:
    """Positions are pixels from the window's top left."""

    def __init__(self, desktop, arguments, size, folder, environment):
        self.desktop, self._scratch = desktop, tempfile.TemporaryDirectory()
        folder = self.folder = Path(folder or self._scratch.name)
        self._output = Path(self._scratch.name, "output.txt")
        own = {"TERRAIN_VIEWER_STATE": str(folder / "state"), "XDG_PICTURES_DIR": str(folder), "PYTHONPATH": str(_ROOT)}
        reading, writing = os.pipe()
        desktop.xdotool("mousemove", 0, 0)
        with self._output.open("w") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-m", "tests.app.inspected", *map(str, (writing, *size, *arguments))],
                env=desktop.environment | own | environment,
                cwd=folder,
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=subprocess.STDOUT,
                pass_fds=[writing],
                text=True,
            )
        os.close(writing)
        self._answers = os.fdopen(reading)
        try:
            self.until("shell.frames")
            self.id = self.ask("window_id")
            desktop.xdotool("windowmove", self.id, 0, 0, "windowfocus", "--sync", self.id)
            self.settle()
        except BaseException:
            self.__exit__()
            raise

    @property
    def output(self):
        """Standard output and standard error so far."""
        return self._output.read_text()

    def ask(self, expression):
        """Evaluated between frames, with `app`, `workspace`, `viewport` and the rest of inspected.py in scope."""
        assert self.process.poll() is None, f"the window has gone:\n{self.output}"
        print(expression, file=self.process.stdin, flush=True)
        line = self._answers.readline()
        assert line, f"the window has gone:\n{self.output}"
        reply = json.loads(line)
        assert "error" not in reply, f"{expression}: {reply['error']}"
        return reply["value"]

    def until(self, expression):
        return wait_for(lambda: self.ask(expression), expression)

    def settle(self):
        """Wait until the window has seen all input so far, and has nothing left to do but take messages down."""
        self._sync()
        self.until("idle")

    def send(self, *words):
        """xdotool's own commands, which all arrive within one frame, as they would on the slowest of drivers."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            self.desktop.xdotool(*words)
        finally:
            self.process.send_signal(signal.SIGCONT)
        self._sync()

    def move(self, x, y):
        self.send("mousemove", round(x), round(y))

    def click(self, x, y, times=1):
        self.send("mousemove", round(x), round(y), "click", "--repeat", times, "--delay", 1, 1)

    def drag(self, start, end, button=1):
        self.send(
            "mousemove", *map(round, start), "mousedown", button, "mousemove", *map(round, end), "mouseup", button
        )

    def key(self, *keys):
        for key in keys:
            self.send("key", key)

    def type(self, text):
        self.send("type", "--delay", 2, text)

    def enter(self, text):
        """Replace the text of the field that has the keyboard, and press Enter."""
        self.until("typing")
        self.ask(f"clipboard.append({text!r})")  # a typed key takes a frame, and a pasted path only one
        self.send("key", "ctrl+a", "ctrl+v", "Return")

    def press(self, label, share=0.5):
        """Click the widget whose ImGui label ends so, a share of the way along it."""
        found = f"next((r for n, r in widgets.items() if n.endswith({label!r})), None)"
        left, top, right, bottom = self.until(
            f"not shell.stirred and {found}"
        )  # a new dialog moves in its first frames
        self.click(left + share * (right - left), (top + bottom) / 2)

    def screen_position(self, map_xyz):
        x, y = self.ask(f"viewport.camera.project(viewport.world.from_map([{list(map_xyz)}]))[0]")
        left, top, _, _ = self.ask("app.areas.view")
        return x + left - 0.5, y + top - 0.5

    def on_ground(self, east=0.5, north=0.4):
        """Where the ground shows that lies these shares of the way across the terrain's bounds."""
        west, south, far_east, far_north = self.ask("workspace.grid.bounds")
        x, y = west + east * (far_east - west), south + north * (far_north - south)
        return self.screen_position(self.ask(f"viewport.world.to_map(app.probe.on_ground({x}, {y}))"))

    def grab(self):
        """The window as a PIL image."""
        width, height = self.ask("size")
        return ImageGrab.grab((0, 0, width, height), xdisplay=self.desktop.display).convert("RGB")

    def ended(self):
        """The exit status, once there is one."""
        return self.process.wait(PATIENCE)

    def _sync(self):
        """Events keep their order, so once the window has seen a key that does nothing, it has seen all before it."""
        seen = self.ask("marks")
        self.desktop.xdotool("key", "Pause")
        self.until(f"marks > {seen} and not shell.pointer and not backlog")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()
        self._answers.close()
        self._scratch.cleanup()
