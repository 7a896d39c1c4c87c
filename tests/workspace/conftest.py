import numpy as np
import pytest

from tests.sources.samples import write

PLAIN = """// @size 1000
uniform float lift = 50.0;  // [0, 100] m
float elevation(vec2 p) { return lift + 1.0; }
"""


@pytest.fixture
def dem(tmp_path):
    return write(tmp_path / "dem.tif", np.full((20, 30), 100, "f4"))


@pytest.fixture
def function(tmp_path):
    (tmp_path / "plain.glsl").write_text(PLAIN)
    return tmp_path / "plain.glsl"
