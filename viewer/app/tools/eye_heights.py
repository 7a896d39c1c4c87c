"""The controls that a sight line and a viewshed share."""

from dataclasses import replace
from typing import TypeVar

from viewer.app.widgets.containers import row
from viewer.app.widgets.controls import slider, switch
from viewer.marks.kinds import SightLine, Viewpoint

T = TypeVar("T", SightLine, Viewpoint)

_LIMITS = (0.0, 10_000.0)


def height_rows(item: T) -> T:
    """The item with whatever the user changed."""
    row("Observer", "The eye's height above the ground.", "Ctrl+click to type a value.")
    if (height := slider("height", item.height, _LIMITS, "m", logarithmic=True)) is not None:
        item = replace(item, height=height)
    row("Target", "The height above the ground of what is looked for.", "Ctrl+click to type a value.")
    if (height := slider("target height", item.target_height, _LIMITS, "m", logarithmic=True)) is not None:
        item = replace(item, target_height=height)
    row("Curvature", "Allows for the curve of the ground and for refraction, as GDAL does.")
    return replace(item, curvature=not item.curvature) if switch("curvature", item.curvature) else item
