"""Each scene against its expected picture, on both drivers and as both kinds."""

import shutil

import numpy as np
import pytest
from PIL import Image

from tests.drivers import SETUPS, run_on
from tests.pictures.scenes import HERE, NAMES, NOTICEABLE, agrees, difference, draw

BRIGHTER = 8  # so that a slight difference can be seen


@pytest.fixture(scope="module", params=SETUPS, ids=str)
def driver(request):
    return request.param


@pytest.fixture(scope="module")
def drawn(driver, tmp_path_factory):
    folder = tmp_path_factory.mktemp(str(driver))
    run_on(driver, "tests.pictures.scenes", folder)
    return folder


@pytest.mark.parametrize("name", NAMES)
def test_a_scene_looks_as_expected(driver, drawn, name):
    actual, contrast = HERE / name / f"actual-{driver}.png", HERE / name / f"difference-{driver}.png"
    actual.unlink(missing_ok=True)
    contrast.unlink(missing_ok=True)
    off = difference(name, drawn / f"{name}.png")
    if not agrees(off):
        shutil.copy(drawn / f"{name}.png", actual)
        Image.fromarray(np.minimum(BRIGHTER * off, 255).astype("u1")).save(contrast)
        pytest.fail(
            f"{(off > NOTICEABLE).mean():.2%} of the pixels differ noticeably, and all by {off.mean():.2f} levels on "
            f"average; see {actual} and {contrast.name}. If that is meant, run `make references`."
        )


def test_stair_stepped_shadows_would_be_caught(tmp_path, monkeypatch):
    import moderngl

    from viewer.render.light.bakes import Light

    def use_unfiltered(light, use=Light.use):
        light.sun.texture.filter = light.swept.texture.filter = moderngl.NEAREST, moderngl.NEAREST
        use(light)

    monkeypatch.setattr(Light, "use", use_unfiltered)
    draw(tmp_path, ["shadow-edges"])
    assert not agrees(difference("shadow-edges", tmp_path / "shadow-edges.png"))
