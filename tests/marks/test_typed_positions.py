import pytest

from viewer.errors import ViewerError
from viewer.marks.typed_positions import format_latlon, format_xy, parse_coordinate


@pytest.mark.parametrize(
    "text",
    [
        "-118.2, 34.3",
        "34.3,-118.2",
        "241.8 34.3 1200",
        "(34.3, −118.2)",
        "34,3; -118,2",
        "34,3 -118,2",
        "34.3N 118.2W",
        "34.3n118.2w",
        "W 118.2, N 34.3",
        "34.3°, -118.2°",
        "34°18'00\"N 118°12'00.0\"W",
        "34° 18′ N, 118° 12′ W",
        "N34 18.000 W118 12.000",
    ],
)
def test_typed_forms(degrees, text):
    assert parse_coordinate(text, degrees.grid) == pytest.approx((241.8, 34.3))


def test_what_is_copied_can_be_typed(utm):
    xy = (401_000.125, 3_800_250.5)
    for text in (format_xy(xy, utm.grid), format_latlon(xy, utm.grid), "401,000.125 3,800,250.5"):
        assert parse_coordinate(text, utm.grid) == pytest.approx(xy, abs=0.1)


@pytest.mark.parametrize(
    "text", ["", "camp", "1", "1, 2, 3, 4", "nan, nan", "34.3 N 34.3 N", "34 70 N 118 0 W", "0, 0"]
)
def test_refusals(degrees, text):
    with pytest.raises(ViewerError, match="outside" if text == "0, 0" else "not a position"):
        parse_coordinate(text, degrees.grid)
