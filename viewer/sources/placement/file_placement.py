"""Where a raster that GDAL has opened lies. Terrains, data layers and pictures all ask here."""

from pathlib import Path
from typing import Any

from viewer.sources.gdal.dataset import Dataset
from viewer.sources.gdal.raster_layout import transform_of
from viewer.sources.placement.control_points import placed_by_control_points
from viewer.sources.placement.pds_labels import corrected_by_label, read_label
from viewer.sources.placement.prj import crs_beside
from viewer.sources.stored import Placement


def placement_of(dataset: Dataset, file: Any) -> Placement:
    """By the transform of `file`, a handle borrowed from `dataset`, or else by its control points."""
    size = file.width, file.height
    if (transform := transform_of(file)) is not None:
        return corrected_by_label(Placement(transform, crs_of(dataset, file)), size, read_label(file))
    if file.tags(ns="GEOLOCATION"):  # any control points beside them are a coarse summary
        return Placement(obstacle="each sample has coordinates of its own", warp_flag="-geoloc")
    gcps, gcp_crs = file.gcps
    if gcps:
        return placed_by_control_points(size, gcps, gcp_crs or crs_of(dataset, file))
    if file.tags(ns="RPC"):
        return Placement(obstacle="it is placed only by a camera model (RPCs)", warp_flag="-rpc -to RPC_DEM=dem.tif")
    return Placement()


def crs_of(dataset: Dataset, file: Any) -> Any:
    """The file's own coordinate system, or that of a `.prj` beside it; None if it has neither."""
    return file.crs or (None if dataset.remote else crs_beside(Path(dataset.location)))
