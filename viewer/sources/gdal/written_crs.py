"""The coordinate system to write beside values that are no longer the source's own."""

from typing import Any

from viewer.space.geodesy import Vertical, geodesy


def crs_for_export(crs: Any, heights: bool) -> Any:
    """Heights are metres upward from the source's datum, whatever it counted in. Other values get no vertical axis."""
    system = geodesy(crs)
    if system.vertical is None or (heights and system.vertical == Vertical(1.0, False)):
        return crs
    return system.metres_up_crs if heights else system.horizontal_crs
