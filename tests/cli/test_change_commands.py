import json

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely


@pytest.fixture
def lower(run):
    """The ridge 3 m lower and in feet, with nothing to say so."""
    with rasterio.open("ridge.tif") as ridge, rasterio.open("lower.tif", "w", **ridge.profile) as file:
        file.write((ridge.read() - 3) / 0.3048)
    return "ridge.tif lower.tif --before-option z-unit=ft"


def test_difference(run, lower):
    result = json.loads(run(f"difference {lower} -o change.tif --json").out)
    assert (result["gain"], result["loss"], *result["shift"]) == pytest.approx((3e6, 0, 0, 0, 0), rel=1e-4)
    with rasterio.open("change.tif") as file:
        assert np.allclose(file.read(1), 3, atol=1e-4)
    assert "gain   15,000.0" in run(f"difference {lower} --within 0,0 100,0 0,100").out
    assert "gain   0.00 m³" in run(f"difference {lower} --threshold 3.5").out
    printed = run(f"difference {lower} --align")
    assert "3.00 m up" in printed.out and "too planar" in printed.err
    assert "would destroy it" in run(f"difference {lower} -o lower.tif", 2).err


def test_volume_of_corners_of_a_scenes_path_and_of_a_file(run, tmp_path):
    corners = [[-105, 0], [95, 0], [95, 100], [-105, 100]]
    (tmp_path / "work.toml").write_text(
        f'format = 2\nsources = ["ridge.tif"]\n[[paths]]\nname = "Bank"\nclosed = true\nxy = {corners}\n'
    )
    run("points work.toml -o bank.geojson")
    typed = "ridge.tif --path " + " ".join(f"{x},{y}" for x, y in corners)
    for source in (typed, "work.toml", "work.toml --path Bank", "ridge.tif --path bank.geojson"):
        result = json.loads(run(f"volume {source} --base 80 --json").out)
        assert (result["above"], result["below"]) == pytest.approx((200 * 20 / 2 * 100, 0), rel=0.001, abs=1)
    assert "no closed path" in run("volume ridge.tif", 2).err
    assert "has no ground" in run("volume ridge.tif --path 400,0 600,0 600,100 400,100 --base 0").err


def test_polygons_by_name_their_table_and_stable_ground(run, lower, tmp_path):
    boxes = {"West": (-105, 0, -5, 100), "East": (-5, 0, 45, 100)}
    shapes = shapely.to_wkb([shapely.box(*box) for box in boxes.values()])
    with pytest.warns(UserWarning, match="crs"):
        pyogrio.raw.write("plots.gpkg", shapes, [np.array(list(boxes), object)], ["name"], geometry_type="Polygon")
    whole = json.loads(run("volume ridge.tif --path plots.gpkg --base 80 --json -o plots.csv").out)
    assert {part["name"]: part["above"] for part in whole["parts"]} == pytest.approx(
        {"West": 1e5, "East": 75e3}, rel=1e-3
    )
    assert (tmp_path / "plots.csv").read_text().splitlines()[2].startswith("East,7")
    east = json.loads(run("volume ridge.tif --path plots.gpkg East --base 80 --json").out)
    assert east["above"] == whole["parts"][1]["above"]
    assert "'West', 'East'" in run("volume ridge.tif --path plots.gpkg North", 2).err

    printed = run(f"difference {lower} --within plots.gpkg --stable plots.gpkg West -o change.csv")
    assert "0.00 m (NMAD) on the stable ground" in printed.out
    assert "seems to have risen by 3.00 m" in printed.err
    assert printed.out.splitlines()[-1].split()[:2] == ["East", "15,000.00"]
    assert "3.28 times" in run("difference ridge.tif lower.tif").err
