"""Arithmetic on square images that repeat: making one material map from another, and packing them."""

import numpy as np
from numpy.typing import NDArray

from viewer.render.materials.material_maps import MATERIAL_RELIEF, MaterialMaps

Field = NDArray[np.floating]


def to_linear(srgb: Field) -> Field:
    return np.where(srgb <= 0.04045, srgb / 12.92, ((np.maximum(srgb, 0) + 0.055) / 1.055) ** 2.4)


def to_srgb(linear: Field) -> Field:
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * np.maximum(linear, 0) ** (1 / 2.4) - 0.055)


def frequencies(side: int) -> tuple[Field, Field]:
    """Cycles per texel along columns and along rows, shaped to broadcast over `rfft2`'s result."""
    return np.fft.rfftfreq(side)[None, :], np.fft.fftfreq(side)[:, None]


def blur(field: Field, sigma: float) -> Field:
    """A Gaussian blur that wraps; `sigma` is in texels."""
    u, v = frequencies(len(field))
    return np.fft.irfft2(np.fft.rfft2(field) * np.exp(-2 * (np.pi * sigma) ** 2 * (u * u + v * v)), field.shape)


def level_height(height: Field) -> Field:
    """Stretch to span 0 to 1, then bend until the mean is 0.5. A flat map becomes 0.5."""
    low, high = np.quantile(height, [0.0002, 0.9998])  # a few stray texels do not set the range
    if high - low < 1e-6:
        return np.full(height.shape, 0.5)
    unit = np.clip((height - low) / (high - low), 0, 1)

    def bent(bend: float) -> Field:
        return unit / (unit + np.exp(bend) * (1 - unit))  # keeps both ends, and has no infinite slope

    least, most = -5.0, 5.0
    for _ in range(16):
        middle = (least + most) / 2
        least, most = (middle, most) if bent(middle).mean() > 0.5 else (least, middle)
    return bent(least)


def normals_from_height(height: Field, metres: float) -> Field:
    """(N, N, 3) unit normals: towards increasing column, towards increasing row, up."""
    scale = MATERIAL_RELIEF * len(height) / (2 * metres)
    x, y = ((np.roll(height, 1, axis) - np.roll(height, -1, axis)) * scale for axis in (1, 0))
    return np.dstack([x, y, np.ones_like(x)]) / np.sqrt(x * x + y * y + 1)[..., None]


def height_from_normals(normals: Field) -> Field:
    """The repeating surface whose slopes are nearest to the normals', in texels."""
    slope = -normals[..., :2] / np.maximum(normals[..., 2:], 0.2)
    u, v = frequencies(len(normals))
    divergence = u * np.fft.rfft2(slope[..., 0]) + v * np.fft.rfft2(slope[..., 1])
    return np.fft.irfft2(divergence / (2j * np.pi * np.maximum(u * u + v * v, 1e-12)), normals.shape[:2])


def occlusion_from_height(height: Field, metres: float) -> Field:
    """The share of the sky that a texel sees, judged by how far it lies below its surroundings."""
    hidden = np.zeros(height.shape)
    for radius in (0.012, 0.035, 0.1):  # metres
        rise = np.maximum(blur(height, radius * len(height) / metres) - height, 0) * MATERIAL_RELIEF / radius
        hidden += rise / np.sqrt(1 + rise * rise)
    return np.exp(-0.75 * hidden)


def pack(
    albedo: Field, height: Field, normals: Field, roughness: Field, occlusion: Field, metres: float
) -> MaterialMaps:
    """`albedo` is linear RGB; `normals` are unit vectors; the rest lie in 0 to 1."""

    def to_bytes(*fields: Field) -> NDArray[np.uint8]:
        return np.rint(np.clip(np.dstack(fields), 0, 1) * 255).astype(np.uint8)

    surface = to_bytes(0.5 + 0.5 * normals[..., :2], roughness, occlusion)
    return MaterialMaps(to_bytes(to_srgb(albedo), height), surface, metres)
