"""Places a raster by its ground control points (GCPs): pixel positions whose map positions are given."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import rasterio
from rasterio.control import GroundControlPoint
from rasterio.transform import GCPTransformer

from viewer.sources.gdal.gdal_errors import GDAL_ERRORS
from viewer.sources.height_field import Assumption
from viewer.sources.placement.curved_grid import CurvedGrid, affine_fit, curved_grid
from viewer.sources.stored import Placement
from viewer.space.geodesy import geodesy
from viewer.space.grid import Floats, Grid

# Misfits, in pixels.
_AFFINE_MISFIT = 0.1  # within this, the points describe an ordinary grid
_POLYNOMIAL_MISFIT = 1.0  # within this, the misfit is the precision with which the points were picked
_BLUNDER = 5.0  # past this and past the next, a point is more likely mistyped than the sheet distorted
_BLUNDER_SHARE = 0.01  # of the raster's diagonal
_FOLDED_SHARE = 0.05  # of the diagonal: how far a position may stray on its way to the map and back

_FEWEST_FOR_QUADRATIC = 6
_MOST_FOR_SPLINE = 500  # solving for a spline costs the cube of their number
_COLLINEAR = 1e-4  # the points' spread across their line over that along it


def placed_by_control_points(size: tuple[int, int], gcps: Sequence[GroundControlPoint], crs: Any) -> Placement:
    """Fit the simplest mapping that honours the points.

    That is gdalwarp's: affine, or quadratic from six points. Where it misses a point by more than a pixel, it is a
    thin-plate spline through all of them. `size` is the raster's columns and rows, and `crs` is the points' own.
    """
    pixels, map_xy = _distinct_points(gcps, crs)
    if len(pixels) == 2 and np.ptp(pixels, axis=0).all():  # opposite corners of a north-up grid
        pixels = np.vstack([pixels, (pixels[0, 0], pixels[1, 1])])
        map_xy = np.vstack([map_xy, (map_xy[0, 0], map_xy[1, 1])])
        subject = "its 2 control points"
    else:
        subject = f"its {len(pixels)} control points"
    if not (_span_a_plane(pixels) and _span_a_plane(map_xy)):
        return Placement(obstacle="its control points are too few, or lie on one line")

    affine = Grid(*size, affine_fit(pixels, map_xy))
    if not _span_a_plane(affine.landmarks):
        return Placement(obstacle="its control points contradict each other")
    misfit = _misfit(affine, pixels, map_xy)
    may_be_quadratic = len(pixels) >= _FEWEST_FOR_QUADRATIC
    if misfit <= (_AFFINE_MISFIT if may_be_quadratic else _POLYNOMIAL_MISFIT):
        return Placement(affine.transform, crs, assumptions=(Assumption(f"placed by {subject}", ""),))

    smooth: Grid = affine
    if may_be_quadratic and (quadratic := _fitted(size, pixels, map_xy, crs, spline=False)):
        smooth = quadratic
        misfit = _misfit(quadratic, pixels, map_xy)
        if misfit <= _POLYNOMIAL_MISFIT:
            text = f"placed by a quadratic fit to {subject}, to within {misfit:.1f} pixels"
            return Placement(quadratic.transform, crs, quadratic, (Assumption(text, ""),))

    spline = _fitted(size, pixels, map_xy, crs, spline=True)
    if spline is None:
        text = f"placed by a smooth fit that misses {subject} by up to {misfit:.1f} pixels: some of them may be wrong"
        curved = None if smooth is affine else smooth
        return Placement(smooth.transform, crs, curved, (Assumption(text, "", warning=misfit > _POLYNOMIAL_MISFIT),))
    text = f"bent to pass through {subject}, which a smooth fit misses by up to {misfit:.1f} pixels"
    is_doubtful = misfit > max(_BLUNDER, _BLUNDER_SHARE * math.hypot(*size))
    if is_doubtful:
        text += ": one of them may be wrong"
    return Placement(spline.transform, crs, spline, (Assumption(text, "", warning=is_doubtful),))


def _distinct_points(gcps: Sequence[GroundControlPoint], crs: Any) -> tuple[Floats, Floats]:
    """(N, 2) pixel positions and map positions, with longitudes made continuous across 180°."""
    table = np.array([(point.col, point.row, point.x, point.y) for point in gcps], np.float64).reshape(-1, 4)
    table = np.unique(table[np.isfinite(table).all(axis=1)], axis=0)
    pixels = table[:, :2]
    map_xy = table[:, 2:]
    turn = geodesy(crs).turn
    if turn and len(table) > 2 and np.ptp(map_xy[:, 0]) > turn / 2:
        continuous = map_xy + np.outer(map_xy[:, 0] < map_xy[:, 0].min() + turn / 2, (turn, 0))
        # A map of the whole world spans as much, and is continuous already.
        if np.ptp(continuous[:, 0]) < turn / 2 and _keeps_orientation(pixels, continuous):
            map_xy = continuous
    return pixels, map_xy


def _keeps_orientation(pixels: Floats, map_xy: Floats) -> bool:
    """Whether the raster is laid on the map without mirroring. Its rows count down, and the map's y counts up."""
    a, b, _, d, e, _ = affine_fit(pixels, map_xy)
    return a * e - b * d < 0


def _span_a_plane(points: Floats) -> bool:
    if len(points) < 3:
        return False
    along, across = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return bool(across > _COLLINEAR * along)


def _misfit(grid: Grid, pixels: Floats, map_xy: Floats) -> float:
    """The farthest that a point lands from its pixel position, in pixels."""
    errors = np.linalg.norm(grid.to_grid(map_xy) + 0.5 - pixels, axis=1)
    known = errors[np.isfinite(errors)]  # a curved grid says nothing of points that lie off a cropped raster
    return float(known.max()) if len(known) else math.inf


def _fitted(size: tuple[int, int], pixels: Floats, map_xy: Floats, crs: Any, spline: bool) -> CurvedGrid | None:
    """GDAL's polynomial or thin-plate spline. None if the points do not determine one, or it folds over."""
    chosen = np.arange(len(pixels))
    if spline and len(chosen) > _MOST_FOR_SPLINE:
        chosen = np.random.default_rng(0).choice(chosen, _MOST_FOR_SPLINE, replace=False)
    gcps = [GroundControlPoint(row, column, x, y) for column, row, x, y in np.hstack([pixels, map_xy])[chosen].tolist()]
    with suppress(ValueError, *GDAL_ERRORS), rasterio.Env(), GCPTransformer(gcps, tps=spline) as fit:

        def pixels_to_map(positions: Floats) -> Floats:
            return np.column_stack(fit.xy(positions[:, 1], positions[:, 0], offset="ul"))

        def map_to_pixels(positions: Floats) -> Floats:
            rows, columns = fit.rowcol(positions[:, 0], positions[:, 1], op=np.positive)  # which does not round
            return np.column_stack([columns, rows])

        probes = np.stack(np.meshgrid(*(np.linspace(0, side, 9) for side in size)), axis=-1).reshape(-1, 2)
        stray = np.linalg.norm(map_to_pixels(pixels_to_map(probes)) - probes, axis=1).max()
        if stray <= _FOLDED_SHARE * math.hypot(*size):
            return curved_grid(size, crs, pixels_to_map, map_to_pixels)
    return None
