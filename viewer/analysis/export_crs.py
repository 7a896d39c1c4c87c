"""The coordinate system to write beside values that are no longer the source's own."""

import re
from typing import Any

_METRES_UP = {"name": "Gravity-related height", "abbreviation": "H", "direction": "up", "unit": "metre"}


def crs_for_export(crs: Any, heights: bool) -> Any:
    """Heights are metres upward from the source's datum, whatever it counted in. Other values get no vertical axis."""
    if not crs:
        return None
    import pyproj  # slow to import
    from rasterio.crs import CRS

    whole = pyproj.CRS.from_wkt(crs.to_wkt(version="WKT2_2019"))
    axes = whole.axis_info
    if len(axes) < 3 or (heights and axes[2].direction == "up" and axes[2].unit_conversion_factor == 1):
        return crs
    written = whole.to_2d()
    vertical = next((part for part in whole.sub_crs_list if part.is_vertical), None)
    if heights and vertical is not None:
        old = (vertical.source_crs if vertical.is_bound else vertical).to_json_dict()
        new = {key: old[key] for key in ("type", "datum", "datum_ensemble") if key in old}
        new["name"] = re.split(r"(?i) ?(?:\(|height|depth)", old["name"])[0] + " height"  # as EPSG names them
        new["coordinate_system"] = {"subtype": "vertical", "axis": [_METRES_UP]}
        vertical = pyproj.CRS.from_json_dict(new)
        if code := vertical.to_epsg():
            vertical = pyproj.CRS.from_epsg(code)
        written = pyproj.crs.CompoundCRS(f"{written.name} + {vertical.name}", [written, vertical])
    return CRS.from_wkt(written.to_wkt())
