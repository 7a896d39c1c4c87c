from tests.drivers import run_on


def test_where_fences_lag_no_snapshot_mixes_states_and_no_frame_waits(tmp_path):
    report = run_on("zink", "tests.gpu.lagging", tmp_path)
    assert report["polls_too_early"] > 10 and report["changed_in_flight"] > 3 and report["checked"] > 20, report
    assert report["mixed"] == report["waits"] == 0
    assert report["stale"] < 0.02
    assert report["error"] == "GL_NO_ERROR"
