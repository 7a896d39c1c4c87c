import base64
import json
import struct
import tracemalloc

import numpy as np
import pytest
from PIL import Image

from tests.analysis.fields import ArrayField, FormulaField, samples_xy
from viewer.errors import CancelledError, LimitError, ViewerError
from viewer.exports.export import export


def waves(x, y):
    return 100 * np.sin(x / 90) + y / 5


@pytest.fixture
def field():
    heights = np.random.default_rng(0).uniform(-50, 900, (300, 280))
    heights[10:12, 20:23] = np.nan
    return ArrayField(heights, (30, 0, 400_000, 0, -20, 3_800_000), "EPSG:32611")


def test_geotiff_keeps_the_samples_of_the_whole_and_of_a_region(field, tmp_path):
    report = export(field, tmp_path / "all.tif")
    whole = ArrayField.from_file(tmp_path / "all.tif")
    assert whole.grid == field.grid and np.array_equal(whole.heights, field.heights, equal_nan=True)
    assert (report.height_range, report.holes) == (field.elevation_range, 6)
    export(field, tmp_path / "part.tif", bounds=(400_300, 3_799_000, 400_600, 3_900_000))
    assert np.array_equal(ArrayField.from_file(tmp_path / "part.tif").heights, field.heights[:50, 10:20])


def test_a_south_up_source_comes_out_north_up(tmp_path):
    export(ArrayField([[1, 2], [3, 4]], (1, 0, 0, 0, 1, 0)), tmp_path / "out.tif")
    assert ArrayField.from_file(tmp_path / "out.tif").heights.tolist() == [[3, 4], [1, 2]]


def test_a_function_is_sampled_to_the_edges_of_the_region(tmp_path):
    export(FormulaField(waves), tmp_path / "out.tif", (301, 11), (-100, 0, 200, 50))
    again = ArrayField.from_file(tmp_path / "out.tif")
    x, y = np.meshgrid(np.linspace(-100, 200, 301), np.linspace(50, 0, 11))
    assert np.allclose(samples_xy(again.grid), np.stack([x, y], axis=-1))
    assert np.allclose(again.heights, waves(x, y), atol=1e-4)


@pytest.mark.parametrize(("name", "side"), [("unity.r16", 513), ("unreal.png", 1009)])
def test_16_bit_heightmaps(tmp_path, name, side):
    path = tmp_path / name
    report = export(FormulaField(waves), path, side)
    levels = np.asarray(Image.open(path)) if name.endswith("png") else np.fromfile(path, "<u2").reshape(side, side)
    low, high = report.height_range
    expected = waves(*np.meshgrid(np.linspace(-500, 500, side), np.linspace(500, -500, side)))
    assert (levels.min(), levels.max()) == (0, 65535) and report.extent == pytest.approx((1000, 1000))
    assert np.abs(low + levels / 65535 * (high - low) - expected).max() < 0.51 * (high - low) / 65535


@pytest.mark.parametrize("name", ["mesh.glb", "mesh.gltf"])
def test_gltf(field, tmp_path, name):
    export(field, tmp_path / name)
    data = (tmp_path / name).read_bytes()
    if name.endswith("glb"):
        magic, version, total, length = struct.unpack_from("<4sIII", data)
        assert (magic, version, total, length % 4) == (b"glTF", 2, len(data), 0)
        document, buffer = json.loads(data[20 : 20 + length]), data[28 + length :]
    else:
        document = json.loads(data)
        buffer = base64.b64decode(document["buffers"][0]["uri"].split(",")[1], validate=True)
    assert len(buffer) == document["buffers"][0]["byteLength"]
    split, positions = document["bufferViews"][1]["byteOffset"], document["accessors"][0]
    vertices = np.frombuffer(buffer[:split], "<f4").reshape(-1, 8)
    xyz, corners = vertices[:, :3], np.frombuffer(buffer[split:], "<u4").reshape(-1, 3)
    assert (xyz.min(axis=0).tolist(), xyz.max(axis=0).tolist()) == (positions["min"], positions["max"])
    assert len(corners) == 2 * (299 * 279 - 12)
    used = xyz[np.unique(corners)]
    assert np.array_equal(used[:, 1], field.elevation(field.grid.from_ground(used[:, [0, 2]] * (1, -1))))
    a, b, c = xyz[corners.T]
    assert (np.cross(b - a, c - a)[:, 1] > 0).all()
    assert np.allclose(np.linalg.norm(vertices[:, 3:6], axis=1), 1)


def test_memory_does_not_grow_with_the_rows(tmp_path):
    tracemalloc.start()
    export(FormulaField(waves), tmp_path / "tall.r16", (257, 16_385))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 257 * 16_385 * 4 * 0.75


@pytest.mark.parametrize("name", ["old.tif", "old.png", "old.r16", "old.glb"])
def test_cancelling_leaves_the_old_file(field, tmp_path, name):
    def cancel(done):
        if done > 0.7:
            raise CancelledError

    (tmp_path / name).write_text("old")
    with pytest.raises(CancelledError):
        export(field, tmp_path / name, progress=cancel)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_refusals(field, tmp_path):
    for name, size, bounds in [
        ("a.jpg", None, None),
        ("a.tif", 1, None),
        ("a.tif", 2.5, None),
        ("a.tif", None, (0, 0, 1, 1)),
        ("a.tif", None, (1, 1, 0, 0)),
        ("a.png", 4, (400_615, 3_799_770, 400_675, 3_799_790)),
        ("missing/a.tif", None, None),
    ]:
        with pytest.raises(ViewerError):
            export(field, tmp_path / name, size, bounds)
    for name, size in [("a.tif", 100_000), ("a.glb", 9000)]:
        with pytest.raises(LimitError):
            export(field, tmp_path / name, size)
    assert not list(tmp_path.iterdir())
