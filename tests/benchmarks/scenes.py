"""The cameras of the benchmarks. Peers get the same ones, in metres from the DEM's south-west corner."""

import numpy as np

from tests.benchmarks.dems import CELL

SIZE = (1280, 720)
FOV = 45.0


def close_orbit(side, frames=72):
    """(eye, target) once round the centre, 0.6 of the side from it and 0.27 of the side above it."""
    width = side * CELL
    target = np.array([width / 2, width / 2, 1200])
    for angle in np.linspace(0, 2 * np.pi, frames, endpoint=False):
        yield target + width * np.array([0.6 * np.sin(angle), -0.6 * np.cos(angle), 0.27]), target


def orbit(side, frames=72):
    """(eye, target) once round the terrain, as near as keeps all of it in the picture, 33° above it."""
    width = side * CELL
    target = np.array([width / 2, width / 2, 1200 - 0.13 * width])
    tilt = np.radians(33)
    for angle in np.linspace(0, 2 * np.pi, frames, endpoint=False):
        yield (
            target
            + 1.42 * width * np.array([np.sin(angle) * np.cos(tilt), -np.cos(angle) * np.cos(tilt), np.sin(tilt)]),
            target,
        )


def on_map(terrain, position):
    return np.add(position, (*terrain.bounds[:2], 0))


def low_flight(terrain, frames, metres_per_frame, height=250.0):
    """(eye, target) in map space, weaving north-east over the ground."""
    along = np.arange(frames + 10) * metres_per_frame
    weave = 25 * metres_per_frame * np.sin(along / (60 * metres_per_frame))
    xy = np.column_stack([along + weave, along - weave]) / np.sqrt(2) + np.add(terrain.bounds[:2], 15_000)
    ground = terrain.elevation(xy)
    z = np.array([ground[max(n - 3, 0) : n + 4].max() for n in range(len(xy))]) + height
    for n in range(frames):
        yield (*xy[n], z[n]), (*xy[n + 10], z[n] - 2 * metres_per_frame)
