"""What has to be open to show a scene. Each thing is kept for as long as the parts of the scene that it rests on."""

import math
import os
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, TypeVar

from viewer.errors import SourceError
from viewer.gpu.function_field import FunctionField
from viewer.layers.layer import Progress
from viewer.layers.stack import Absent, Stack
from viewer.render.drawn_terrain import Subject
from viewer.sources.glsl_function import DEFAULT_PRESET, parse_function, presets, read_glsl
from viewer.sources.height_field import Assumption, HeightField, Raster
from viewer.sources.options import OpenOptions
from viewer.tiles.layout import COLOUR_TEXELS, TEXELS
from viewer.workspace.layer_edits import all_layers
from viewer.workspace.open_layers import layer_key, open_layers
from viewer.workspace.scene import Scene

_FINEST_DETAIL = 2.0**-10  # cells


class Closable(Protocol):
    def close(self) -> None: ...


C = TypeVar("C", bound=Closable)


class Resources:
    """Opening may be slow, and suits any thread."""

    def __init__(
        self,
        scene: Scene,
        data: Any = None,
        known: Iterable["Resources"] = (),
        afresh: bool = False,
        progress: Progress = lambda _: None,
    ) -> None:
        """`data` is heights in memory, in place of the scene's sources. What the `known` hold is not opened again,
        except for the heights if `afresh`.
        """
        self._open: dict[Hashable, Any] = {}
        known = tuple(known)
        spare = {key: item for other in known for key, item in other._open.items()}

        def take(key: Hashable, opener: Callable[[], C], again: bool = False) -> C:
            self._open[key] = item = opener() if again or key not in spare else spare[key]
            return item

        try:
            field = take(_field_key(scene), lambda: _open_field(scene, data), afresh)
            if spare and isinstance(field, FunctionField) and field not in spare.values():
                field.check()  # before it takes the place of ground that is good
            opened = open_layers(all_layers(scene), field, take, progress)
            self.stack = Stack(opened)
            if scene.overlay:  # a scene does not open without it
                if isinstance(opened[0], Absent):
                    raise opened[0].problem
                self.stack = Stack(opened[1:], opened[0])
        except BaseException:
            for item in self.beyond(*known):
                item.close()
            raise
        interpolation = OpenOptions.parse(scene.options if isinstance(field, Raster) else {}).interpolation
        self.subject = Subject(field, _detail(self.stack), interpolation)

    def suffice_for(self, scene: Scene) -> bool:
        """Whether the scene can be shown without waiting for a disk or a network."""
        field = self.subject.field
        if _field_key(scene) not in self._open and not isinstance(field, FunctionField):
            return False
        return all(key is None or key in self._open for key in (layer_key(e, field) for e in all_layers(scene)))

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


def _open_field(scene: Scene, data: Any) -> HeightField:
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
