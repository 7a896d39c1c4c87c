"""`doctor --check` passes on a sound driver, catches a broken one, and says nothing about the user."""

import json
import os
import subprocess
import sys
from ctypes import c_uint
from pathlib import Path

import numpy as np
import pytest

import viewer
from viewer.cli.main import main
from viewer.doctor import apart, examination, facts, ground, privacy
from viewer.doctor.survey import sanity
from viewer.gpu.context import current_device
from viewer.gpu.gl_errors import take_errors
from viewer.view import View


def only(monkeypatch, *names, **others):
    monkeypatch.setattr(examination, "SCENES", others | {name: examination.SCENES[name] for name in names})


def check(capsys):
    """The exit status, and the report."""
    try:
        status = main(["doctor", "--check", "--json"])
    except SystemExit as ending:
        status = ending.code
    return status, json.loads(capsys.readouterr().out)


def failed(report):
    return {f"{each['scene']} {each['name']}" for each in report["checks"] if not each["passed"]}


@pytest.fixture(autouse=True)
def _no_errors_of_other_tests():
    with current_device() as device:
        take_errors(device)


@pytest.mark.slow
def test_a_sound_driver_passes_every_check(capsys, monkeypatch):
    monkeypatch.setattr(examination.flight, "SIZE", (320, 180))
    monkeypatch.setattr(examination.flight, "FRAMES", 8)
    status, report = check(capsys)
    assert (failed(report), status, report["passed"]) == (set(), 0, True)
    assert {each["scene"] for each in report["checks"]} == {"driver", *examination.SCENES}
    assert all(isinstance(each["value"], int | float) for each in report["checks"])
    assert report["version"] == viewer.__version__
    assert report["driver"]["renderer"] == current_device().renderer
    assert report["libraries"]["numpy"] == np.__version__


def test_a_driver_whose_exp_is_a_little_wrong_is_caught(capsys, monkeypatch):
    write = Path.write_text
    wrong = "#define exp(x) exp(1.001 * (x))\nfloat hill("
    monkeypatch.setattr(Path, "write_text", lambda path, text, **how: write(path, text.replace("float hill(", wrong)))
    only(monkeypatch, "flat")
    status, report = check(capsys)
    assert (failed(report), status, report["passed"]) == ({"flat function"}, 1, False)


@pytest.mark.parametrize(
    ("call", "stand_in", "caught"),
    [
        ("moderngl.VertexArray.render", lambda *_, **__: None, {"picture", "shading"}),
        ("moderngl.Texture.read", lambda self, **_: bytes(self.width * self.height * self.components * 4), {"picks"}),
        ("moderngl.Framebuffer.read_into", lambda _, pixels, **__: pixels.fill(0), {"picture", "shading"}),
    ],
    ids=["shades nothing", "loses the depth", "gives black"],
)
def test_a_driver_that_fails_silently_is_caught(capsys, monkeypatch, call, stand_in, caught):
    monkeypatch.setattr(call, stand_in)
    only(monkeypatch, "flat")
    status, report = check(capsys)
    assert status == 1 and failed(report) >= {f"flat {name}" for name in caught}
    assert "flat function" not in failed(report)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scene", "setting", "stuck_at", "caught"),
    [
        ("flat", "shadows.enabled", False, "shadows"),
        ("water", "water.enabled", False, "flooding"),
        ("materials", "pom.mode", "flat", "parallax"),
    ],
)
def test_a_feature_that_does_nothing_is_caught(capsys, monkeypatch, scene, setting, stuck_at, caught):
    render = View.render
    monkeypatch.setattr(View, "render", lambda view: (view.set(setting, stuck_at), render(view))[1])
    only(monkeypatch, scene)
    assert failed(check(capsys)[1]) == {f"{scene} {caught}"}


def test_an_error_of_opengl_is_named(capsys, monkeypatch):
    def misuse(_):
        with current_device() as device:
            device.function("glEnable", None, c_uint)(0xDEAD)
        yield from ()

    only(monkeypatch, misuse=misuse)
    status, report = check(capsys)
    assert status == 1 and report["checks"][-1]["text"] == "GL_INVALID_ENUM"


def test_what_raises_hides_no_other_check_and_tells_nothing_of_the_user(capsys, monkeypatch):
    def unreadable(*_):
        raise OSError(
            f"cannot read {Path.home() / 'Private' / 'a.tif'} from https://ann:SECRET@example.org/?key=SECRET"
        )

    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "SECRET")
    monkeypatch.setattr(ground, "swells_as_globe", unreadable)
    monkeypatch.setattr(View, "pick", unreadable)
    monkeypatch.setattr(facts, "_LIMITS", [("Largest texture", "GL_MAX_TEXTURE_SIZE", 1 << 30)])
    only(monkeypatch, "round", "flat")
    with pytest.raises(SystemExit, match="1"):
        main(["doctor", "--check"])
    text = capsys.readouterr().out
    verdicts = {" ".join(line[:21].split()): line[23:29].strip() for line in text.split("\n\n")[1].splitlines()}
    assert [name for name, verdict in verdicts.items() if verdict == "ok"] == [
        "round errors",
        "flat function",
        "flat picture",
        "flat errors",
    ]
    assert "6 of 10 checks FAILED" in text and "GL_MAX_TEXTURE_SIZE" in text
    assert "OSError in scenes.py" in text and "a.tif" in text
    assert not [secret for secret in (str(Path.home()), "Private", "SECRET") if secret in text]


@pytest.mark.skipif(sys.platform != "linux", reason="it tells Mesa which version to give")
def test_with_no_opengl_the_report_still_describes_the_machine():
    environment = os.environ | {"MESA_GL_VERSION_OVERRIDE": "4.1", "LIBGL_ALWAYS_SOFTWARE": "1"}
    command = [sys.executable, "-m", "viewer", "doctor", "--check"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert viewer.__version__ in done.stdout and "numpy" in done.stdout
    assert "FAILED  OpenGL 4.3 is not available" in done.stdout and "unset MESA_GL_VERSION_OVERRIDE" in done.stdout


def test_without_check_the_json_has_the_facts(capsys):
    assert main(["doctor", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert "checks" not in report and report["driver"]["kind"] == current_device().driver.kind
    assert report["limits"]["GL_MAX_TEXTURE_SIZE"]["value"] >= 8192


def test_a_crash_in_the_windows_check_leaves_the_lines_before_it(monkeypatch):
    monkeypatch.setattr(apart, "_CHILD", "import os; print('flat picture ok', flush=True); os._exit(11)")
    *_, report = apart.growing_report()
    assert report.startswith("flat picture ok") and "FAILED: the check crashed here, with status 11" in report


@pytest.mark.parametrize("fault", ["blank", "black patch", "specks", "no ground"])
def test_pictures_that_are_not_sane(fault):
    picture = np.broadcast_to(np.linspace(40, 160, 100).astype(np.uint8)[:, None, None], (100, 100, 3)).copy()
    depth = np.ones((100, 100), np.float32)
    assert sanity(picture, depth).passed
    if fault == "blank":
        picture[:] = 90
    elif fault == "black patch":
        picture[:20, :20] = 0
    elif fault == "specks":
        picture[::5, ::5] = 250
    else:
        depth[:] = np.inf
    assert not sanity(picture, depth).passed


@pytest.mark.parametrize(
    ("text", "left"),
    [
        (r"cannot open C:\Users\José Núñez\AppData\a.glsl", "cannot open <folder>/a.glsl"),
        (r"[Errno 13] denied: 'C:\\Users\\JOSNEZ~1\\a.glsl'", "[Errno 13] denied: '<folder>/a.glsl'"),
        (r"no \\office\share\jose\a.tif", "no <folder>/a.tif"),
        ("no folder /home/José Núñez", "no folder <folder>"),
        ("no /mnt/clients/acme/a.tif: gone", "no <folder>/a.tif: gone"),
        ("Jose may not use workstation-7", "<name> may not use <name>"),
        ("0:12(3): error: a / b\n  in RTX/PCIe/SSE2", "0:12(3): error: a / b in RTX/PCIe/SSE2"),
    ],
)
def test_names_and_folders_are_taken_out(monkeypatch, text, left):
    monkeypatch.setattr(privacy, "_own_folders", lambda: ["/home/José Núñez"])
    monkeypatch.setattr(privacy, "_own_names", lambda: ["workstation-7", "jose"])
    assert privacy.anonymous(text) == left
