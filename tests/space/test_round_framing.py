"""The first view of ground on a body."""

import numpy as np
import pytest
from rasterio.crs import CRS

from viewer.space.camera import Camera
from viewer.space.framing import Relief, framed
from viewer.space.globe import Globe
from viewer.space.grid import Grid

EXTENTS = {
    "a survey": (32611, 4e5, 3.8e6, 4.02e5, 3.801e6),
    "a region": (4326, 137, 34, 140, 37),
    "a range": (4326, 2, 42, 17, 49),
    "a continent": (4326, -85, -57, -32, 14),
    "across the date line": (4326, 160, -50, 190, -30),
    "round a pole": (3031, -2.8e6, -2.8e6, 2.8e6, 2.8e6),
    "a cap in degrees": (4326, -180, 60, 180, 90),
}


@pytest.mark.parametrize("orthographic", [False, True])
@pytest.mark.parametrize("extent", EXTENTS.values(), ids=EXTENTS)
def test_all_of_it_faces_the_eye_and_fills_the_picture(extent, orthographic):
    code, west, south, east, north = extent
    grid = Grid(96, 96, ((east - west) / 96, 0, west, 0, (south - north) / 96, north), CRS.from_epsg(code))
    world, borders = Globe(grid), np.linspace(-0.5, 95.5, 25)
    relief = Relief(borders, borders, np.full((24, 24), 100, np.float32), 0.0, 100.0)
    camera = framed(Camera((0, 0, 0), 0, 0, size=(800, 600), orthographic=orthographic), world, relief)
    map_xy = grid.to_map(np.stack(np.meshgrid(borders, borders), axis=-1).reshape(-1, 2))
    ground = world.from_map(np.column_stack([map_xy, np.full(len(map_xy), 100)]))
    shares = camera.project(ground) / camera.size
    assert shares.min() > 0 and shares.max() < 1 and np.ptp(shares, axis=0).max() > 0.85
    assert (np.sum((camera.viewpoints(ground, grid.diagonal) - ground) * world.up(ground), axis=1) > 0).all()
