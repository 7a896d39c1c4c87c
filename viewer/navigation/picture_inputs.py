"""How a front tells that its picture is out of date, and how long to wait for tiles that are on their way."""

from dataclasses import dataclass

from viewer.layers.vectors.linework import strokes_of
from viewer.render.drawn_terrain import Drape, Paint, Subject
from viewer.render.lines.strokes import Strokes
from viewer.settings import Settings
from viewer.space.camera import Camera
from viewer.viewport import Viewport

_READBACK_POLL, _NETWORK_POLL, _TROUBLE_POLL = 0.004, 0.08, 0.4


@dataclass(frozen=True)
class PictureInputs:
    """What a picture depends on."""

    camera: Camera
    settings: tuple[Settings, int]  # with their revision
    paint: Paint | None
    drape: Drape | None
    strokes: tuple[Strokes, ...]
    pen: float
    subject: Subject
    heights: int  # the field's revision

    @classmethod
    def of(cls, viewport: Viewport) -> "PictureInputs":
        settings, subject = viewport.settings, viewport.subject
        colours = viewport.paint, viewport.drape, strokes_of(viewport.workspace.stack), viewport.pen
        return cls(viewport.camera, (settings, settings.revision), *colours, subject, subject.field.revision)


def loading_delay(viewport: Viewport) -> float:
    """Seconds until another frame is worth trying, after one that drew nothing."""
    if viewport.stats.dispatches or viewport.renderer is None:
        return 0.0
    if viewport.renderer.detail.trouble():
        return _TROUBLE_POLL
    return _NETWORK_POLL if viewport.renderer.detail.stream.loader.busy else _READBACK_POLL
