"""Tables as offices in other countries and GPS loggers write them, on a map where any small numbers find ground."""

import numpy as np
import pytest

import viewer
from tests.analysis.fields import ArrayField
from viewer.marks.point_files import read_features
from viewer.text.table import name_columns

WORLD = ArrayField(np.full((18, 36), 5.0), (10, 0, -180, 0, -10, 90), "EPSG:4326")
PLACE = (-70.51, -33.755)


def read(tmp_path, text):
    (tmp_path / "a.csv").write_bytes(text.encode())
    notes = []
    return [(point.x, point.y) for point in read_features(tmp_path / "a.csv", WORLD, notes.append).points], notes


@pytest.mark.parametrize(
    "text",
    [
        "Hausnummer;PLZ;Ort;Längengrad;Breitengrad\n4;72535;a;-70,51;-33,755",
        "번호,경도,위도\n1,-70.51,-33.755",
        "lat,lon,longitud\n-33.755,-70.51,12.5",
        "LATITUDE,N/S,LONGITUDE,E/W\n33.755,S,70.51,W",
        "lat,a,lon,b\n33.755,S,70.51,W",
        "GPSLatitudeRef,GPSLongitudeRef,GPSLatitude,GPSLongitude\nSouth,West,33.755,70.51",
        "lat,ns,lon,ew\n-33.755,S,-70.51,W",
        "lat_deg,lat_min,lat_sec,long_deg,long_min,long_sec\n-33,45,18,-70.0,30,36",
        "Lat Deg;Min;Hem;Lon Deg;Min;Hem\n33;45,3;S;70;30,6;W",
        "lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec\n-33,45.3,,-70,30.6,",
        "LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n33,45,18,S,70,30,36,W",
        "Latitude (°S),Longitude [west]\n33.755,70.51",
        "Latitude (N),Longitude (W)\n-33.755,-70.51",
        "lat,lat_min,lon,lon_min\n-33.755,30,-70.51,20",
        "INDEX,LATITUDE N/S,LONGITUDE E/W,HEIGHT,PDOP,HDOP,VOX\n24\0\0\0,33.755S,070.51W,787\0,1.4\0,1.1\0,\0\0\0\r\n",
    ],
)
def test_the_columns_say_where(tmp_path, text):
    assert read(tmp_path, text) == ([pytest.approx(PLACE)], [])


@pytest.mark.parametrize(
    "text",
    [
        "girth;height;geo_point_2d\n20;5;-33.755, -70.51",
        'racks,spaces,point\n1,2,"(-33.755°, -70.51°)"',
        "racks;spaces;lon_lat\n1;2;-70.51 -33.755",
        "name;place\na;33.755S 70.51W\nb;33.755S 70.51W",
        "name,X,Y,lon,lat\na,14.5,18.5,-70.51,-33.755",
    ],
)
def test_a_guess_is_right_and_mentioned(tmp_path, text):
    places, notes = read(tmp_path, text)
    assert places[0] == pytest.approx(PLACE) and len(notes) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [("from,to,day\n1,56,5", "name them"), ("WKT\nPOINT (530000 180000)", "export it with its crs")],
)
def test_what_cannot_be_degrees_is_refused(tmp_path, text, words):
    with pytest.raises(viewer.ViewerError, match=words):
        read(tmp_path, text)


def test_an_aspect_is_no_hemisphere(tmp_path):
    assert read(tmp_path, "lat,lon,aspect\n45.5,7.5,W")[0] == [(7.5, 45.5)]


def test_a_guess_passes_over_postcodes_and_counts(tmp_path):
    assert read(tmp_path, "a,4,72535,b,2,7,c,d,e,-33.755,-170.5")[0] == [(-170.5, -33.755)]


def test_a_layer_warns_where_either_order_finds_ground(tmp_path):
    (tmp_path / "a.csv").write_text("a,45.5,7.5\nb,46.5,8.5")
    with viewer.open(np.ones((18, 36), "f4"), crs="EPSG:4326", extent=(-180, -90, 180, 90)) as terrain:
        terrain.add_layer(tmp_path / "a.csv")
        assert [each.warning for each in terrain._workspace.assumptions if "another order" in each.text] == [True]


@pytest.mark.parametrize("title", ["nom", "Nombre", "名称", "PlateName"])
def test_other_words_for_a_name(title):
    assert name_columns(["area", title, "filename"]) == [1]
