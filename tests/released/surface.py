"""What a release offers, as seen from outside.

To record a release, unpack `git archive COMMIT` into a folder, and run this file with that folder as PYTHONPATH:
`python -P tests/released/surface.py tests/released/COMMIT.json`.
"""

import contextlib
import inspect
import io
import json
import re
import sys
from pathlib import Path

import numpy as np

import viewer
from viewer.cli.main import main

PRESET_PLACES = [(0.5, 0.5), (0.21, 0.34), (0.77, 0.42), (0.38, 0.81), (0.6, 0.13), (0.93, 0.9)]  # shares of the bounds
RIDGE = np.tile(100 - 5 * np.abs(np.arange(33.0) - 16), (33, 1))


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        assert main([str(word) for word in words]) == 0
    return output.getvalue()


def signatures():
    """For each public function, its parameters as [name, kind, default]; None for a property."""
    found = {"open": _parameters(viewer.open)}
    for owner in (viewer.Terrain, viewer.Query, viewer.View):
        for name, member in inspect.getmembers(owner):
            if not name.startswith("_") or name in ("__enter__", "__exit__"):
                found[f"{owner.__name__}.{name}"] = _parameters(member) if callable(member) else None
    with viewer.open(RIDGE, spacing=10) as terrain:
        change = terrain.difference(terrain)
        layer = terrain.add_layer(change)
        found["change.save"] = _parameters(change.save)
        found |= {f"layer.{name}": _parameters(getattr(layer, name)) for name in ("set", "remove", "sample")}
    return found


def _parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def results(folder):
    """One of each object that the API returns."""
    with viewer.open(RIDGE, spacing=10) as terrain:
        path, view = [(20, 20), (300, 40), (200, 300)], terrain.view((64, 48))
        view.look_at((160, 100, 400), (160, 160, 100))
        view.render()
        return {
            "profile": terrain.profile(path),
            "measure": terrain.measure(path, closed=True),
            "line_of_sight": terrain.line_of_sight((20, 20, 40), (300, 20, 40)),
            "sample": terrain.query().sample(path),
            "raycast": terrain.query().raycast((160, 100, 400), [(160, 160, 0)]),
            "pick": view.pick(32, 24),
            "stats": view.stats,
            "sight_profile": terrain.sight_profile((20, 20, 40), (300, 20, 40)),
            "volume": terrain.volume(path),
            "difference": terrain.difference(terrain),
            "export": terrain.export(Path(folder, "ridge.r16")),
            "add_layer": terrain.add_layer(terrain.difference(terrain)),
        }


def flags(command):
    """Each flag in a command's help, and whether it takes a value. The window's command is ""."""
    lines = re.findall(r"^  (-\S.*?)(?:  |$)", printed(*command.split(), "--help"), re.MULTILINE)
    return {
        flag: bool(re.search(r" [^-]", line))
        for line in lines
        for flag in re.findall(r"(?:^|, )(--?[a-z][\w-]*)", line)
    }


def json_keys(folder):
    np.save(source := Path(folder, "ridge.npy"), RIDGE)
    info = json.loads(printed("info", source, "--json"))
    spaced = (source, "--spacing", 10, "--json")
    return {
        "info": list(info),
        "info.assumptions": list(info["assumptions"][0]),
        "info.parameters": list(json.loads(printed("info", "alpine", "--json"))["parameters"][0]),
        "measure": list(json.loads(printed("measure", *spaced, "--path", "20,20", "300,40"))),
        "sight": list(json.loads(printed("sight", *spaced, "--observer", "20,20", "--target", "300,20"))),
        "difference": list(json.loads(printed("difference", source, *spaced, "--before-option", "spacing=10"))),
        "volume": list(json.loads(printed("volume", *spaced, "--path", "20,20", "300,40", "200,300"))),
    }


def preset(name):
    with viewer.open(name) as terrain:
        west, south, east, north = terrain.bounds
        heights = terrain.elevation(np.multiply(PRESET_PLACES, (east - west, north - south)) + np.array([west, south]))
    parameters = json.loads(printed("info", name, "--json"))["parameters"]
    return {
        "bounds": [west, south, east, north],
        "heights": [round(float(height), 3) for height in heights],
        "parameters": {each["name"]: [each["default"], each["range"]] for each in parameters},
    }


def _documented_fields(folder):
    """The attributes of each result that the release's own manual names. Any others were internal."""
    manual = "".join(page.read_text(encoding="utf-8") for page in Path(viewer.__file__).parents[1].glob("docs/*.md"))
    named = set(re.findall(r"[`\w]\.([a-z_]+)", manual))
    return {
        call: [name for name in dir(result) if name in named and not hasattr(tuple, name)]
        for call, result in results(folder).items()
        if call != "stats"
    }


def _record(path):
    from dataclasses import fields
    from tempfile import TemporaryDirectory

    from viewer.cli.main import COMMANDS
    from viewer.exports.choices import FORMATS, VALUES
    from viewer.exports.engines import ENGINES
    from viewer.layers.layer_kinds import KINDS
    from viewer.layers.layer_style import LayerStyle
    from viewer.settings import TABLE
    from viewer.sources.glsl_function import presets
    from viewer.sources.options import OPTIONS

    with TemporaryDirectory() as folder:
        surface = {
            "names": {"viewer": viewer.__all__},
            "signatures": signatures(),
            "fields": _documented_fields(folder),
            "flags": {command: flags(command) for command in ("", *COMMANDS)},
            "json": json_keys(folder),
            "options": {name: list(option.choices) for name, option in OPTIONS.items()},
            "layers": {"keys": [key.name for key in fields(LayerStyle)], "kinds": [kind.name for kind in KINDS]},
            "exports": {"suffixes": list(FORMATS), "values": list(VALUES), "engines": list(ENGINES)},
            "settings": {each.name: [each.default, *(each.limits or each.choices)] for each in TABLE},
            "presets": {name: preset(name) for name in presets()},
        }
    sections = (
        f'"{title}": {{\n' + ",\n".join(f'  "{key}": {json.dumps(value)}' for key, value in entries.items()) + "\n}"
        for title, entries in surface.items()
    )
    Path(path).write_text("{\n" + ",\n".join(sections) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    _record(sys.argv[1])
