"""Opens a scene's layers. One that will not open is noted, and keeps nothing else from opening."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from viewer.errors import CancelledError, LimitError, ViewerError
from viewer.layers.layer import Layer, Progress, Request
from viewer.layers.layer_kinds import Kind, kind_of
from viewer.layers.layer_style import LayerStyle, checked_style
from viewer.layers.stack import Absent, Laid, LayerState, Unopened, shows
from viewer.marks.kinds import Track
from viewer.sources.height_field import HeightField
from viewer.urls import display_name
from viewer.workspace.layer_edits import all_layers
from viewer.workspace.locations import refuse_special_file
from viewer.workspace.scene import LayerEntry, Scene
from viewer.workspace.servers import Trust, servers_of

MAX_LAYERS = 64


@dataclass(frozen=True, eq=False)
class Refusal:
    """It is kept as an open layer is, so that no later edit waits for the same failure."""

    error: ViewerError

    def close(self) -> None:
        pass


@dataclass(frozen=True, eq=False)
class _Servers:
    """The servers of a layer's source. They are kept as an open layer is, so that no edit reads its file again."""

    names: tuple[str, ...]

    def close(self) -> None:
        pass


class Pool(Protocol):
    """What is open for a scene, by key, with what can be taken over from the scenes before it."""

    def find(self, key: Hashable) -> Any:
        """What is already open under the key, or None."""

    def take(self, key: Hashable, opener: Callable[[], Any]) -> Any:
        """What is open under the key, or else what the opener gives. It is kept for this scene."""


@dataclass(frozen=True)
class Access:
    """Decides which layers may contact their servers. A local layer always opens."""

    trusts: Trust | None = None  # None allows every server
    wanted: Collection[object] = ()  # the tokens of layers that are to open even though they are hidden

    def opens(self, entry: LayerEntry, style: LayerStyle, servers: Callable[[], tuple[str, ...]]) -> bool:
        """`servers` gives the layer's, and is called only if they matter."""
        if not (shows(style) or entry.token in self.wanted):
            return not servers()
        return self.trusts is None or all(map(self.trusts, servers()))


def layer_key(entry: LayerEntry, scene: Scene, field: HeightField) -> Hashable | None:
    """What an open layer rests on. None if its style is at fault, so that there is nothing to open."""
    try:
        style = checked_style(entry.style)
        kind = kind_of(entry.source, style)
    except ViewerError:
        return None
    chosen = {key: getattr(style, key) for key in kind.opened_by}
    if "stable" in chosen and (paths := _stable_paths(style, scene)):  # their shape matters, and their name does not
        chosen["stable"] = tuple((path.xy, path.closed) for path in paths)
    ground = (field, field.revision) if kind.on_heights else field.grid
    return entry.token, entry.source, kind.name, tuple(chosen.values()), ground


def is_settled(entry: LayerEntry, scene: Scene, field: HeightField, pool: Pool, access: Access) -> bool:
    """Whether `open_layers` would have nothing to read for this layer."""
    try:
        _refuse_special_files(entry, scene)
    except ViewerError:
        return True
    if (key := layer_key(entry, scene, field)) is None or pool.find(key):
        return True
    servers = pool.find(_servers_key(entry))
    return servers is not None and not access.opens(entry, checked_style(entry.style), lambda: servers.names)


def open_layers(
    scene: Scene, field: HeightField, pool: Pool, access: Access, progress: Progress
) -> tuple[LayerState, ...]:
    """The state of the overlay and of each layer, bottom first. One that is open stays so when it is hidden."""
    opened: list[LayerState] = []
    entries = all_layers(scene)
    for entry in entries[:MAX_LAYERS]:
        names = {each.name for each in opened}
        fallback_name = _unlike(_name_of(entry), names)
        try:
            _refuse_special_files(entry, scene)
            style = checked_style(entry.style)
            kind = kind_of(entry.source, style)
            key = layer_key(entry, scene, field)
            servers = partial(_servers, entry, pool)
            if not pool.find(key) and not access.opens(entry, style, servers):
                opened.append(Unopened(fallback_name, style, servers()))
                continue
            request = Request(entry.source, field, style, progress, entry.held, _stable_paths(style, scene))
            layer = pool.take(key, partial(_open, kind, request))
            if isinstance(layer, Refusal):
                raise layer.error.with_traceback(None)
            layer.check(style)
            opened.append(Laid(_unlike(style.name or layer.name, names), layer, style))
        except CancelledError:
            raise
        except ViewerError as error:
            opened.append(Absent(fallback_name, error))
    too_many = LimitError(f"the limit is {MAX_LAYERS} layers; remove one first")
    return (*opened, *(Absent(_name_of(entry), too_many) for entry in entries[MAX_LAYERS:]))


def _stable_paths(style: LayerStyle, scene: Scene) -> tuple[Track, ...]:
    return tuple(path for path in scene.paths if path.name == style.stable) if style.stable else ()


def _name_of(entry: LayerEntry) -> str:
    """For a layer that is not open, and so cannot name itself."""
    return str(entry.style.get("name") or display_name(entry.source))


def _refuse_special_files(entry: LayerEntry, scene: Scene) -> None:
    """Before anything else, since even telling a layer's kind may read its file."""
    for location in (entry.source, *entry.polygon_files(scene.path_names).values()):
        refuse_special_file(location)


def _servers_key(entry: LayerEntry) -> Hashable:
    return "servers", entry.token, entry.source


def _servers(entry: LayerEntry, pool: Pool) -> tuple[str, ...]:
    found = pool.take(_servers_key(entry), lambda: _Servers(servers_of(entry.source) if entry.held is None else ()))
    return tuple(found.names)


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
