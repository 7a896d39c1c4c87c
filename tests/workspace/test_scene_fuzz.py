"""Whatever is done to a scene, `viewer.open` gives a terrain that works or a ViewerError of one line.

FUZZ_ROUNDS sets the length of a run, and FUZZ_SEED its seed.
"""

import copy
import datetime
import os
import random
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import viewer
from tests.sources.samples import hills, write
from tests.sources.server import RangeServer
from viewer.layers.layer_style import LayerStyle
from viewer.settings import TABLE
from viewer.sources.options import OPTIONS
from viewer.text.decoding import decode_text

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 80))
SEED = int(os.environ.get("FUZZ_SEED", 0))
TESTS = Path(__file__).parents[1]
SAMPLES = ["released/8dbb220.toml", "released/01e289d.toml", "workspace/version2.toml"]

SERVER = "SERVED-"  # stands for the test's own server until the changes are made, so that none can alter its address
SERVED_LAYER = f'\n[[layers]]\nsource = "{SERVER}rain.tif"\nstyle = {{ visible = false, kind = "data" }}\n'
TOKENS = [
    *(bytes([byte]) for byte in b"\0\xff\"'\\,\t\r\n=#.-[]{}"),
    *b'nan inf -inf true [] {} "" [[]] 0 -1 1e400 1e300 1e-320 0x7f 1979-05-27 07:32:00 "\\u0000" "\\ud800"'.split(),
    b"9" * 5000,
    b"[" * 5000,
    b"a." * 2000,
    "°²٣".encode(),
]
VALUES = [
    *(0, -1, 1, 2, 3, 2**31, 2**63, -(10**30), 10**400, True, False),
    *(0.0, -0.5, 1e-320, 1e-9, 9e11, 1e39, 1e308, float("nan"), float("inf"), float("-inf")),
    *("", " ", ".", "a\0b", "a\nb", "x" * 70_000, "nan", "1e999", "٣", "{z}", "{z}/{x}/{y}", "%s{0}", "[*", "alpine"),
    *("dem.tif", "photo.tif", "wells.csv", "scene.toml", "Field", "POLYGON ((", "EPSG:4326", "EPSG:0", "difference"),
    *(datetime.date(1, 1, 1), datetime.time(7, 32), datetime.datetime(9999, 12, 31, 23, 59)),
    *([], [[]], [0, 0], [1e308, -1e308], [0, 1e-320], [0, 0, 0], [0, 0, 1e300, 1e300], ["a", "b"], [[0, 0]] * 2),
    *({}, {"a": {"b": 1}}, [{}], {"z_unit": 3}),
]

pytestmark = pytest.mark.filterwarnings("error", "ignore::viewer.errors.GuessWarning")


def changed_text(data, rng):
    """With a token or a run of bytes replaced."""
    tokens = [match.span() for match in re.finditer(rb'"[^"\n]*"|\[[^][]*\]|[-\w.]+', data)]
    cut = rng.randrange(len(data) + 1)
    start, end = rng.choice(tokens) if rng.random() < 0.7 else (cut, cut + rng.choice([0, 1, 10, 10_000]))
    return data[:start] + rng.choice([b"", rng.randbytes(1), *TOKENS]) + data[end:]


def places(value):
    """Every (container, key) in nested tables and lists."""
    for key in range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ():
        yield value, key
        yield from places(value[key])


def changed_values(data, rng, keys):
    """Still valid TOML, with values of other types and sizes, and with keys that the sample leaves out."""
    tables = tomllib.loads(data.decode())
    for _ in range(rng.randint(1, 2)):
        container, key = rng.choice(list(places(tables)))
        if rng.random() < 0.5:
            part = rng.choice(list(keys))
            layers = tables.get("layers")
            owner = rng.choice(layers) if part == "style" and isinstance(layers, list) and layers else tables
            if isinstance(owner, dict) and isinstance(owner.setdefault(part, {}), dict):
                container, key = owner[part], rng.choice(keys[part])
        container[key] = copy.deepcopy(rng.choice(VALUES))
    return tomli_w.dumps(tables).encode()


def stays_at_home(data):
    """Whether it names no server and no file outside its own folder."""
    try:
        tables = tomllib.loads(decode_text(data, "scene"))
    except (ValueError, RecursionError, viewer.ViewerError):
        return True
    sources = [container[key] for container, key in places([tables.get(part) for part in ("sources", "overlay")])]
    others = [container[key] for container, key in places([tables.get(part) for part in ("layers", "settings")])]
    texts = [text for text in sources + others if isinstance(text, str)]
    return not any(re.search(rf"^[/\\~]|:[/\\]|\.\.|.{SERVER}", text, re.DOTALL) for text in texts)


@pytest.fixture
def folder(tmp_path):
    for name in ("dem.tif", "before.tif", "rain.tif"):
        write(tmp_path / name, hills(40, 60))
    write(tmp_path / "photo.tif", np.full((3, 40, 60), 200, "u1"))
    (tmp_path / "wells.csv").write_text("x,y,name\n400500,3799500,Well\n")
    return tmp_path


def use(terrain, folder):
    """What opened can be asked about, and saved."""
    assert np.isfinite(terrain.bounds).all() and np.isfinite(terrain.elevation_range).all()
    assert all(layer.name for layer in terrain.layers)
    terrain.save(folder / "again.toml")


@pytest.mark.parametrize("sample", SAMPLES)
def test_a_changed_scene_opens_or_is_refused(folder, sample):
    keys = {"settings": [each.name for each in TABLE], "options": list(OPTIONS), "style": list(vars(LayerStyle()))}
    original = (TESTS / sample).read_bytes()
    if b"format = 2" in original:
        original += SERVED_LAYER.encode()
    rng = random.Random(f"{SEED} {sample}")
    opened = 0
    with RangeServer(folder) as server:
        for _ in range(ROUNDS):
            data = changed_text(original, rng) if rng.random() < 0.3 else changed_values(original, rng, keys)
            if not stays_at_home(data):
                continue
            (folder / "scene.toml").write_bytes(data.replace(SERVER.encode(), server.url("").encode()))
            try:
                with viewer.open(folder / "scene.toml") as terrain:
                    use(terrain, folder)
                opened += 1
            except viewer.ViewerError as error:
                assert "\n" not in str(error), data
    assert 0 < opened < ROUNDS


@pytest.mark.parametrize("part", ["a.", '"a\\"" . ', "'a'."])
def test_a_key_of_very_many_parts_is_refused_before_it_is_parsed(tmp_path, part):
    (tmp_path / "scene.toml").write_text(f"format = 2\n{part * 200_000}b = 1\n")
    with pytest.raises(viewer.ViewerError, match="dotted parts"):
        viewer.open(tmp_path / "scene.toml")


def test_layers_past_the_limit_are_kept_but_never_read(folder):
    (folder / "scene.toml").write_text(
        'sources = ["dem.tif"]\nformat = 2\n' + '[[layers]]\nsource = "gone.tif"\n' * 3000
    )
    with viewer.open(folder / "scene.toml") as terrain:
        assert len(terrain.layers) == 3000
        with pytest.raises(viewer.ViewerError, match="limit is 64"):
            terrain.layers[64].sample([(400_500, 3_799_500)])
