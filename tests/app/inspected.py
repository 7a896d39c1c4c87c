"""Runs the command line with a thread that answers questions about the window, without waking it.

Each line on standard input is a Python expression; its value goes back as JSON through the pipe named first.
"""

import json
import os
import sys
import threading
import time
from functools import wraps

from imgui_bundle import imgui

import viewer.app.launch
from viewer.app.messages import Messages
from viewer.app.windowing.window import Window, glfw
from viewer.cli.main import main

names = {
    "widgets": {},  # the last frame's rectangles, by label
    "marks": 0,  # taps of the Pause key
    "wakings": 0,  # times that the loop has gone to sleep
    "clipboard": [],  # text to put there in the next frame
    "said": [],  # every message
    "scales": [],  # of every frame's picture
}
between_frames = threading.Lock()
FIELDS = "begin_combo", "input_text_with_hint"


def _recording(widget):
    @wraps(widget)
    def drawn(label, *arguments, **keywords):
        result = widget(label, *arguments, **keywords)
        names["widgets"][label] = (*imgui.get_item_rect_min(), *imgui.get_item_rect_max())
        return result

    return drawn


def _frame(shell, frame, draw=Window._frame):
    with between_frames:
        app = frame.__self__
        names.update(app=app, shell=shell, widgets={})
        names["window_id"] = glfw.get_x11_window(shell.handle)
        if names["clipboard"]:
            glfw.set_clipboard_string(None, names["clipboard"].pop())
        draw(shell, frame)
        names.update({name: getattr(app, name, None) for name in ("workspace", "viewport")})
        names["gl_error"] = names.get("gl_error", "GL_NO_ERROR").replace("GL_NO_ERROR", shell.device.ctx.error)
        names["scales"] += [app.redraw.scale] if hasattr(app, "redraw") else []
        names["typing"] = imgui.get_io().want_text_input
        names["marks"] += imgui.is_key_released(imgui.Key.pause)
        names.update(size=list(map(int, imgui.get_io().display_size)), backlog=shell.backlog, idle=_idle(app, shell))
    time.sleep(0.001)  # lets a question in


def _run_step(shell, run=Window._run_step):
    with between_frames:
        run(shell)


def _sleep(seconds, wait=glfw.wait_events_timeout):
    names["wakings"] += 1
    wait(seconds)


def _tell(messages, text, kind="done", tell=Messages.tell):
    names["said"].append(text)
    tell(messages, text, kind)


def _idle(app, shell):
    if shell.stirred or not hasattr(app, "workspace"):
        return shell.resting
    under_way = app.jobs.running or app.steering.waiting or app.rig.flight or app.editing.waiting or shell._woken
    return app.redraw.shown and not (under_way or app.steering.undecided or app.redraw.unfinished or app.redraw.moving)


def _answer(pipe):
    for line in sys.stdin:
        with between_frames:
            try:
                reply = {"value": eval(line, names)} if "app" in names else {"value": None}
            except Exception as error:
                reply = {"error": repr(error)}
            print(json.dumps(reply, default=lambda value: value.tolist()), file=pipe, flush=True)


if __name__ == "__main__":
    pipe, width, height, *words = sys.argv[1:]
    viewer.app.launch.SIZE = int(width), int(height)
    for name in ("button", "invisible_button", "slider_float", "drag_float", "selectable", "menu_item", *FIELDS):
        setattr(imgui, name, _recording(getattr(imgui, name)))
    Window._frame, Messages.tell, glfw.wait_events_timeout = _frame, _tell, _sleep
    Window._run_step = _run_step
    threading.Thread(target=_answer, args=(os.fdopen(int(pipe), "w"),), daemon=True).start()
    status = main(words)
    sys.stdout.flush()
    os._exit(status)  # the answering thread still holds standard input
