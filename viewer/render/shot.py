"""What a picture is of."""

from dataclasses import dataclass

from viewer.render.drawn_terrain import Paint
from viewer.render.lines.strokes import Strokes
from viewer.settings import Settings
from viewer.space.camera import Camera
from viewer.space.world import World


@dataclass(frozen=True)
class Shot:
    """Everything that a picture depends on, besides the tiles."""

    camera: Camera
    world: World
    settings: Settings
    paint: Paint | None = None
    plain: bool = False  # without the costliest effects
    strokes: tuple[Strokes, ...] = ()  # bottom first
    pen: float = 1.0  # its pixels to each of those that their widths count in
