import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from viewer.cli.main import COMMANDS, main
from viewer.cli.output import progress_bar

DOCS = Path(__file__).parents[2] / "docs"
VIEWER = [sys.executable, "-m", "viewer"]


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_each_command_and_flag_is_documented(command, capsys):
    with pytest.raises(SystemExit) as stop:
        main([*command.split(), "--help"])
    page = (DOCS / "commands.md").read_text("utf-8")
    assert stop.value.code == 0 and f"terrain-viewer {command}" in page
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
    assert flags <= set(re.findall(r"--[a-z-]+", page))


def test_the_settings_page_is_current(run):
    assert run("settings --markdown").out == (DOCS / "settings.md").read_text("utf-8"), (
        "run `terrain-viewer settings --markdown > docs/settings.md`"
    )
    assert "sun.azimuth=" in run("settings").out


def test_starting_imports_nothing_slow():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *VIEWER[1:], "--version"], capture_output=True, text=True
    )
    assert re.fullmatch(r"terrain-viewer \d\S+\n", result.stdout)
    assert not re.findall(r"\| +(numba|pyproj|moderngl|imgui_bundle)$", result.stderr, re.MULTILINE)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info missing.tif", "missing.tif"),
        ("info", "SOURCE"),
        ("info ridge.tif --jsn", "--jsn"),
        ("info ridge.tif --spacing wide", "--spacing"),
        ("info ridge.tif --set exageration=2", "did you mean exaggeration"),
        ("info ridge.tif --set exaggeration", "NAME=VALUE"),
        ("render ridge.tif -o a.png --eye -1,2", "X,Y,Z"),
        ("render ridge.tif -o a.png --resolution 0x5", "1920x1080"),
        ("render ridge.tif -o nowhere/a.png", "does not exist"),
        ("flythrough ridge.tif -o a.mp4", "bookmarks"),
        ("flythrough ridge.tif -o a.mp4 --fps 0", "--fps"),
        ("sample ridge.tif --points missing.csv", "missing.csv"),
        ("points ridge.tif -o a.gpx", "--points"),
        ("profile ridge.tif --path -1,2", "two points"),
        ("profile ridge.tif --path 1,2 3", "X,Y"),
        ("sight ridge.tif --observer 0,0 --target 900,0", "outside the terrain"),
        ("viewshed ridge.tif --observer 0,0 --radius -5 -o a.tif", "radius"),
        ("viewshed ridge.tif --observer 0,0 -o a.png", ".tif"),
        ("export ridge.tif -o ./ridge.tif", "destroy"),
        ("export ridge.tif -o a.obj", ".glb"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(run, line, cause):
    out, err = run(line, status=2)
    assert not out and err.count("\n") == 1 and cause in err
    assert os.listdir() == ["ridge.tif"]


def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    result = subprocess.run([*VIEWER, "settings"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (result.returncode, result.stderr) == (141, b"")


def test_ctrl_c_is_quiet_and_leaves_no_file(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("viewer.exports.export.bands", interrupt)
    assert run("export ridge.tif -o a.tif", status=130) == ("", "")
    assert os.listdir() == ["ridge.tif"]


def test_progress_shows_only_on_a_terminal(capsys, monkeypatch):
    with progress_bar("working") as progress:
        assert progress is None
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress_bar("working") as progress:
        progress(0.5)
    out, err = capsys.readouterr()
    assert not out and "50%" in err and err.endswith(" \r")
