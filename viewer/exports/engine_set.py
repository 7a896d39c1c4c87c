"""A folder for a game engine: the heightmap, the maps that go over it, and the numbers to type in."""

import io
import textwrap
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from viewer.errors import ViewerError
from viewer.exports.control_map import write_control_map
from viewer.exports.engines import ENGINES, Engine, Rows, Scale
from viewer.exports.export_grid import cells_of
from viewer.exports.heightmap import record_of, write_png, write_r16
from viewer.exports.heights_on_disk import Spool
from viewer.exports.png import PngWriter
from viewer.exports.tile_limit import check_drawing
from viewer.files import RECORD_SUFFIX, atomic_files, write_failure
from viewer.render.materials.cover_maps import CoverBand, cover_bands
from viewer.render.materials.material_textures import GROUND_MATERIALS
from viewer.render.top_down import Appearance
from viewer.space.grid import Grid

NOTES = "import.txt"
SET_FILES = (
    *(engine.heightmap + suffix for engine in ENGINES.values() for suffix in ("", RECORD_SUFFIX)),
    *(f"splat_{name}.png" for name in (0, 1, *GROUND_MATERIALS)),
    *("color.png", "normal.png", "holes.png", "control.exr", NOTES),
)

_HEADING = "Written by terrain-viewer"
_LINE = 100  # characters, in import.txt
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


def map_grid(engine: Engine, grid: Grid) -> Grid:
    """The pixels of a set's colour, normal, splat and hole maps, for a heightmap on this grid."""
    return cells_of(grid, grid.width - 1, grid.height - 1) if engine.maps_between_samples else grid


def texture_grid(grid: Grid) -> Grid:
    """The pixels of a mesh's texture: out to the grid's outermost samples, with about two pixels to a cell."""
    extent = np.multiply(grid.spacing, (grid.width - 1, grid.height - 1))
    side = np.clip(2 * (max(grid.width, grid.height) - 1), *_MESH_PICTURE)
    return cells_of(grid, *np.ceil(side * (extent / extent.max())).astype(int).tolist())


def check_map_tiles(appearance: Appearance, pixels: Grid) -> None:
    """Raise LimitError if a colour map of these pixels would read too many tiles of the terrain or of a layer."""
    check_drawing(appearance, pixels, texels_per_pixel=1)


def write_set(
    folder: Path, engine: Engine, spool: Spool, appearance: Appearance, progress: Callable[[float], None]
) -> tuple[Rows, list[str]]:
    """Write all the files of a set. Returns the numbers to type in, and any warnings."""
    heightmap = folder / engine.heightmap
    if heightmap.suffix == ".png":
        write_png(heightmap, spool, lambda _: progress(0.0))
    else:
        write_r16(heightmap, spool, lambda _: progress(0.0), engine.south_first)
        Path(f"{heightmap}{RECORD_SUFFIX}").write_text(record_of(spool, engine.south_first))
    if spool.holes and engine.control_map:
        write_control_map(folder / "control.exr", spool, spool.credit)
    _write_maps(folder, engine, spool, appearance, progress)

    scale = engine.scale(spool)
    numbers = engine.numbers(spool, scale.factor)
    if appearance.settings["water.enabled"]:
        numbers.append(("Water level", f"{scale.factor * appearance.settings['water.level']:.7g} m"))
    warnings = [] if scale.factor == 1 else [_scale_warning(engine, scale)]
    remarks = engine.remarks(spool, scale.factor)
    notes = _notes(engine, numbers, [*warnings, *remarks], bool(spool.holes), appearance.credit)
    (folder / NOTES).write_text(notes, encoding="utf-8")
    return numbers, warnings


def colour_picture(appearance: Appearance, pixels: Grid, progress: Callable[[float], None]) -> bytes:
    """The ground's unlit colours on a grid of pixels, as a PNG file."""
    stream = io.BytesIO()
    png = PngWriter(stream, pixels, 3, credit=appearance.credit)
    row = 0
    with closing(cover_bands(appearance, pixels)) as bands:
        for band in bands:
            png.write(band.colour)
            row += len(band.colour)
            progress(row / pixels.height)
    png.finish()
    return stream.getvalue()


def _write_maps(
    folder: Path, engine: Engine, spool: Spool, appearance: Appearance, progress: Callable[[float], None]
) -> None:
    maps = map_grid(engine, spool.grid)
    with ExitStack() as files:
        writers: dict[str, PngWriter] = {}
        row = 0
        for band in files.enter_context(closing(cover_bands(appearance, maps))):
            pictures = _pictures(engine, band)
            if spool.holes:
                ground = _ground(spool, maps, row, len(band.colour))
                white = ~ground if engine.white_holes else ground
                pictures["holes.png"] = white[..., None] * np.uint8(255)
            for name, pixels in pictures.items():
                if name not in writers:
                    stream = files.enter_context((folder / name).open("wb"))
                    writers[name] = PngWriter(stream, maps, pixels.shape[2], credit=appearance.credit)
                writers[name].write(pixels)
            row += len(band.colour)
            progress(row / maps.height)
        for writer in writers.values():
            writer.finish()


def _scale_warning(engine: Engine, scale: Scale) -> str:
    return (
        f"the numbers for {engine.name} give the terrain at a scale of {scale.ratio}, because {scale.limit}. "
        "All three axes are scaled alike, so slopes are true; for true size, export another region or resolution"
    )


def _pictures(engine: Engine, band: CoverBand) -> dict[str, NDArray[np.uint8]]:
    normal = band.normal ^ np.array([0, 255 * engine.green_south, 0], np.uint8)
    if engine.splat_for_each:
        splats = {f"splat_{name}.png": band.shares[..., n : n + 1] for n, name in enumerate(GROUND_MATERIALS)}
    else:
        eight = np.pad(band.shares, ((0, 0), (0, 0), (0, 8 - len(GROUND_MATERIALS))))
        splats = {"splat_0.png": eight[..., :4], "splat_1.png": eight[..., 4:]}
    return {"color.png": band.colour, "normal.png": normal, **splats}


def _ground(spool: Spool, maps: Grid, row: int, rows: int) -> NDArray[np.bool_]:
    """Which pixels of these rows have ground: at a sample, or at all the corners of a cell."""
    between = spool.grid.height - maps.height
    ground = ~np.isnan(spool.rows(row, row + rows + between))
    if between:
        ground = ground[:-1, :-1] & ground[:-1, 1:] & ground[1:, :-1] & ground[1:, 1:]
    return ground


def _notes(engine: Engine, numbers: Rows, remarks: list[str], has_holes: bool, credit: str) -> str:
    """The text of import.txt."""
    green = "south (DirectX)" if engine.green_south else "north (OpenGL)"
    maps = [("color.png", "sRGB, with no light or shadow"), ("normal.png", f"red is east, and green is {green}")]
    if engine.splat_for_each:
        maps.append(("splat_*.png", "the weight of each layer"))
    else:
        maps.append(("splat_0.png", f"red, green, blue and alpha are {', '.join(GROUND_MATERIALS[:4])}; not sRGB"))
        maps.append(("splat_1.png", f"red is {GROUND_MATERIALS[4]}; not sRGB"))
    if has_holes:
        maps.append(("holes.png", engine.holes_note))
    paragraphs = [
        f"{_HEADING} for {engine.name}",
        _table(numbers),
        *(textwrap.fill(_sentence(remark), _LINE) for remark in remarks),
        "Each map covers the terrain once, with north at the top.",
        _table(maps),
    ]
    if credit:
        paragraphs.append(f"Credit: {credit}")
    return "\n\n".join(paragraphs) + "\n"


def _table(rows: Rows) -> str:
    return "\n".join(f"{label:24}{text}" for label, text in rows)


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:].removesuffix('.')}."
