"""The window's own context beside the shared one, and the file dialog's places."""

import os
import string
import sys
from pathlib import Path

import pytest

from tests.windows.system import python, windows_only
from viewer.app.dialogs.file_chooser import FileDialog
from viewer.app.dialogs.places import places

WINDOW_BETWEEN_PICTURES = """
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import viewer
from viewer.app import application, launch

def frame(app, draw=application.App.frame):
    draw(app)
    if app.redraw.shown:
        print(app.window.device.ctx.error)
        app.window.closed = True

def picture():
    view = terrain.view((32, 32))
    view.set("style", "elevation")
    return view.render()

application.App.frame = frame
launch.SIZE = (480, 320)
with viewer.open(np.arange(64.0).reshape(8, 8), spacing=10) as terrain:
    with ThreadPoolExecutor(1) as short_lived:  # a thread's windows die with it
        before = short_lived.submit(picture).result()
    terrain.show()
    print(before.std() > 10, np.array_equal(picture(), before))
"""


@windows_only  # tests/app does this and more on Linux
def test_the_window_opens_between_two_pictures_of_the_shared_context():
    done = python("-c", WINDOW_BETWEEN_PICTURES)
    assert (done.returncode, done.stderr) == (0, b"")
    assert done.stdout.split() == [b"GL_NO_ERROR", b"True", b"True"]


def test_the_places_are_home_and_every_drive():
    found = places()
    assert found[0].folder == Path.home()
    roots = [Path(f"{letter}:\\") for letter in string.ascii_uppercase] if sys.platform == "win32" else [Path("/")]
    assert {root for root in roots if root.exists()} <= {place.folder for place in found}


@windows_only
@pytest.mark.parametrize("variable", ["TEST_DRIVE", "TEST_SHARE"])
def test_the_dialog_goes_to_a_typed_drive_or_share(variable):
    if variable not in os.environ:
        pytest.skip(f"{variable} names no folder")
    root = Path(os.environ[variable])
    dialog = FileDialog("Open", lambda _: None)
    dialog._typed = root.drive
    assert not dialog._accept()
    assert dialog._folder == Path(root.anchor)
