"""A globe in a real window."""

import numpy as np
import pytest

from tests.app.desktop import QUICK

UNDER = "viewport.pick({} + 0.5 - app.areas.view.left, {} + 0.5 - app.areas.view.top).position"


@pytest.mark.slow
def test_the_globe_spins_under_the_mouse_and_the_keys_get_about_on_it(desktop, tmp_path):
    np.save(path := tmp_path / "earth.npy", 900 * np.sin(np.arange(180) / 5) * np.cos(np.arange(90) / 4)[:, None])
    with desktop.open(path, "--crs", "EPSG:4326", "--extent", "0,-90,360,90", *QUICK) as window:
        window.settle()
        left, top, width, height = window.ask("app.areas.view")
        x, y = round(left + width / 2), round(top + height / 2)
        grabbed = window.ask(UNDER.format(x - 40, y - 120))
        window.drag((x - 40, y - 120), (x + 70, y + 90))
        window.settle()
        assert window.screen_position(grabbed) == pytest.approx((x + 70, y + 90), abs=1.5)
        assert abs(window.ask("viewport.camera.heading")) > 0.1

        middle = window.ask(UNDER.format(x, y))
        window.key("n")
        window.settle()
        assert window.ask("viewport.camera.heading") == pytest.approx(0, abs=1e-6)
        assert window.screen_position(middle) == pytest.approx((x, y), abs=3)

        window.key("g")
        window.settle()
        assert window.ask("viewport.camera.height - app.probe.height(viewport.camera.eye)") == pytest.approx(1.7, 0.1)
        window.key("r")
        window.settle()
        assert window.ask("viewport.at_home") and window.ask("gl_error") == "GL_NO_ERROR"
        assert "Traceback" not in window.output
