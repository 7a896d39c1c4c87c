"""Paint the built-in materials into this folder: `python assets/materials/generate.py [NAME...]`. Needs scipy."""

import sys
import tomllib
import zlib
from pathlib import Path

import numpy as np
import tomli_w
from patterns import Painting
from PIL import Image
from soft import grass, sand, snow
from stony import cobblestone, rock, scree

from viewer.render.materials import material_fields as fields
from viewer.render.materials.material_fields import Field
from viewer.render.materials.material_maps import MATERIAL_SIZE, MaterialMaps

FOLDER = Path(__file__).parent
PAINTERS = {painter.__name__: painter for painter in (rock, scree, grass, sand, snow, cobblestone)}


def halve(field: Field) -> Field:
    return field.reshape(MATERIAL_SIZE, 2, MATERIAL_SIZE, 2, *field.shape[2:]).mean(axis=(1, 3))


def even_out(channel: Field) -> Field:
    """Divide out the broad patches of light and dark, which would show the repeat from afar."""
    return channel * channel.mean() / fields.blur(channel, MATERIAL_SIZE / 20)


def finish(painting: Painting) -> MaterialMaps:
    height = fields.level_height(fields.blur(halve(painting.height), painting.softness))
    albedo = np.dstack([even_out(channel) for channel in np.moveaxis(halve(painting.albedo), -1, 0)])
    normals = fields.normals_from_height(height, painting.metres)
    occlusion = even_out(fields.occlusion_from_height(height, painting.metres))
    return fields.pack(albedo, height, normals, halve(painting.roughness), occlusion, painting.metres)


def save(name: str, maps: MaterialMaps) -> None:
    """JPEG decodes several times faster than PNG. Height stays raw, because parallax shows every error in it."""
    Image.fromarray(maps.albedo_height[..., :3]).save(FOLDER / f"{name}_albedo.jpg", quality=90, subsampling="4:2:0")
    np.save(FOLDER / f"{name}_height.npy", np.ascontiguousarray(maps.albedo_height[..., 3]))
    surface = Image.frombytes("CMYK", (MATERIAL_SIZE, MATERIAL_SIZE), maps.normal_roughness.tobytes())
    surface.save(FOLDER / f"{name}_surface.jpg", quality=82, subsampling="4:4:4")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PAINTERS):
        sys.exit(f"there is no material {min(unknown)!r}; choose from {', '.join(PAINTERS)}")
    path = FOLDER / "materials.toml"
    index = tomllib.loads(path.read_text(encoding="utf-8")) if names else {}
    for name in names or PAINTERS:
        maps = finish(PAINTERS[name](np.random.default_rng(zlib.crc32(name.encode()))))
        save(name, maps)
        index[name] = {"metres": maps.metres}
    header = "# Written by generate.py: the side of one repeat.\n\n"
    path.write_text(header + tomli_w.dumps(index), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
