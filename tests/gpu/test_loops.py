"""Users' loops: those that end give their exact result, and those that do not give an error."""

import numpy as np
import pytest

import viewer
from tests.gpu.test_function_text import opened
from tests.gpu.test_glsl import validate
from tests.terrains import quick_view
from viewer.errors import ShaderError
from viewer.gpu.function_program import assemble

HEAD = """#include "noise.glsl"
#define TIMES(n) for (int k = 0, last = n; \\
    k < last; k++)
float halved(float x) { while (x > 1.0) x *= 0.5; return x; }
float elevation(vec2 p) {
float h = 0.0; int i = 0;
"""
FIRST_LINE = HEAD.count("\n") + 1


def function(body):
    return f"{HEAD}{body}\nreturn h; }}"


@pytest.mark.parametrize(
    ("body", "height"),
    [
        ("for (; i < 20000; i++) h += 1.0;", 20000),
        ("for (i = 0; i < 5; i++); h = float(i);", 5),
        ("for\n(;\ni < 9; i++) { if (i % 2 == 0) continue; h += 1.0; }", 4),
        ("do { h += 2.0; } while (h++, ++i < 3 || false);", 9),
        ("do h += 1.0; while (false);", 1),
        ("while (bool more = i++ < 4) h += float(more);", 4),
        ("if (p.x > 1e9) for (; i < 3; i++) h += 1.0; else h = 7.0;", 7),
        ("for (; i < 3; i++) if (i == 1) h += 10.0; else h += 1.0;", 12),
        ("TIMES(3) TIMES(4) h += halved(6.0);", 9),
        ("float before = 2.0, meanwhile = 3.0; // for (;;)\nh = before * meanwhile;", 6),
    ],
)
def test_a_loop_that_ends_is_unchanged(tmp_path, body, height):
    with opened(tmp_path, function(body)) as terrain:
        assert terrain.elevation((1, 2))[0] == height
        validate(tmp_path, ".comp", ["\n".join(code for code, _ in assemble(terrain._field.source))])


@pytest.mark.parametrize(
    ("body", "line"),
    [
        ("for (; i < 5; ) h += 1.0;", FIRST_LINE),
        ("\nwhile (p.x > 0.0) { h += fbm(p + h, 90.0, 8, 1); }", FIRST_LINE + 1),
        ("do { h += 1.0; continue; }\nwhile (true);", FIRST_LINE + 1),
        ("for (;;) {}\nfor (; i < 3; i++) h += 1.0;", FIRST_LINE),
        ("h = halved(1.0 / footprint);", 4),
        ("TIMES(1000) TIMES(1000) h += sin(h + p.x);", 2),
        ("for (; i < 4000; i++) h += fbm(p + h, 9e6, 20, 1);", FIRST_LINE),
        ("for (; i < 3; i++) {\nh += nonsense; }", FIRST_LINE + 1),
        ("for (; i < 3", FIRST_LINE + 1),
        ("#define WHILST while\nWHILST (true) h += 1.0;", FIRST_LINE),
    ],
)
def test_one_that_does_not_is_refused_by_its_line(tmp_path, body, line):
    with pytest.raises(ShaderError, match=rf"\.glsl:{line}: "):
        opened(tmp_path, function(body))


def test_a_driver_that_stops_loops_sooner_gives_no_wrong_number(tmp_path):
    """llvmpipe runs neighbouring points in step, so their passes add up."""
    body = "for (; i < 2; i++) for (int n = 0; n < ((p.x > 0.0) == (i == 0) ? 40000 : 0); n++) h += 1.0;"
    try:
        with opened(tmp_path, function(body)) as terrain:
            assert terrain.elevation([(-1, 0), (1, 0)]).tolist() == [40000, 40000]
    except ShaderError as error:
        assert "past the limit" in str(error)


def test_a_parameter_that_makes_a_loop_endless_is_an_error_until_it_is_put_back(tmp_path):
    text = "uniform int stride = 1; // [0, 2]\n" + function("for (; i < 4; i += stride) h += 0.01 * p.x;")
    with opened(tmp_path, text) as terrain:
        view = quick_view(terrain, (64, 40), style="hillshade")
        good = view.render()
        view.set("stride", 0)
        for attempt in (lambda: [view.render(settle=False) for _ in range(99)], view.render, view.render):
            with pytest.raises(ShaderError, match=rf":{FIRST_LINE + 1}: loops ran past"):
                attempt()
        with pytest.raises(viewer.ViewerError, match="loops ran past"):
            terrain.elevation((0, 0))
        view.set("stride", 1)
        view.render(settle=False)
        np.testing.assert_array_equal(view.render(), good)
