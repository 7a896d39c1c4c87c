import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
import rasterio


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_info(run, data):
    facts = json.loads(run(f"info {data / 'bigtujunga.tif'} --json").out)
    assert (facts["width"], facts["height"], facts["spacing"]) == (1197, 643, [30, 30])
    assert facts["elevation_range"] == [315, 2295] and "32611" in facts["crs"]
    assert "315 to 2295 m" in run(f"info {data / 'bigtujunga.tif'}").out


def test_info_names_each_assumption_and_its_flag(run):
    np.arange(81, dtype="<u2").tofile("bare.r16")
    assert "--spacing" in run("info bare.r16").out
    facts = json.loads(run("info bare.r16 --json --spacing 2 --height-range -10,90").out)
    assert facts["bounds"] == [0, 0, 18, 18] and facts["crs"] is None


def test_sample_keeps_the_other_columns(run):
    text = "Survey\r\n\r\nNote;X;Y;Elevation\r\nCañada, low;-7,5;0;3\r\n=cmd;245;-1;\r\nfar;9000;0;1\r\n"
    Path("in.csv").write_bytes(text.encode("cp1252"))
    out, err = run("sample ridge.tif --points in.csv")
    assert (
        out
        == 'Note,X,Y,input_Elevation,elevation\n"Cañada, low",-7.5,0,3,99.500\n\'=cmd,245,-1,,50.000\nfar,9000,0,1,\n'
    )
    assert "1 of 3" in err and "line 6" in err


def test_sample_reads_latitude_and_longitude_from_a_pipe(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"lat,lon\n34,-118\n")))
    assert run("sample ridge.tif --points -") == ("lat,lon,elevation\n34,-118,99.000\n", "")


def test_a_bad_row_stops_sample_before_any_output(run):
    Path("in.csv").write_text("x,y\n1,2\n1,?\n")
    out, err = run("sample ridge.tif --points in.csv", status=2)
    assert not out and "line 3" in err


def test_points_pass_through_every_format_and_make_a_path(run):
    Path("a.csv").write_text("name,x,y\nWest,-405,0\nEast,395,0\n")
    for before, after in [("a.csv", "b.gpx"), ("b.gpx", "c.geojson"), ("c.geojson", "d.csv")]:
        run(f"points ridge.tif --points {before} -o {after}")
    for text in (Path("d.csv").read_text(), run("sample ridge.tif --points b.gpx").out):
        assert [(row["name"], row["elevation"]) for row in table(text)] == [("West", "20.000"), ("East", "20.000")]
    assert "ascent      80.00 m" in run("measure ridge.tif --path c.geojson").out


def test_a_scene_is_a_source(run):
    Path("s.toml").write_text('format = 1\nsources = ["ridge.tif"]\npoints = [{name = "Top", x = -5, y = 0}]\n')
    run("points s.toml -o out.csv")
    assert table(Path("out.csv").read_text())[0]["elevation"] == "100.000"
    assert "destroy" in run("export s.toml -o ridge.tif", status=2).err


def test_profile(run):
    out = run("profile ridge.tif --path -405,0 395,0 --step 200").out
    assert [float(row["elevation"]) for row in table(out)] == [20, 60, 100, 60, 20]
    run("profile --step 200 ridge.tif --path -405,0 395,0 -o out.csv")
    assert Path("out.csv").read_text() == out


def test_measure(run):
    result = json.loads(run("measure ridge.tif --path -405,0 -5,0 -5,300 --closed --json").out)
    surface = np.hypot(400, 80) + 300 + np.hypot(500, 80)
    expected = {"horizontal": 1200, "surface": surface, "ascent": 80, "descent": 80, "bearing": 90, "area": 60_000}
    assert result == pytest.approx(expected | {"gap": 0}, abs=0.01)


def test_sight(run):
    line = "sight ridge.tif --observer -405,0 --target 395,0 --no-curvature"
    result = json.loads(run(f"{line} --json").out)
    assert not result["visible"] and result["obstacle"] == pytest.approx([-395, 0, 22], abs=0.01)
    assert "yes" in run(f"{line} --height 81 --target-height 81").out
    assert result["obstacle_distance"] == pytest.approx(10, abs=0.01)
    assert result["clearing_height"] == result["clearing_target_height"] == pytest.approx(158, abs=0.011)
    assert f"{result['clearing_height']:.2f} m above" in run(f"{line} --profile along.csv").out
    along = np.genfromtxt("along.csv", delimiter=",", names=True)
    assert (along["line"] == 22).all() and along["elevation"].max() == 100


def test_viewshed(run):
    assert "50.0%" in run("viewshed ridge.tif --observer -300,-20 -o seen.tif").out
    with rasterio.open("seen.tif") as seen, rasterio.open("ridge.tif") as source:
        assert (seen.transform, seen.crs) == (source.transform, source.crs)
        assert seen.read(1)[:, :50].all() and not seen.read(1)[:, 50:].any()


@pytest.mark.parametrize("name", ["out.tif", "out.png", "out.r16"])
def test_an_export_opens_again_with_the_same_heights(run, name):
    report = run(f"export ridge.tif -o {name} --bounds -500,-500,500,0").out
    assert "0 to 100 m" in report and "100 x 50" in report
    x = np.arange(-495, 500, 10)
    dx, y = (0, -250) if name.endswith("tif") else (500, 250)  # a heightmap starts at (0, 0)
    Path("in.csv").write_text("x,y\n" + "".join(f"{each + dx},{y}\n" for each in x))
    rows = table(run(f"sample {name} --points in.csv {report.partition('open it with')[2]}").out)
    assert [float(row["elevation"]) for row in rows] == pytest.approx(100 - np.abs(x + 5) / 5, abs=0.0015)
