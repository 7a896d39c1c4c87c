"""A user's material, from a folder or zip of maps named as Poly Haven and ambientCG name them."""

import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path, PurePosixPath

import numpy as np

from viewer.errors import LimitError, SourceError
from viewer.render.materials import material_fields as fields
from viewer.render.materials.material_fields import Field
from viewer.render.materials.material_images import SUFFIXES, decode_map
from viewer.render.materials.material_maps import MATERIAL_SIZE, MaterialMaps

MAX_ENTRIES = 2000
MAX_FILE_BYTES = 512 << 20
METRES = 2.0  # the maps do not record their size on the ground
DEFAULT_ROUGHNESS = 0.85

# How a file's name ends, without separators, resolution or format. Earlier endings are preferred.
_ENDINGS = {
    "colour": ("diff", "color", "diffuse", "albedo", "basecolor", "colour", "col"),
    "height": ("disp", "displacement", "height", "bump"),
    "normal_gl": ("norgl", "normalgl", "normalopengl"),
    "normal_dx": ("nordx", "normaldx", "normaldirectx"),
    "normal": ("nor", "normal", "nrm"),
    "roughness": ("rough", "roughness"),
    "occlusion": ("ao", "ambientocclusion", "occlusion"),
    "arm": ("arm", "orm"),
    "unused": ("roughao", "preview", "thumb", "thumbnail"),
}
_ROLES = {ending: (role, rank) for role, endings in _ENDINGS.items() for rank, ending in enumerate(endings)}
_TRAILER = re.compile(r"\d+k?|jpe?g|png|exr|tiff?")


def load_material(folder_or_zip: str | os.PathLike[str]) -> MaterialMaps:
    """Only the colour map is required; the others are derived where they are missing."""
    path = Path(folder_or_zip).expanduser()
    try:
        with _contents(path) as (sizes, read):
            maps = {}
            for role, name in _choose(path, list(sizes)).items():
                if sizes[name] > MAX_FILE_BYTES:
                    raise LimitError(f"{name} is past the limit of {MAX_FILE_BYTES >> 20} MiB; use the 1K or 2K set")
                maps[role] = decode_map(read(name), name, colour=role == "colour")
    except OSError as error:
        raise SourceError(f"cannot read the material {path}: {error.strerror or error}") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, UnicodeError) as error:
        raise SourceError(f"cannot unpack {path.name}: {error}; download it again, or unpack it yourself") from error
    return _assemble(maps)


@contextmanager
def _contents(path: Path) -> Iterator[tuple[dict[str, int], Callable[[str], bytes]]]:
    """Each file's size by its relative name, and a function that reads one."""
    too_many = LimitError(f"{path} holds more than {MAX_ENTRIES} files; choose the folder or zip of one material")
    if path.is_dir():
        entries = list(islice(path.rglob("*"), MAX_ENTRIES + 1))
        if len(entries) > MAX_ENTRIES:
            raise too_many
        sizes = {entry.relative_to(path).as_posix(): entry.stat().st_size for entry in entries if entry.is_file()}
        yield sizes, lambda name: (path / name).read_bytes()
    elif not path.exists():
        raise SourceError(f"there is no material at {path}; give a folder or zip of texture maps")
    elif path.suffix.lower() != ".zip":
        raise SourceError(f"{path.name} is not a folder or a zip; give the folder that holds the texture maps")
    else:
        with zipfile.ZipFile(path) as archive:
            if len(archive.infolist()) > MAX_ENTRIES:
                raise too_many

            def read(name: str) -> bytes:
                entry = archive.getinfo(name)
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile("only stored and deflated files are read")  # others inflate unbounded
                with archive.open(entry) as file:
                    return file.read(entry.file_size)

            yield {entry.filename: entry.file_size for entry in archive.infolist()}, read


def _identify(name: str) -> tuple[str, str, int] | None:
    """(material, role, rank). Only the end of a name counts: `rough_wall_diff_1k.jpg` is a colour map."""
    path = PurePosixPath(name.replace("\\", "/").lower())
    if path.suffix not in SUFFIXES or any(part.startswith((".", "__macosx")) for part in path.parts):
        return None
    words = re.findall(r"[^\W_]+", path.stem)
    while words and _TRAILER.fullmatch(words[-1]):
        words.pop()
    for count in (2, 1):
        if found := _ROLES.get("".join(words[-count:])):
            stem = [word for word in words[:-count] if word.isdigit() or not _TRAILER.fullmatch(word)]
            return "_".join(stem), *found
    return None


def _choose(path: Path, names: list[str]) -> dict[str, str]:
    """The file to read for each role."""
    known = [(*identity, name) for name in names if (identity := _identify(name)) and identity[1] != "unused"]
    materials = sorted({material for material, role, _, _ in known if role == "colour"})
    if not materials:
        raise SourceError(f"{path} has no colour map; name it like rock_diff_1k.jpg or Rock030_1K-JPG_Color.jpg")
    if len(materials) > 1:
        raise SourceError(f"{path} holds several materials ({', '.join(materials[:4])}); give each its own folder")
    known.sort(key=lambda file: (file[0] != materials[0], file[2], file[3].lower().endswith(".jpg"), file[3]))
    chosen = {role: name for _, role, _, name in reversed(known)}
    for spare in [role for role in ("normal_gl", "normal_dx", "normal") if role in chosen][1:]:
        del chosen[spare]
    return chosen


def _assemble(maps: dict[str, Field]) -> MaterialMaps:
    normals = _normals(maps)
    if "height" in maps:
        height = maps["height"][..., 0]
    else:
        # Without normals either, take dark for deep. Neither guess is good for broad shapes, so drop those.
        height = (
            fields.blur(maps["colour"].mean(-1) ** 0.5, 2.0) if normals is None else fields.height_from_normals(normals)
        )
        height = height - fields.blur(height, MATERIAL_SIZE / 8)
    height = fields.level_height(height)
    if normals is None:
        normals = fields.normals_from_height(height, METRES)

    if "arm" in maps:
        maps = {"occlusion": maps["arm"][..., :1], "roughness": maps["arm"][..., 1:]} | maps
    roughness = maps["roughness"][..., 0] if "roughness" in maps else np.full(height.shape, DEFAULT_ROUGHNESS)
    occlusion = maps["occlusion"][..., 0] if "occlusion" in maps else fields.occlusion_from_height(height, METRES)
    return fields.pack(maps["colour"], height, normals, roughness, occlusion, METRES)


def _normals(maps: dict[str, Field]) -> Field | None:
    """Unit normals with y towards increasing row: DirectX's convention, and the opposite of OpenGL's."""
    role = next((role for role in maps if role.startswith("normal")), None)
    if role is None:
        return None
    normals = maps[role] if maps[role].min() < -0.05 else 2 * maps[role] - 1  # an EXR may hold them signed
    normals = np.maximum(normals, (-1, -1, 0.05))
    if role == "normal_gl" or (role == "normal" and not _green_points_down(normals)):
        normals[..., 1] *= -1
    return normals / np.linalg.norm(normals, axis=-1, keepdims=True)


def _green_points_down(normals: Field) -> bool:
    """Slopes of a real surface have equal mixed derivatives; with green flipped, they are opposite."""
    x_by_row = np.gradient(normals[..., 0], axis=0)
    y_by_column = np.gradient(normals[..., 1], axis=1)
    return bool((x_by_row * y_by_column).sum() > 0.1 * np.sqrt((x_by_row**2).sum() * (y_by_column**2).sum()))
