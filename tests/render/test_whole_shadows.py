import pytest

from tests.drivers import run_on


@pytest.mark.parametrize("driver", ["llvmpipe", "zink"])
def test_shadows_on_the_whole_terrain_agree_with_rays_at_default_settings(data, driver, tmp_path):
    report = run_on(driver, "tests.render.whole_shadows", tmp_path, data / "bigtujunga.tif")
    assert min(report["agreement"]) >= 0.97
