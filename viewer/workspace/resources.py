"""What has to be open to show a scene. Each thing is kept for as long as the parts of the scene that it rests on."""

import math
import os
from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypeVar

from viewer.errors import SourceError, ViewerError
from viewer.gpu.function_field import FunctionField
from viewer.layers.layer import Progress
from viewer.layers.layer_style import checked_style
from viewer.layers.stack import Absent, Stack, Unopened, shows
from viewer.render.drawn_terrain import Subject
from viewer.sources.glsl_function import DEFAULT_PRESET, parse_function, presets, read_glsl
from viewer.sources.height_field import Assumption, HeightField, Raster
from viewer.sources.options import OpenOptions
from viewer.tiles.layout import COLOUR_TEXELS, TEXELS
from viewer.workspace.layer_edits import all_layers
from viewer.workspace.locations import refuse_special_file
from viewer.workspace.open_layers import MAX_LAYERS, Access, is_settled, open_layers
from viewer.workspace.scene import Scene
from viewer.workspace.servers import Trust, UnknownServerError, servers_of

_FINEST_DETAIL = 2.0**-10  # cells


class Closable(Protocol):
    def close(self) -> None: ...


C = TypeVar("C", bound=Closable)


class Resources:
    """The open heights and layers of one scene. Opening may be slow, and suits any thread."""

    stack: Stack

    def __init__(
        self,
        scene: Scene,
        data: Any,
        access: Access,
        known: Iterable["Resources"] = (),
        afresh: bool = False,
        progress: Progress = lambda _: None,
    ) -> None:
        """`data` is heights in memory, in place of the scene's sources. What the `known` hold is not opened again,
        except for the heights if `afresh`.
        """
        known = tuple(known)
        self._open: dict[Hashable, Any] = {}
        self._spare = {key: item for other in known for key, item in other._open.items()}
        if afresh:
            self._spare.pop(_field_key(scene), None)
        try:
            is_successor = bool(known) and not self.find(_field_key(scene))
            field = self.take(_field_key(scene), lambda: _open_field(scene, data, access))
            if is_successor and isinstance(field, FunctionField):
                field.check()  # before it takes the place of ground that is good
            opened = open_layers(scene, field, self, access, progress)
            self.stack = Stack(opened)
            if scene.overlay:
                # A scene does not open if its overlay fails. One that was put off fails later as any layer does.
                was_put_off = any(isinstance(other.stack.overlay, Unopened | Absent) for other in known)
                if isinstance(opened[0], Absent) and not was_put_off:
                    raise opened[0].problem
                self.stack = Stack(opened[1:], opened[0])
        except BaseException:
            for item in self.beyond(*known):
                item.close()
            raise
        self._spare = {}
        interpolation = OpenOptions.parse(scene.options if isinstance(field, Raster) else {}).interpolation
        self.subject = Subject(field, _detail(self.stack), interpolation)

    def find(self, key: Hashable) -> Any:
        """What is already open under the key, or None."""
        return self._open.get(key) or self._spare.get(key)

    def take(self, key: Hashable, opener: Callable[[], C]) -> C:
        """What is open under the key, or else what the opener gives. It is kept for this scene."""
        item: C = self.find(key) or opener()
        self._open[key] = item
        return item

    def suffice_for(self, scene: Scene, access: Access) -> bool:
        """Whether the scene can be shown without waiting for a disk or a network."""
        field = self.subject.field
        if _field_key(scene) not in self._open and not isinstance(field, FunctionField):
            return False
        return all(is_settled(entry, scene, field, self, access) for entry in all_layers(scene)[:MAX_LAYERS])

    def beyond(self, *others: "Resources") -> list[Closable]:
        """What is open here and in none of the others."""
        shared = {id(item) for other in others for item in other._open.values()}
        return [item for item in self._open.values() if id(item) not in shared]


def function_path(scene: Scene) -> Path | None:
    """The file of the scene's function, if its source is one."""
    name, *more = scene.sources or (DEFAULT_PRESET,)
    if more:
        return None
    if name in presets() and not os.path.isfile(name):
        return presets()[name]
    return Path(name).expanduser().absolute() if name.lower().endswith(".glsl") else None


def _field_key(scene: Scene) -> Hashable:
    return scene.sources, repr(scene.options), scene.function


def _check_servers(scene: Scene, trusts: Trust) -> None:
    """Raise if the heights are on a server that is not allowed, naming those of the layers that show as well."""
    if all(map(trusts, servers_of(*scene.sources))):
        return
    shown = []
    for entry in all_layers(scene):
        with suppress(ViewerError):
            if shows(checked_style(entry.style)):
                shown.append(entry.source)
    raise UnknownServerError(tuple(server for server in servers_of(*scene.sources, *shown) if not trusts(server)))


def _open_field(scene: Scene, data: Any, access: Access) -> HeightField:
    for source in scene.sources:
        refuse_special_file(source)
    if access.trusts:
        _check_servers(scene, access.trusts)
    options = OpenOptions.parse(scene.options)
    if data is None and (path := function_path(scene)):
        function = parse_function(path, read_glsl(path) if scene.function is None else scene.function, options.size)
        unused = sorted(options.given().keys() - {"size"})
        ignored = [Assumption(f"{option} does not apply to a function: ignored", option) for option in unused]
        return FunctionField(replace(function, assumptions=(*function.assumptions, *ignored)), scene.settings)
    if data is None:
        data = list(scene.sources) if len(scene.sources) > 1 else scene.sources[0]
        if isinstance(data, str) and data.isalpha() and not os.path.exists(data):
            raise SourceError(f"there is no file or preset {data!r}; the presets are {', '.join(presets())}")
    from viewer.sources.open_raster import open_raster

    return open_raster(data, options)


def _detail(stack: Stack) -> float:
    """Hidden layers count too, and it goes in steps of two, so that few edits start the tiles again."""
    finest = min((laid.layer.cell_size for laid in stack.opened), default=1.0) * COLOUR_TEXELS / TEXELS
    return 2.0 ** round(math.log2(min(max(finest, _FINEST_DETAIL), 1.0)))
