"""The natural style's textures on the GPU."""

from functools import cache, lru_cache
from pathlib import Path

import moderngl
import numpy as np

from viewer.gpu.context import Device, Owner
from viewer.gpu.shader_blocks import Block, Uniforms
from viewer.gpu.textures import EXACT, TILED_MIPMAPS, layers
from viewer.render.camera_block import MATERIAL_PERIOD
from viewer.render.materials.marched_heights import marched_heights
from viewer.render.materials.material_maps import BUILTIN_MATERIALS, MATERIAL_SIZE, MaterialMaps, builtin_material
from viewer.settings import Settings

GROUND_MATERIALS = ("rock", "scree", "grass", "sand", "snow")  # in the order of shaders/materials/cover.glsl

_MAPS, _MARCHED = 7, 10  # texture units
_GLSL = "materials/material_textures.glsl"
_CONTRAST = 45  # the grain's standard deviation, in levels of 255: little of it clips


def material(name: str) -> MaterialMaps:
    """A built-in material by its name, or a user's by its path."""
    if name in BUILTIN_MATERIALS:
        return _loaded(name, 0)
    path = Path(name).expanduser()
    return _loaded(str(path), path.stat().st_mtime_ns if path.exists() else 0)


@lru_cache(maxsize=12)
def _loaded(name: str, _modified: int) -> MaterialMaps:
    if name in BUILTIN_MATERIALS:
        return builtin_material(name)
    from viewer.render.materials.material_files import load_material

    return load_material(Path(name))


class Materials(Owner):
    """The maps and the uniform blocks of up to five materials, for shaders/materials/material_textures.glsl."""

    def __init__(self, device: Device, names: tuple[str, ...]) -> None:
        super().__init__(device)
        self.names = names
        sets = [material(name) for name in names]
        self._maps = _uploaded_maps(self, sets)
        marched = marched_heights(np.stack([maps.albedo_height[..., 3] for maps in sets]))
        self._marched = layers(self, (marched.shape[2], marched.shape[1], len(sets)), 4, "f1", EXACT, marched)
        means = [((maps.albedo_height[::7, ::7, :3] / 255.0) ** 2.2).mean(axis=(0, 1)) for maps in sets]  # of a sample
        self._facts, self._relief = (self.own(Uniforms(device, _GLSL, name)) for name in ("Materials", "Relief"))
        self._facts.write_rows(
            Block(_GLSL, "Material").rows(len(sets), mean_albedo=means, repeats=[*map(_repeats, sets)])
        )

    def set_relief(self, settings: Settings, pom_end: float = 0.0, textures_end: float = 0.0) -> None:
        pom = {f"pom_{name}": settings[f"pom.{name}"] for name in ("amplitude", "steps", "secant")}
        self._relief.write(pom_end=pom_end, textures_end=textures_end, **pom)

    def use(self) -> None:
        self._facts.use()
        self._relief.use()
        self._maps.use(_MAPS)
        self._marched.use(_MARCHED)


def use_blank_materials(owner: Owner) -> None:
    """Bind stand-ins for the materials' textures, which last as long as their owner."""
    layers(owner, (2, 2, 1), 4, "f1", TILED_MIPMAPS, bytes(16)).use(_MAPS)
    layers(owner, (3, 2, 1), 4, "f1", EXACT, bytes(24)).use(_MARCHED)


def _uploaded_maps(owner: Owner, sets: list[MaterialMaps]) -> moderngl.TextureArray:
    """One array: each material's albedo and height, then each one's normal and roughness, then the grain."""
    count = len(GROUND_MATERIALS)
    pixels = np.zeros((2 * count + 1, MATERIAL_SIZE, MATERIAL_SIZE, 4), np.uint8)
    for number, maps in enumerate(sets):
        pixels[number] = maps.albedo_height
        pixels[count + number] = maps.normal_roughness
    pixels[-1] = _grain(sets[0])
    return layers(owner, (MATERIAL_SIZE, MATERIAL_SIZE, len(pixels)), 4, "f1", TILED_MIPMAPS, pixels)


def _grain(maps: MaterialMaps) -> np.ndarray:
    """A material's normals, with its height and occlusion as a tone about the middle, then speckle."""
    grain = maps.normal_roughness.copy()
    tone = grain[..., 3] + np.float32(0.6) * maps.albedo_height[..., 3]
    grain[..., 2] = np.clip(127.5 + (tone - tone.mean()) * (_CONTRAST / max(tone.std(), 1.0)), 0, 255)
    grain[..., 3] = _speckle()
    return grain


def _repeats(maps: MaterialMaps) -> float:
    return max(round(MATERIAL_PERIOD / maps.metres), 1) / MATERIAL_PERIOD


@cache
def _speckle() -> np.ndarray:
    """Seamless noise with no grain direction, and no blotch large enough to give its repeat away."""
    across, down = np.fft.rfftfreq(MATERIAL_SIZE, 1 / MATERIAL_SIZE), np.fft.fftfreq(MATERIAL_SIZE, 1 / MATERIAL_SIZE)
    waves = np.hypot(across, down[:, None]).astype(np.float32)
    phases = np.random.default_rng(0).random(waves.shape, np.float32) * np.float32(2 * np.pi)
    # In waves across it: none up to 9, level to 14, then pink, and fading past 130.
    noise = np.fft.irfft2(np.exp(1j * phases) * (waves > 9) / np.maximum(waves, 14) / (1 + (waves / 130) ** 2))
    return np.clip(127.5 + noise * (_CONTRAST / noise.std()), 0, 255).astype(np.uint8)
