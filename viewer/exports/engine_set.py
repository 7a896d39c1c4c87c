"""A folder for a game engine: the heightmap, the maps that go over it, and the numbers to type in."""

import io
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from viewer.errors import ViewerError
from viewer.exports.engines import ENGINES, Engine, Rows
from viewer.exports.export_grid import cells_of
from viewer.exports.heightmap import record_of, write_png, write_r16
from viewer.exports.heights_on_disk import Spool
from viewer.exports.png import PngWriter
from viewer.files import RECORD_SUFFIX, atomic_files, write_failure
from viewer.render.materials.cover_maps import CoverBand, cover_bands
from viewer.render.materials.material_textures import GROUND_MATERIALS
from viewer.render.top_down import Appearance
from viewer.space.grid import Grid

NOTES = "import.txt"
SET_FILES = (
    *(engine.heightmap + suffix for engine in ENGINES.values() for suffix in ("", RECORD_SUFFIX)),
    *(f"splat_{name}.png" for name in (0, 1, *GROUND_MATERIALS)),
    *("color.png", "normal.png", "holes.png", NOTES),
)

_HEADING = "Written by terrain-viewer"
_MESH_PICTURE = 256, 4096  # the least and most pixels along its longer side


@contextmanager
def set_folder(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder. An earlier set goes as a whole when the new one is whole; other files stay."""
    if folder.exists() and not folder.is_dir():
        raise ViewerError(f"cannot write {folder}: it is a file, and an engine's set is a folder; give another name")

    def earlier() -> list[Path]:
        notes = folder / NOTES
        is_ours = notes.is_file() and notes.read_bytes().startswith(_HEADING.encode())
        return [folder / name for name in SET_FILES if is_ours]

    is_new = not folder.exists()
    try:
        folder.mkdir(exist_ok=True)
        with atomic_files(folder, folder, earlier) as scratch:
            yield scratch
    except OSError as error:
        raise write_failure(folder, error) from error
    finally:
        if is_new:
            with suppress(OSError):  # it holds the set
                folder.rmdir()


def write_set(
    folder: Path, engine: Engine, spool: Spool, appearance: Appearance, progress: Callable[[float], None]
) -> Rows:
    """Returns the numbers to type in."""
    grid, heightmap = spool.grid, folder / engine.heightmap
    if heightmap.suffix == ".png":
        write_png(heightmap, spool, lambda _: progress(0.0))
    else:
        write_r16(heightmap, spool, lambda _: progress(0.0), engine.south_first)
        Path(f"{heightmap}{RECORD_SUFFIX}").write_text(record_of(spool, engine.south_first))
    maps = cells_of(grid, grid.width - 1, grid.height - 1) if engine.maps_between_samples else grid
    with ExitStack() as files:
        writers: dict[str, PngWriter] = {}
        row = 0
        for band in files.enter_context(closing(cover_bands(appearance, maps))):
            pictures = _pictures(engine, band)
            if spool.holes:
                pictures["holes.png"] = _ground(spool, maps, row, len(band.colour))
            for name, pixels in pictures.items():
                if name not in writers:
                    writers[name] = PngWriter(files.enter_context((folder / name).open("wb")), maps, pixels.shape[2])
                writers[name].write(pixels)
            row += len(band.colour)
            progress(row / maps.height)
        for writer in writers.values():
            writer.finish()
    numbers, settings = engine.numbers(spool), appearance.settings
    if settings["water.enabled"]:
        numbers.append(("Water level", f"{settings['water.level']:.7g} m"))
    (folder / NOTES).write_text(_notes(engine, numbers, bool(spool.holes)), encoding="utf-8")
    return numbers


def colour_picture(appearance: Appearance, grid: Grid, progress: Callable[[float], None]) -> bytes:
    """A PNG file that reaches to the grid's outermost samples, with about two pixels to a cell."""
    extent = np.multiply(grid.spacing, (grid.width - 1, grid.height - 1))
    side = np.clip(2 * (max(grid.width, grid.height) - 1), *_MESH_PICTURE)
    pixels, stream = cells_of(grid, *np.ceil(side * (extent / extent.max())).astype(int).tolist()), io.BytesIO()
    png, row = PngWriter(stream, pixels, 3), 0
    with closing(cover_bands(appearance, pixels)) as bands:
        for band in bands:
            png.write(band.colour)
            row += len(band.colour)
            progress(row / pixels.height)
    png.finish()
    return stream.getvalue()


def _pictures(engine: Engine, band: CoverBand) -> dict[str, NDArray[np.uint8]]:
    normal = band.normal ^ np.array([0, 255 * engine.green_south, 0], np.uint8)
    if engine.splat_for_each:
        splats = {f"splat_{name}.png": band.shares[..., n : n + 1] for n, name in enumerate(GROUND_MATERIALS)}
    else:
        eight = np.pad(band.shares, ((0, 0), (0, 0), (0, 8 - len(GROUND_MATERIALS))))
        splats = {"splat_0.png": eight[..., :4], "splat_1.png": eight[..., 4:]}
    return {"color.png": band.colour, "normal.png": normal, **splats}


def _ground(spool: Spool, maps: Grid, row: int, rows: int) -> NDArray[np.uint8]:
    """White where there is ground: at a sample, or at all the corners of a cell."""
    between = spool.grid.height - maps.height
    ground = ~np.isnan(spool.rows(row, row + rows + between))
    if between:
        ground = ground[:-1, :-1] & ground[:-1, 1:] & ground[1:, :-1] & ground[1:, 1:]
    return ground[..., None] * np.uint8(255)


def _notes(engine: Engine, numbers: Rows, has_holes: bool) -> str:
    green = "south (DirectX)" if engine.green_south else "north (OpenGL)"
    maps = [("color.png", "sRGB, with no light or shadow"), ("normal.png", f"red is east, and green is {green}")]
    if engine.splat_for_each:
        maps.append(("splat_*.png", "the weight of each layer"))
    else:
        maps.append(("splat_0.png", f"red, green, blue and alpha are {', '.join(GROUND_MATERIALS[:4])}; not sRGB"))
        maps.append(("splat_1.png", f"red is {GROUND_MATERIALS[4]}; not sRGB"))
    maps += [("holes.png", "black where there is no ground")] * has_holes
    tables = ("".join(f"{label:18}{text}\n" for label, text in rows) for rows in (numbers, maps))
    return "{} for {}\n\n{}\nEach map covers the terrain once, with north at the top.\n\n{}".format(
        _HEADING, engine.name, *tables
    )
