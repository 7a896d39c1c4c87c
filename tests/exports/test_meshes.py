"""Simplified meshes and prints, read by trimesh."""

import numpy as np
import pytest
import trimesh

import viewer
from viewer.errors import CancelledError
from viewer.exports.export import export
from viewer.exports.triangulation import triangulate_apart


def rolling(rows, columns):
    x, y = np.meshgrid(np.arange(columns), np.arange(rows))
    return (2000 + 60 * np.sin(x / 13) * np.cos(y / 9) + x / 2).astype(np.float32)


def punched(heights, kind):
    rng = np.random.default_rng(1)
    if kind == "corners":  # the cells that these take meet at one sample
        heights[10, 10] = heights[12, 12] = heights[10, 14] = heights[1, 1] = np.nan
    elif kind == "lake":
        x, y = np.meshgrid(np.arange(heights.shape[1]), np.arange(len(heights)))
        heights[(np.abs(np.hypot(x - 30, y - 25) - 12) < 5) | (x + y > 100)] = np.nan
    elif kind:
        heights[rng.random(heights.shape) < kind] = np.nan
    return heights


def surface_at(mesh, xz):
    """By brute force; NaN where no triangle lies."""
    heights = np.full(len(xz), np.nan)
    for corners in mesh.triangles:
        weights = np.column_stack([xz, np.ones(len(xz))]) @ np.linalg.inv(np.c_[corners[:, ::2], np.ones(3)])
        inside = (weights > -1e-6).all(axis=1)
        heights[inside] = weights[inside] @ corners[:, 1]
    return heights


@pytest.mark.parametrize(("holes", "error"), [(None, 0.5), (None, 5), ("lake", 2), (0.01, 2), ("lake", 1e6)])
def test_a_simplified_mesh_is_within_its_error_of_the_source_and_keeps_its_holes(tmp_path, holes, error):
    heights = punched(rolling(50, 70), holes)
    viewer.open(heights, extent=(1000, 1000, 1700, 2000)).export(tmp_path / "a.glb", max_error=error)
    mesh = trimesh.load(tmp_path / "a.glb", force="mesh", process=False)
    xz = np.dstack(np.meshgrid((np.arange(70) - 34.5) * 10, (np.arange(50) - 24.5) * 20))
    found = surface_at(mesh, xz.reshape(-1, 2)).reshape(heights.shape)
    assert np.nanmax(np.abs(found - heights)) <= error and np.isnan(found[np.isnan(heights)]).all()
    whole = ~np.isnan(heights[1:, 1:] + heights[:-1, 1:] + heights[1:, :-1] + heights[:-1, :-1])
    assert not np.isnan(surface_at(mesh, (xz[:-1, :-1] + np.array([4, 9]))[whole])).any()
    assert len(mesh.faces) < whole.sum() / 2 and (mesh.face_normals[:, 1] > 0).all()


@pytest.mark.parametrize(("name", "error"), [("a.glb", None), ("a.gltf", 1)])
def test_a_mesh_carries_its_colours_the_right_way_round(tmp_path, name, error):
    from PIL import Image

    drape = np.zeros((64, 64, 3), np.uint8)
    drape[:32, :32, 0] = drape[32:, :, 2] = 200  # red in the north-west, blue in the south
    Image.fromarray(drape).save(tmp_path / "drape.png")
    with viewer.open(rolling(50, 70), spacing=10, overlay=tmp_path / "drape.png") as terrain:
        terrain.export(tmp_path / name, colors=True, max_error=error)
    (mesh,) = trimesh.load(tmp_path / name).geometry.values()
    colours, (x, _, z) = mesh.visual.to_color().vertex_colors[:, :3].astype(int), mesh.vertices.T
    assert np.abs(colours[(x < -30) & (z < -30)] - (200, 0, 0)).max() <= 2
    assert np.abs(colours[z > 30] - (0, 0, 200)).max() <= 2


@pytest.mark.parametrize("holes", [None, "corners", "lake", 0.02, 0.2, 0.5])
def test_a_print_is_watertight(tmp_path, holes):
    viewer.open(punched(rolling(50, 70), holes), spacing=10).export(tmp_path / "a.stl")
    solid = trimesh.load(tmp_path / "a.stl")
    assert solid.is_watertight and solid.is_winding_consistent and solid.is_volume
    assert solid.area_faces.min() > 0


def test_a_prints_size_volume_and_handedness(tmp_path):
    wedge = np.add.outer(np.linspace(100, 0, 21), np.linspace(0, 200, 41))  # highest in the north-east
    viewer.open(wedge, spacing=25).export(tmp_path / "a.stl", print_size=200, base=5)
    solid = trimesh.load(tmp_path / "a.stl")
    assert np.allclose(solid.bounds, [(0, 0, 0), (200, 100, 65)])
    assert solid.volume == pytest.approx(200 * 100 * 35)
    assert np.allclose(solid.vertices[solid.vertices[:, 2].argmax()], (200, 100, 65))


def test_simplifying_for_a_window_gives_the_same_mesh_and_can_be_stopped(tmp_path):
    def cancel():
        raise CancelledError

    terrain = viewer.open(punched(rolling(50, 70), "lake"), spacing=10)
    terrain.export(tmp_path / "here.stl")
    export(terrain._field, tmp_path / "apart.stl", progress=lambda _: None)
    assert (tmp_path / "here.stl").read_bytes() == (tmp_path / "apart.stl").read_bytes()
    with pytest.raises(CancelledError):
        triangulate_apart(rolling(50, 70), 1.0, cancel)
