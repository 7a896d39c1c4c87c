"""The ground under the cursor, in words."""

import math
from typing import NamedTuple

from viewer.analysis.slope import slope_aspect
from viewer.marks.typed_positions import format_latlon
from viewer.query.pick import Pick
from viewer.sources.height_field import HeightField, Raster
from viewer.text import quantities


class ReadOut(NamedTuple):
    """What is not known is empty."""

    position: str
    elevation: str = ""
    slope: str = ""
    latlon: str = ""


def read_out(field: HeightField, pick: Pick, surface: str = "") -> ReadOut:
    """Where the source cannot answer at once, the drawn ground does, marked with a ~."""
    (x, y, elevation), grid = pick.position.tolist(), field.grid
    position = f"{x:.6f}, {y:.6f}" if grid.is_geographic else f"{x:.1f}, {y:.1f}"
    if pick.stage == "bounds":
        return ReadOut(position)
    if isinstance(field, Raster) and field.in_memory:
        rough, elevation = "", float(field.elevation(pick.position[None, :2])[0])
        slope = float(slope_aspect(field, (x, y))[0])
    else:
        rough, slope = "~", math.degrees(math.acos(min(pick.normal[2], 1.0)))
    return ReadOut(
        position,
        f"{rough}{quantities.elevation(elevation)} {surface.lower()}".rstrip(),
        f"{rough}{quantities.angle(slope)} slope",
        "" if grid.is_geographic and abs(x) <= 180 else format_latlon((x, y), grid),
    )
