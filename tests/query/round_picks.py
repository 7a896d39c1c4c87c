"""Picks on round worlds against the depth buffer and PROJ, on whichever driver the environment names."""

import json

import numpy as np

from tests.round_worlds import EARTH, MERCATOR_EDGE, MOON, centred, level, world
from tests.terrains import quick_view

SIZE = 240, 160
UNLIT = {"shadows__enabled": False, "light__occlusion": 0}
WORLDS = {  # a CRS, an extent and a size
    "earth": (EARTH, (-180, -90, 180, 90), (360, 180)),
    "moon": (MOON, (0, -90, 360, 90), (256, 128)),
    "antarctica": ("EPSG:3031", (-2e6, -2e6, 2e6, 2e6), (100, 100)),
    "mercator": ("EPSG:3857", (-MERCATOR_EDGE,) * 2 + (MERCATOR_EDGE,) * 2, (256, 256)),
    "pacific": ("EPSG:3857", (1.9e7, -3e6, 2.2e7, 0), (100, 100)),  # it runs on past 180
}
VIEWS = {  # a world, an exaggeration, and an eye and a target whose heights count from the ground under the eye
    "from orbit": ("earth", 1, (40, 20, 1.2e7), (40, 25, 0)),
    "exaggerated": ("earth", 30, (-60, -30, 2e4), (-55, -20, 0)),
    "at eye height": ("earth", 1, (101.3, 47.2, 1.7), (101.31, 47.21, -200)),
    "over 180": ("earth", 1, (179.5, 10, 3e4), (-179, 10.2, 0)),
    "at eye height on 180": ("earth", 1, (179.99999, -20, 1.7), (-179.99, -20.01, -200)),
    "over a pole": ("earth", 1, (30, 88, 2e5), (-150, 89, 0)),
    "across the north pole": ("moon", 1, (30, 89.999, 300), (210, 89.9, 0)),
    "across the south pole, exaggerated": ("earth", 10, (-70, -89.9999, 250), (100, -89.9, -200)),
    "the moon's seam": ("moon", 1, (0.4, 60, 5e3), (359, 60.5, 0)),
    "a polar map": ("antarctica", 1, (-3e5, 1e5, 1e5), (0, 0, 0)),
    "at eye height on a pole": ("antarctica", 1, (-2, -2, 1.7), (1000, 1000, -200)),
    "mercator over 180": ("mercator", 1, (MERCATOR_EDGE - 1e5, 7e6, 1e5), (1e5 - MERCATOR_EDGE, 7e6, 0)),
    "a map past 180": ("pacific", 1, (1.99e7, -2e6, 2e5), (2.04e7, -1.8e6, 0)),
}


def picks(name):
    which, exaggeration, eye, target = VIEWS[name]
    with world(*WORLDS[which]) as terrain:
        lift = np.array([0, 0, terrain.elevation([eye[:2]])[0]])
        view, stretch = quick_view(terrain, SIZE, exaggeration=exaggeration, **UNLIT), (1, 1, exaggeration)
        view.look_at(eye + lift, target + lift)
        depth = view.depth()
        pixels = np.random.default_rng(0).integers(0, SIZE, (200, 2))
        found = [view.pick(*pixel + 0.5) for pixel in pixels]
        hit = np.array([pick is not None for pick in found])
        positions, distances = (np.array([getattr(p, part) for p in found if p]) for part in ("position", "distance"))
        drawn = depth[pixels[:, 1], pixels[:, 0]]
        start, *ends = centred(WORLDS[which][0], np.vstack([eye + lift, positions]) * stretch)
        return {
            "ground": hit.mean(),
            "agreed": (np.isinf(drawn[~hit]).sum() + (np.abs(distances / drawn[hit] - 1) < 0.01).sum()) / len(hit),
            "off_proj": np.abs(np.linalg.norm(ends - start, axis=1) / distances - 1).max(),
            "off_pixel": np.abs(view.project(positions) - pixels[hit] - 0.5).max(),
            "cracks": int((np.isinf(depth[1:-1]) & np.isfinite(depth[2:]) & np.isfinite(depth[:-2])).sum()),
            "coarsening": view._viewport.renderer.detail.coarsening,
        }


def horizon(crs, height):
    """On a smooth body, along the equator: its dip in pixels under a level gaze, and the farthest ground's distance."""
    with world(crs, size=(72, 36), ground=level) as terrain:
        view = quick_view(terrain, (16, 400), camera__fov=20, **UNLIT)
        view.look_at((10, 0, height), (10.00001, 0, height))
        depth = view.depth()[:, 8]
        rows = np.arange(200, 400, 0.125)
        first = next(row for row in rows if view.pick(8, row))
        return {"drawn": int(np.isinf(depth).sum()) - 200, "picked": first - 200, "far": view.pick(8, first).distance}


if __name__ == "__main__":
    from viewer.gpu.context import current_device

    report = {name: picks(name) for name in VIEWS}
    report |= {f"{body} {up}": horizon(WORLDS[body][0], up) for body in ("earth", "moon") for up in (100, 10_000)}
    print(json.dumps(report | {"renderer": current_device().renderer}))
