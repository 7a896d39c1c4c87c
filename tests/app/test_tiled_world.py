import pytest

from tests.app.desktop import QUICK, wait_for
from tests.sources.tile_server import TileServer, height_tile

pytestmark = pytest.mark.slow


def test_the_window_answers_while_a_tile_server_is_silent_or_failing(desktop, dem, tmp_path):
    cache = {"TERRAIN_VIEWER_CACHE": str(tmp_path / "cache")}
    server = TileServer(lambda zoom, x, y: height_tile(zoom, x, y, surface=lambda east, _: 100 * zoom + east / 1e4))
    with server, desktop.open(dem, *QUICK, folder=tmp_path, size=(520, 360), **cache) as window:
        server.documents["/t.json"] = {"tiles": [server.template], "maxzoom": 6, "attribution": "<i>Surveyors</i>"}
        window.key("ctrl+o")
        window.enter(f"{server.root}/t.json?key=hush")
        window.until("workspace.credit == 'Surveyors'")
        window.settle()

        server.fault = lambda *_: "silent"
        window.click(*window.on_ground())
        window.until("len(workspace.scene.points)")
        frames = window.ask("shell.frames")
        window.key("F1", "Escape")
        assert window.ask("shell.frames") > frames and wait_for(lambda: server.open_now, "a request")
        assert window.ask("[app.readings.at(point.x, point.y) is None for point in workspace.scene.points]") == [True]

        server.fault = lambda *_: b"garbage"
        server.closing.set()  # which hangs up on those that wait
        assert "hush" not in window.until("'Retrying' in app.status.notice and app.status.notice")
        server.fault = lambda *_: None
        x, elevation = window.until("[(p.x, p.elevation) for p in app.readings.points if p.elevation > -1e9]")[0]
        assert elevation == pytest.approx(600 + x / 1e4, abs=0.01)  # which only zoom 6 gives
        assert window.ask("gl_error") == "GL_NO_ERROR"
