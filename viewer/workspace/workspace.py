"""The open work. Every front edits through this, so undo, the unsaved mark and recovery can leave nothing out."""

import copy
import os
import threading
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

from viewer.errors import ViewerError
from viewer.gpu.function_field import FunctionField
from viewer.layers.change.surfaces import surfaces_of
from viewer.layers.layer import Progress
from viewer.layers.layer_style import hex_of, stored_style
from viewer.layers.stack import Absent, Laid, Stack, Unopened
from viewer.marks.kinds import Bookmark, Point, Track, with_elevations
from viewer.render.drawn_terrain import Subject
from viewer.sources.height_field import Assumption, HeightField, Raster
from viewer.space.grid import Floats, Grid
from viewer.workspace.history import History
from viewer.workspace.layer_edits import OVERLAY, all_layers, new_layer
from viewer.workspace.open_layers import Access
from viewer.workspace.resources import Closable, Resources
from viewer.workspace.scene import POLYGON_KEYS, LayerEntry, Pose, Scene
from viewer.workspace.servers import Trust
from viewer.workspace.terrain_settings import TerrainSettings

Kind = Literal["points", "paths", "bookmarks", "layers"]
Revision = Callable[[Scene], dict[str, Any]]  # from a scene to the parts of it that an edit replaces

_OPENING = threading.Lock()  # several threads may sample one hidden layer


class Workspace:
    """The scene and what is open always agree: an edit that cannot be carried out raises, and changes nothing."""

    history: History
    saved: Scene | None  # as it was opened or last saved; None for work that no file holds
    flipped = False  # whether the ground is the earlier one of a difference. Like the camera, it is no edit

    def __init__(self, scene: Scene, path: Path | None = None, data: Any = None, trusts: Trust | None = None) -> None:
        """`path` is the scene's file. `data` is heights in memory, which no scene can name.

        With `trusts`, a layer on any other server stays unopened, and heights on one raise UnknownServerError.
        """
        self.trusts = trusts
        self.path, self.data = path, data
        self.gesture: object = None  # while it is set, edits are one step
        self.retire: Callable[[Closable], object] = lambda item: item.close()  # gets what is no longer needed
        self.queue_edit: Callable[[Revision], object] | None = None  # a window's way to edit without waiting
        self._resources = Resources(scene, data, Access(trusts))
        self._borrowed: tuple[Resources, ...] = ()
        try:
            self.settings = TerrainSettings(self.field)
            self.settings.load(scene.settings)
            self.settings.show_overlay = self._show_overlay
        except ViewerError as error:
            self.close()
            raise ViewerError(f"{path or 'the scene'}: {error}") from error
        self._begin(replace(scene, settings=dict(self.settings.chosen)))

    @property
    def scene(self) -> Scene:
        return self.history.present

    @property
    def subject(self) -> Subject:
        own = self._resources.subject
        return replace(own, field=surfaces.before) if self.flipped and (surfaces := surfaces_of(self.stack)) else own

    @property
    def own_field(self) -> HeightField:
        """The source's heights. `field` is the ground on show, which is another while it is `flipped`."""
        return self._resources.subject.field

    @property
    def can_flip(self) -> bool:
        return isinstance(self.own_field, Raster) and surfaces_of(self.stack) is not None

    @property
    def surface(self) -> str:
        """Which of a difference's two grounds is on show, in a word; nothing if there is but one."""
        return "" if surfaces_of(self.stack) is None else "Before" if self.flipped else "After"

    @property
    def stack(self) -> Stack:
        return self._resources.stack

    @property
    def field(self) -> HeightField:
        return self.subject.field

    @property
    def grid(self) -> Grid:
        return self.field.grid

    @property
    def ground(self) -> object:
        """It is unequal to what it was whenever the heights are."""
        return self.field, self.field.revision

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        return (*self.own_field.assumptions, *self.stack.assumptions)

    @property
    def credit(self) -> str:
        """Of the ground and the layers that show."""
        return self.stack.credit_with(self.field)

    @property
    def unsaved(self) -> bool:
        return self.scene != self.saved

    @property
    def dragging(self) -> bool:
        """Whether the last edit belongs to a gesture that is still going on."""
        return self.gesture is not None and self.gesture is self.history.gesture

    def edit(self, **changes: Any) -> None:
        """Replace any parts of the scene, as one step."""
        self.turn_to(self.edited(changes, self.gesture))

    def add(self, kind: Kind, *items: Point | Track | Bookmark) -> int:
        """Returns the index of the last."""
        self.edit(**{kind: getattr(self.scene, kind) + items})
        return len(getattr(self.scene, kind)) - 1

    def change(self, kind: Kind, index: int, **changes: Any) -> None:
        """Replace some parts of one item.

        Moving a path that is stable ground aligns a difference again, so that edit goes to `queue_edit`, if it is set.
        """
        revised = partial(_with_item_changed, kind=kind, index=index, changes=changes)
        parts = revised(self.scene)
        if self.queue_edit and kind == "paths" and not self.ready_for(replace(self.scene, **parts)):
            self.queue_edit(revised)
        else:
            self.edit(**parts)

    def delete(self, kind: Kind, index: int) -> None:
        items = getattr(self.scene, kind)
        self.edit(**{kind: items[:index] + items[index + 1 :]})

    def add_layer(
        self, source: str, style: dict[str, Any] | None = None, held: Any = None, progress: Progress = lambda _: None
    ) -> int:
        """On top, in colours that stand out unless `style` chooses them. Returns its index.

        It opens even if it is hidden, since the user has just named it.
        """
        entry = new_layer(source, style or {}, held)
        prepared = self.prepare(self.with_layer(entry).present, progress, [entry.token])
        try:
            self.turn_to(self.with_layer(entry, prepared), prepared)
        finally:
            self.discard(prepared)
        return len(self.scene.layers) - 1

    def open_layer(self, token: object) -> None:
        """Open the layer with this token now, if it has stayed closed because it is hidden. That is no edit."""
        with _OPENING:
            states = zip(all_layers(self.scene), self.stack.all, strict=True)
            if any(entry.token is token and isinstance(state, Unopened) for entry, state in states):
                self._take(self.history, self.prepare(self.scene, wanted=[token]))

    def restyle(self, index: int, **keys: Any) -> None:
        """With None, a key goes back to its default."""
        self.change("layers", index, style=stored_style(self.scene.layers[index].style | keys))

    def with_layer(self, entry: LayerEntry, prepared: Resources | None = None) -> History:
        """Where adding it would lead. Once it is `prepared`, as their last layer, it gets the colours it suggests."""
        if prepared and isinstance(laid := prepared.stack.all[-1], Laid):
            taken = {str(other.style.get(key)) for other in self.scene.layers for key in ("color", "colormap")}
            taken.add(self.settings["colormap"])
            keys = (other.layer.key(other.style) for other in self.stack.all if isinstance(other, Laid))
            taken.update(hex_of(swatch.colour) for key in keys if key for swatch in key.swatches)
            entry = replace(entry, style=stored_style(laid.layer.suggested(taken) | entry.style))
        return self.edited({"layers": (*self.scene.layers, entry)})

    def edited(self, changes: dict[str, Any], gesture: object = None) -> History:
        """Where an edit would lead."""
        return self.history.recorded(replace(self.scene, **changes), gesture)

    def ready_for(self, scene: Scene) -> bool:
        """Whether turning to it would be quick. If not, a window has a thread `prepare` it first."""
        return self._resources.suffice_for(scene, Access(self.trusts))

    def prepare(self, scene: Scene, progress: Progress = lambda _: None, wanted: Collection[object] = ()) -> Resources:
        """Open what a scene needs, on any thread. Layers whose tokens are `wanted` open even if they are hidden."""
        return Resources(scene, self.data, Access(self.trusts, wanted), [self._resources], progress=progress)

    def discard(self, prepared: Resources) -> None:
        for item in prepared.beyond(self._resources, *self._borrowed):
            self.retire(item)

    def turn_to(self, history: History, prepared: Resources | None = None) -> None:
        """Carry out an edit, or an undo or a redo: `history` is from `edited`, or from this one's own history."""
        scene, before = history.present, self._resources
        resources = Resources(scene, self.data, Access(self.trusts), [before, prepared] if prepared else [before])
        field = resources.subject.field
        if not self.history.holds(scene) and (problem := self._new_problem(scene, resources.stack)):
            for item in resources.beyond(before, *self._borrowed, *filter(None, [prepared])):
                self.retire(item)
            raise problem
        # Another zoom or area of a set of tiles has other samples, but every place stays where it was.
        if (
            isinstance(field, Raster)
            and not field.tile_side
            and field.grid != self.grid
            and not self.history.holds(scene)
        ):
            history = replace(history, present=scene.regridded(self.grid, field.grid))
        self._take(history, resources)

    def flip(self) -> None:
        """Show the other ground of the topmost difference."""
        self.flipped = not self.flipped and self.can_flip

    def reload(self) -> None:
        """Read the source again, because its file has changed. That is no edit."""
        self._take(self.history, Resources(self.scene, self.data, Access(self.trusts), [self._resources], afresh=True))

    def save(
        self,
        path: str | os.PathLike[str],
        camera: Pose | None = None,
        elevation: Callable[[Floats], Floats] | None = None,
    ) -> None:
        """`elevation` stands in for the source's own, for a caller that must not wait."""
        from viewer.workspace.scene_file import save_scene

        self.check_savable()
        scene = self.scene
        points = with_elevations(scene.points, self.own_field.elevation if self.flipped or not elevation else elevation)
        save_scene(replace(scene, points=points, camera=camera or scene.camera), path)
        self.path, self.saved = Path(path), scene

    def check_savable(self) -> None:
        if self.data is not None:
            raise ViewerError("a scene names its terrain's file, and an array has none; export the points instead")
        if held := next((layer for layer in self.scene.layers if layer.held is not None), None):
            raise ViewerError(f"a scene names its layers' files, and {held.source} has none; save it and add that")

    def start_here(self) -> None:
        """Take the scene as it stands for the one that was opened: nothing to undo, and nothing to save."""
        self._begin(self.scene)

    def copy(self) -> "Workspace":
        """One with a history of its own, which borrows what is open here and never closes it."""
        other = copy.copy(self)
        other.queue_edit = None
        other._borrowed = (*self._borrowed, self._resources)
        other.settings = self.settings.copy()
        other.settings.show_overlay = other._show_overlay
        other.start_here()
        return other

    def take_function(self, other: "Workspace") -> None:
        """A function's text and parameters belong to the terrain, whichever copy of it they were changed in."""
        if isinstance(self.field, FunctionField):
            parameters = self.settings.parameters | other.settings.parameters
            settings = {name: value for name, value in self.scene.settings.items() if name not in parameters}
            settings |= {name: value for name, value in other.scene.settings.items() if name in parameters}
            self.edit(sources=other.scene.sources, function=other.scene.function, settings=settings)

    def close(self) -> None:
        for item in self._resources.beyond(*self._borrowed):
            self.retire(item)

    def _new_problem(self, scene: Scene, stack: Stack) -> ViewerError | None:
        """Why a layer that an edit adds or changes cannot be shown.

        One that was absent before may be moved about, and may follow a path to its new name.
        """
        before = zip(self.scene.layers, self.stack.layers, strict=True)
        earlier = {entry.token: (entry, state) for entry, state in before}
        for entry, state in zip(scene.layers, stack.layers, strict=True):
            old_entry, old_state = earlier.get(entry.token, (None, None))
            if not isinstance(state, Absent) or entry == old_entry:
                continue
            if not (old_entry and isinstance(old_state, Absent) and _same_but_for_polygons(entry, old_entry)):
                return state.problem
        return None

    def _show_overlay(self) -> None:
        self.open_layer(OVERLAY)
        if isinstance(overlay := self.stack.overlay, Absent):
            raise overlay.problem.with_traceback(None)

    def _begin(self, scene: Scene) -> None:
        self.history = History(scene)
        self.saved = scene
        self.settings.changed = self._settings_changed
        self._set_parameters()

    def _take(self, history: History, resources: Resources) -> None:
        before, field = self._resources, resources.subject.field
        if field is not self.own_field or history.present.settings != self.scene.settings:
            self.settings.attach(field, history.present.settings)
        self.history, self._resources = history, resources
        self.flipped = self.flipped and self.can_flip
        self._set_parameters()
        self.discard(before)

    def _settings_changed(self) -> None:
        """A switch that is thrown twice leaves nothing to save."""
        settings, stored = self.settings, self.saved.settings if self.saved else {}
        chosen = {
            name: value for name, value in settings.chosen.items() if name in stored or value != settings.defaults[name]
        }
        self.history = self.edited({"settings": chosen}, self.gesture)
        self._set_parameters()

    def _set_parameters(self) -> None:
        if isinstance(self.field, FunctionField):
            self.field.set_parameters(self.settings.chosen)


def _same_but_for_polygons(one: LayerEntry, other: LayerEntry) -> bool:
    blank = dict.fromkeys(POLYGON_KEYS)
    return one.source == other.source and one.style | blank == other.style | blank


def _with_item_changed(scene: Scene, kind: Kind, index: int, changes: dict[str, Any]) -> dict[str, Any]:
    """The parts of the scene that change. A layer whose polygon is a path follows that path to a new name."""
    items = getattr(scene, kind)
    if index >= len(items):
        raise ViewerError("what was being changed has been deleted")
    old = items[index]
    new = replace(old, **changes)
    parts: dict[str, Any] = {kind: (*items[:index], new, *items[index + 1 :])}
    if kind == "paths" and all(path.name != old.name for path in parts[kind]):
        parts["layers"] = tuple(
            replace(layer, style=layer.style | {k: new.name for k in POLYGON_KEYS if layer.style.get(k) == old.name})
            for layer in scene.layers
        )
    return parts
