"""What an exported 16-bit heightmap says of itself, so that it opens as it was."""

import json
import math
from dataclasses import asdict, dataclass

from viewer.sources.height_field import Assumption
from viewer.sources.options import crs_named
from viewer.sources.stored import Stored, Transform

PNG_KEYWORD = "TerrainViewer"  # of the text chunk that holds it
WHITE = 65535


@dataclass(frozen=True)
class HeightmapRecord:
    width: int
    height: int
    transform: Transform
    crs: str | None  # WKT
    height_range: tuple[float, float]  # metres, at 0 and at 65535
    nodata: int | None

    def text(self) -> str:
        return json.dumps(asdict(self), indent=1)

    @classmethod
    def parse(cls, text: str | bytes) -> "HeightmapRecord | None":
        """None if it is damaged."""
        try:
            facts = json.loads(text)
            a, b, c, d, e, f, low, high = numbers = [*map(float, facts["transform"] + facts["height_range"])]
            if not all(map(math.isfinite, numbers)) or high < low or (facts["crs"] and not crs_named(facts["crs"])):
                return None
            nodata = None if facts["nodata"] is None else int(facts["nodata"])
            return cls(int(facts["width"]), int(facts["height"]), (a, b, c, d, e, f), facts["crs"], (low, high), nodata)
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            return None


def apply_record(stored: Stored, record: HeightmapRecord | None) -> None:
    """An image editor may keep the record of a picture that it has cropped or made 8-bit."""
    if record is None or (record.width, record.height, WHITE) != (stored.width, stored.height, stored.white):
        text = "the extent and height range that were exported with it are damaged or no longer fit it: ignored"
        stored.assumptions.append(Assumption(text, "height_range", warning=True))
        return
    low, high = record.height_range
    stored.transform, stored.crs = record.transform, crs_named(record.crs) if record.crs else None
    stored.offset, stored.scale = low, (high - low or 1.0) / WHITE
    stored.unit, stored.positive, stored.nodata = "m", "up", record.nodata
