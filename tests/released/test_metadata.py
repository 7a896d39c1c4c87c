"""The release states one version everywhere, and is marked as typed."""

import re
import tomllib
from pathlib import Path

import viewer
from viewer.cli.main import main

ROOT = Path(__file__).parents[2]


def test_the_version_is_written_in_one_place(capsys):
    pyproject = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert "version" not in pyproject["project"] and "version" in pyproject["project"]["dynamic"]
    assert re.fullmatch(r"\d+\.\d+\.\d+", viewer.__version__)
    stating = [path for path in (ROOT / "viewer").rglob("*.py") if f'"{viewer.__version__}"' in path.read_text("utf-8")]
    assert stating == [ROOT / pyproject["tool"]["hatch"]["version"]["path"]]
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"terrain-viewer {viewer.__version__}\n"


def test_the_package_is_marked_as_typed():
    assert (Path(viewer.__file__).parent / "py.typed").is_file()
