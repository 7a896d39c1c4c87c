"""Users' GLSL: annotations, includes and the messages for mistakes."""

import contextlib
import random
from pathlib import Path

import pytest

import viewer
from viewer.sources.glsl_function import parse_function, presets

BODY = "float elevation(vec2 p) { return 1.0; }\n"


def opened(folder, text, name="my hill é.glsl", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return viewer.open(folder / name)


def test_annotations_become_settings():
    source = parse_function(
        Path("a.glsl"),
        "uniform float peak_height = 2e2f; // [0, 500] m  How high\nuniform int seed=3;//[0,9] Which one\n"
        "uniform bool lake = true; // A lake\nuniform float plain = 1.0;\n/*\nuniform float gone = 1.0; // [0, 2]\n*/\n"
        "// @size 900\n// @set water.enabled on\n" + BODY,
    )
    assert [(p.name, p.default, p.limits, p.unit, p.help) for p in source.parameters] == [
        ("peak_height", 200.0, (0, 500), "m", "How high"),
        ("seed", 3, (0, 9), "", "Which one"),
        ("lake", True, None, "", "A lake"),
    ]
    assert (source.grid.bounds, source.defaults) == ((-450, -450, 450, 450), {"water.enabled": True})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('#include "noise.glsl"\n\n/* é\n*/\nfloat elevation(vec2 p) { return q; }', r"my hill é\.glsl:5: "),
        ("float elevation(vec2 p) {\n  return 1.0;\n", r"\.glsl:2: "),
        ("float height(vec2 p) { return 1.0; }", "does not define"),
        ('#include "missing.glsl"\n' + BODY, r":1: there is no missing\.glsl"),
        ("\nuniform float a = 5.0; // [0, 1]\n" + BODY, ":2: a is a number from 0 to 1"),
        ("uniform float a = 5.0; // [9, 1]\n" + BODY, "from low to high"),
        ("uniform float style = 0.5; // [0, 1]\n" + BODY, "name of a setting"),
        ("// @set sun.azimut 3\n" + BODY, "did you mean sun.azimuth"),
        ("uniform float h;\n" + BODY, ":1: nothing would set"),
        ("uniform vec2 c = vec2(1); // [0, 5]\n" + BODY, "float or int"),
        ("float elevation(vec2 p) { return fbm(p, 9.0, 2, 1); }", 'add #include "noise.glsl"'),
        ("  \n", "is empty"),
    ],
)
def test_mistakes_name_the_users_line(tmp_path, text, message):
    with pytest.raises(viewer.ViewerError, match=message):
        opened(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them(tmp_path, encoding):
    (tmp_path / "shared.glsl").write_text("float base() { return 7.0; }")
    text = '#version 330\r\n// Crêtes\r\n#include "shared.glsl"\r\nfloat elevation(vec2 p) { return base() + p.x; }'
    with opened(tmp_path, text, encoding=encoding) as terrain:
        assert terrain.elevation((2, 0))[0] == 9


def test_fuzzed_annotations_fail_only_with_viewer_errors():
    chance, parsed = random.Random(0), 0
    seeds = [path.read_text(encoding="utf-8")[:900] for path in presets().values()]
    pieces = [*"[],;=/*\n\0 -é", "//", "nan", "1e999", "@set ", "@size ", "uniform int x = ", "9" * 400]
    for _ in range(2000):
        text = list(chance.choice(seeds))
        for _ in range(chance.randint(1, 6)):
            at = chance.randrange(len(text))
            text[at : at + chance.randint(0, 4)] = [chance.choice(pieces)]
        with contextlib.suppress(viewer.ViewerError):
            source = parse_function(Path("f.glsl"), "".join(text))
            assert all(p.parse(p.default) == p.default for p in source.parameters)
            parsed += 1
    assert 200 < parsed < 2000
