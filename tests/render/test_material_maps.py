"""The built-in materials, and users' own from folders and zips."""

import subprocess
import sys
import zipfile

import numpy as np
import OpenEXR
import pytest
from PIL import Image
from scipy import ndimage

from viewer.errors import LimitError, SourceError
from viewer.files import ASSETS
from viewer.render.materials import material_files
from viewer.render.materials.material_files import load_material
from viewer.render.materials.material_maps import BUILTIN_MATERIALS, MATERIAL_SIZE, builtin_material

each_builtin = pytest.mark.parametrize("name", BUILTIN_MATERIALS)


def linear(srgb_bytes):
    c = srgb_bytes / 255
    return np.where(c < 0.04045, c / 12.92, ((c + 0.055) / 1.055) ** 2.4)


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


@each_builtin
def test_height_spans_its_range_about_the_middle(name):
    maps = builtin_material(name)
    for texture in (maps.albedo_height, maps.normal_roughness):
        assert (texture.shape, texture.dtype) == ((MATERIAL_SIZE, MATERIAL_SIZE, 4), np.uint8)
    height = maps.albedo_height[..., 3]
    assert (height.min(), height.max()) == (0, 255)
    assert height.mean() / 255 == pytest.approx(0.5, abs=0.005)


@each_builtin
def test_normals_are_those_of_the_height_at_the_default_amplitude(name):
    maps = builtin_material(name)
    by_row, by_column = np.gradient(maps.albedo_height[..., 3] / 255 * 0.12, maps.metres / MATERIAL_SIZE)
    expected = -np.dstack([by_column, by_row]) / np.sqrt(1 + by_row**2 + by_column**2)[..., None]
    assert np.abs(maps.normal_roughness[..., :2] / 127.5 - 1 - expected).mean() < 0.05


@each_builtin
def test_the_edges_meet_like_any_other_two_lines(name):
    maps = builtin_material(name)
    texels = np.dstack([maps.albedo_height, maps.normal_roughness]).astype(float)
    for axis in (0, 1):
        steps = np.abs(texels - np.roll(texels, 1, axis)).mean(1 - axis)
        assert (steps[0] <= 1.15 * steps[1:].max(0)).all()


@each_builtin
def test_albedo_is_plausible_and_even(name):
    albedo = linear(builtin_material(name).albedo_height[..., :3])
    luminance = albedo @ (0.2126, 0.7152, 0.0722)
    low, high = {"snow": (0.75, 0.9), "sand": (0.3, 0.45), "grass": (0.08, 0.2)}.get(name, (0.15, 0.3))
    assert low < luminance.mean() < high
    broad = ndimage.gaussian_filter(luminance, MATERIAL_SIZE / 10, mode="wrap")
    assert np.ptp(broad) < 0.04 * broad.mean()


def test_an_unknown_builtin_lists_the_choices():
    with pytest.raises(SourceError, match="cobblestone"):
        builtin_material("lava")


def test_the_generator_paints_what_is_committed(tmp_path):
    script = (
        "import sys, pathlib, generate; generate.FOLDER = pathlib.Path(sys.argv[1]); "
        "(generate.FOLDER / 'materials.toml').touch(); generate.main(['snow'])"
    )
    subprocess.run([sys.executable, "-B", "-c", script, tmp_path], cwd=ASSETS / "materials", check=True)
    painted = np.load(tmp_path / "snow_height.npy").astype(int)
    assert np.abs(painted - builtin_material("snow").albedo_height[..., 3]).max() <= 1


def bumps(rows, columns):
    """A repeating surface in closed form: its height in 0..1, and its normals with y towards increasing row."""
    v, u = np.meshgrid(*(2 * np.pi * (np.arange(n) + 0.5) / n for n in (rows, columns)), indexing="ij")
    normals = np.dstack([-0.4 * np.cos(4 * u) * np.sin(6 * v), -0.6 * np.sin(4 * u) * np.cos(6 * v), np.ones_like(u)])
    return 0.5 + 0.5 * np.sin(4 * u) * np.sin(6 * v), normals / np.linalg.norm(normals, axis=-1, keepdims=True)


def write_set(folder, names, shape=(200, 300)):
    """`names` says which file holds each kind of map."""
    height, normals = bumps(*shape)
    flat = np.ones((*shape, 3))
    content = {
        "colour": flat * (180, 120, 60) / 255,
        "height": 0.4 + 0.003 * height,  # a range that 8 bits cannot hold
        "gl": 0.5 + 0.5 * normals * (1, -1, 1),
        "dx": 0.5 + 0.5 * normals,
        "rough": flat[..., 0] * 0.4,
        "ao": flat[..., 0] * 0.8,
        "arm": flat * (0.8, 0.4, 0),
    }
    for kind, name in names.items():
        path, values = folder / name, content.get(kind, flat * (1, 0, 1))
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".exr":
            values = (linear(values * 255) if kind == "colour" else values).astype(np.float32)
            OpenEXR.File({"type": OpenEXR.scanlineimage}, {"RGB" if values.ndim == 3 else "Y": values}).write(str(path))
        elif kind == "height":
            Image.fromarray(np.rint(values * 65535).astype(np.uint16)).save(path)
        else:
            Image.fromarray(np.rint(values * 255).astype(np.uint8)).save(path, quality=98, subsampling=0)
    return folder


def zipped(folder):
    path = folder.with_suffix(".zip")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, file.relative_to(folder))
    return path


SETS = {
    "poly haven": {
        "colour": "textures/rough_wall_02_diff_1k.jpg",
        "height": "textures/rough_wall_02_disp_1k.png",
        "gl": "textures/rough_wall_02_nor_gl_1k.exr",
        "rough": "textures/rough_wall_02_rough_1k.exr",
        "ao": "textures/rough_wall_02_ao_1k.jpg",
        "decoy": "textures/rough_wall_02_rough_ao_1k.jpg",
        "fork": "__MACOSX/textures/._other_diff_1k.jpg",
    },
    "packed": {"colour": "a_diff_2k.exr", "height": "a_disp_2k.exr", "dx": "a_nor_dx_2k.png", "arm": "a_arm_2k.png"},
    "ambientcg": {
        "colour": "Rock030_1K-PNG_Color.png",
        "height": "Rock030_1K-PNG_Displacement.png",
        "gl": "Rock030_1K-PNG_NormalGL.png",
        "dx": "Rock030_1K-PNG_NormalDX.png",
        "rough": "Rock030_1K-PNG_Roughness.png",
        "ao": "Rock030_1K-PNG_AmbientOcclusion.png",
        "preview": "Rock030.png",
        "old preview": "Rock030_PREVIEW.jpg",
    },
    "unmarked dx, no height": {"colour": "Moss_2K_Color.jpg", "dx": "Moss_2K_Normal.jpg", "arm": "Moss_2K_ARM.png"},
    "unmarked gl, no height": {"colour": "苔 diff.png", "gl": "苔 nor.png", "arm": "苔 arm.png"},
}


@pytest.mark.parametrize("naming", SETS)
def test_every_naming_gives_the_same_material(tmp_path, naming):
    maps = load_material(write_set(tmp_path, SETS[naming]))
    height, normals = bumps(MATERIAL_SIZE, MATERIAL_SIZE)
    assert np.abs(maps.albedo_height[..., :3] - np.array([180, 120, 60])).max() <= 2
    assert np.abs(maps.albedo_height[..., 3] / 255 - height).max() < 0.03
    assert np.abs(maps.normal_roughness[..., :2] / 127.5 - 1 - normals[..., :2]).max() < 0.04
    assert np.abs(maps.normal_roughness[..., 2:] / 255 - (0.4, 0.8)).max() < 0.01


def test_a_zip_equals_its_folder(tmp_path):
    folder = write_set(tmp_path / "set", SETS["poly haven"], shape=(700, 600))
    unpacked, packed = load_material(folder), load_material(zipped(folder))
    assert np.array_equal(unpacked.albedo_height, packed.albedo_height)
    assert np.array_equal(unpacked.normal_roughness, packed.normal_roughness)


def test_normals_and_occlusion_are_derived_from_height(tmp_path):
    maps = load_material(write_set(tmp_path, {"colour": "color.png", "height": "height.png"}))
    height, normals = bumps(MATERIAL_SIZE, MATERIAL_SIZE)
    assert correlation(maps.normal_roughness[..., :2], normals[..., :2]) > 0.98
    assert correlation(maps.normal_roughness[..., 3], height) > 0.8


def test_a_plain_colour_alone_is_flat(tmp_path):
    maps = load_material(write_set(tmp_path, {"colour": "albedo.png"}, shape=(1, 1)))
    assert set(np.unique(maps.albedo_height[..., 3])) | set(np.unique(maps.normal_roughness[..., :2])) <= {127, 128}


def test_mistakes_are_named(tmp_path):
    with pytest.raises(SourceError, match="no material at"):
        load_material(tmp_path / "absent")
    with pytest.raises(SourceError, match="no colour map"):
        load_material(write_set(tmp_path / "bare", {"gl": "a_nor_gl_1k.png"}))
    with pytest.raises(SourceError, match="not a folder or a zip"):
        load_material(tmp_path / "bare" / "a_nor_gl_1k.png")
    with pytest.raises(SourceError, match=r"several materials \(rock_01, rock_02\)"):
        load_material(write_set(tmp_path / "two", {"colour": "rock_01_diff_1k.png", "other": "rock_02_diff_1k.png"}))


@pytest.mark.parametrize("name", ["a_diff.png", "a_diff.jpg", "a_diff.exr", "set.zip"])
@pytest.mark.parametrize("kept", [0, 0.6])
def test_a_truncated_file_is_named(tmp_path, name, kept):
    folder = write_set(tmp_path / "set", {"colour": "a_diff.png" if name == "set.zip" else name})
    file = zipped(folder) if name == "set.zip" else folder / name
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    with pytest.raises(SourceError, match=name):
        load_material(file if name == "set.zip" else folder)


@pytest.mark.parametrize("name", ["a_diff.png", "a_diff.exr"])
def test_an_image_past_the_limit_is_refused(tmp_path, name):
    with pytest.raises(LimitError, match="8192 pixels"):
        load_material(write_set(tmp_path, {"colour": name}, shape=(2, 8193)))


@pytest.mark.parametrize("limit", ["MAX_ENTRIES", "MAX_FILE_BYTES"])
def test_a_set_past_a_limit_is_refused(tmp_path, monkeypatch, limit):
    folder = write_set(tmp_path / "set", SETS["ambientcg"], shape=(4, 4))
    monkeypatch.setattr(material_files, limit, 3)
    for path in (folder, zipped(folder)):
        with pytest.raises(LimitError):
            load_material(path)
