"""The coordinate system to write beside values that are no longer the source's own."""

import re
from typing import Any

from viewer.space.geodesy import Vertical, geodesy

_METRES_UP = {"name": "Gravity-related height", "abbreviation": "H", "direction": "up", "unit": "metre"}


def crs_for_export(crs: Any, heights: bool) -> Any:
    """Heights are metres upward from the source's datum, whatever it counted in. Other values get no vertical axis."""
    system = geodesy(crs)
    if system.vertical is None or (heights and system.vertical == Vertical(1.0, False)):
        return crs
    parts = crs.to_dict(projjson=True).get("components")
    if not heights or not parts:
        return system.horizontal_crs
    import pyproj  # slow to import
    from rasterio.crs import CRS

    old = parts[1].get("source_crs", parts[1])
    new = {key: old[key] for key in ("type", "datum", "datum_ensemble") if key in old}
    new["name"] = re.split(r"(?i) ?(?:\(|height|depth)", old["name"])[0] + " height"  # as EPSG names them
    new["coordinate_system"] = {"subtype": "vertical", "axis": [_METRES_UP]}
    flat, vertical = pyproj.CRS.from_json_dict(parts[0]), pyproj.CRS.from_json_dict(new)
    if code := vertical.to_epsg():
        vertical = pyproj.CRS.from_epsg(code)
    return CRS.from_user_input(pyproj.crs.CompoundCRS(f"{flat.name} + {vertical.name}", [flat, vertical]))
