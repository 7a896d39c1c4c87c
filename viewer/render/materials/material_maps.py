"""A ground material as the two textures that the shaders read, and the built-in materials."""

import tomllib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from PIL.JpegImagePlugin import JpegImageFile

from viewer.errors import SourceError
from viewer.files import ASSETS

MATERIAL_SIZE = 512
MATERIAL_RELIEF = 0.12  # metres from height 0 to height 1 that derived normals assume
BUILTIN_MATERIALS = ("rock", "scree", "grass", "sand", "snow", "cobblestone")

_FOLDER = ASSETS / "materials"


@dataclass(frozen=True, eq=False)
class MaterialMaps:
    """Two (MATERIAL_SIZE, MATERIAL_SIZE, 4) arrays that repeat in both directions."""

    albedo_height: NDArray[np.uint8]  # sRGB albedo, then height, which spans 0 to 1 with its mean at 0.5
    normal_roughness: NDArray[np.uint8]  # 0.5 + 0.5 n towards increasing column, and row; roughness; occlusion
    metres: float  # the side of one repeat


def builtin_material(name: str) -> MaterialMaps:
    if name not in BUILTIN_MATERIALS:
        raise SourceError(f"there is no built-in material {name!r}; choose one of {', '.join(BUILTIN_MATERIALS)}")
    metres = tomllib.loads((_FOLDER / "materials.toml").read_text(encoding="utf-8"))[name]["metres"]
    with (
        JpegImageFile(_FOLDER / f"{name}_albedo.jpg") as albedo,
        JpegImageFile(_FOLDER / f"{name}_surface.jpg") as surface,  # four independent channels, which JPEG calls CMYK
    ):
        albedo.putalpha(Image.fromarray(np.load(_FOLDER / f"{name}_height.npy")))
        return MaterialMaps(np.asarray(albedo), np.asarray(surface), metres)
