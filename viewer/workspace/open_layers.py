"""Opens a scene's layers. One that will not open is noted, and keeps nothing else from opening."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from viewer.errors import CancelledError, LimitError, ViewerError
from viewer.layers.layer import Layer, Progress, Request
from viewer.layers.layer_kinds import Kind, kind_of
from viewer.layers.layer_style import checked_style
from viewer.layers.stack import Absent, Laid
from viewer.sources.height_field import HeightField
from viewer.urls import display_name
from viewer.workspace.scene import LayerEntry

MAX_LAYERS = 64


@dataclass(frozen=True, eq=False)
class Refusal:
    """It is kept as an open layer is, so that no later edit waits for the same failure."""

    error: ViewerError

    def close(self) -> None:
        pass


def layer_key(entry: LayerEntry, field: HeightField) -> Hashable | None:
    """What an open layer rests on. None if its style is at fault, so that there is nothing to open."""
    try:
        style = checked_style(entry.style)
        kind = kind_of(entry.source, style)
    except ViewerError:
        return None
    chosen = tuple(getattr(style, key) for key in kind.opened_by)
    return entry.token, entry.source, kind.name, chosen, (field, field.revision) if kind.on_heights else field.grid


def open_layers(
    entries: Iterable[LayerEntry], field: HeightField, take: Callable[..., Any], progress: Progress
) -> tuple[Laid | Absent, ...]:
    """`take(key, opener)` gives what is open under that key, or else opens it."""
    opened: list[Laid | Absent] = []
    for entry in entries:
        names = {each.name for each in opened}
        try:
            if len(opened) >= MAX_LAYERS:
                raise LimitError(f"the limit is {MAX_LAYERS} layers; remove one first")
            style = checked_style(entry.style)
            request = Request(entry.source, field, style, progress, entry.held)
            layer = take(layer_key(entry, field), partial(_open, kind_of(entry.source, style), request))
            if isinstance(layer, Refusal):
                raise layer.error.with_traceback(None)
            layer.check(style)
            opened.append(Laid(_unlike(style.name or layer.name, names), layer, style))
        except CancelledError:
            raise
        except ViewerError as error:
            opened.append(Absent(_unlike(str(entry.style.get("name") or display_name(entry.source)), names), error))
    return tuple(opened)


def _open(kind: Kind, request: Request) -> Layer | Refusal:
    try:
        return kind.open(request)
    except CancelledError:
        raise
    except ViewerError as error:
        return Refusal(error)


def _unlike(name: str, names: set[str]) -> str:
    numbered = (f"{name} {number}" for number in range(2, len(names) + 3))
    return name if name not in names else next(each for each in numbered if each not in names)
