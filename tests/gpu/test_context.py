import pytest

from tests.app.desktop import Desktop
from tests.drivers import run_on


@pytest.fixture(scope="module")
def display():
    with Desktop((64, 64)) as desktop:
        yield desktop.display


@pytest.mark.parametrize(("host", "ours"), [("glx", "glx"), ("egl", "glx"), ("glx", "egl"), ("egl", "egl")])
def test_threads_come_and_go_and_the_host_keeps_its_context(host, ours, display, tmp_path, monkeypatch):
    monkeypatch.setenv("DISPLAY", display)
    report = run_on("llvmpipe", "tests.gpu.many_threads", tmp_path, host, ours)
    assert report["used"] == [ours]
    assert report["left_current"] == [[]] * 5 + [[host]]
    assert report["right"] and report["host_whole"] and report["keeper_lives"], report
