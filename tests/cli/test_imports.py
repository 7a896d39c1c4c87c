import json
from pathlib import Path

import pyproj
import pytest

WALK = [(-118.004, 34.0), (-118.002, 34.001), (-118.001, 34.001), (-118.0, 34.003)]


def length(stops):
    return pyproj.Geod(ellps="WGS84").line_length(*zip(*stops, strict=True))


def track(*segments, extra=""):
    parts = ("".join(f'<trkpt lon="{lon}" lat="{lat}"/>' for lon, lat in segment) for segment in segments)
    Path("a.gpx").write_text(f"<gpx><trk>{extra}{''.join(f'<trkseg>{part}</trkseg>' for part in parts)}</trk></gpx>")


def test_a_prefix_that_is_never_declared(run):
    track(WALK, extra='<extensions><e:colour g:shade="1">red</e:colour></extensions>')
    assert json.loads(run("measure ridge.tif --path a.gpx --json").out)["horizontal"] == pytest.approx(length(WALK))


def test_a_pause_is_not_measured(run):
    track(WALK[:2], WALK[2:])
    out, err = run("measure ridge.tif --path a.gpx --json")
    assert json.loads(out)["horizontal"] == pytest.approx(length(WALK[:2]) + length(WALK[2:]))
    assert f"{length(WALK[1:3]):.1f} m between" in err
    assert "across the pauses" in run("profile ridge.tif --path a.gpx").err


def test_notes_go_to_standard_error_and_columns_to_the_file(run):
    Path("a.csv").write_text("Site ID,x,y,depth_m\n007,-5,0,1.50\nTotal,,,1.50\n")
    out, err = run("sample ridge.tif --points a.csv")
    assert out == "Site ID,x,y,depth_m,elevation\n007,-5,0,1.50,100.000\n" and "line 3" in err
    assert "line 3" in run("points ridge.tif --points a.csv -o b.csv").err
    header, row = Path("b.csv").read_text().splitlines()
    assert header.endswith(",Site ID,depth_m") and row.endswith(",007,1.50")
