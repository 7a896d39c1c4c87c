"""A camera on a workspace, and the frames that follow from it. The window and `View` both drive one of these."""

import math
import operator
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.errors import LimitError, ViewerError
from viewer.gpu.budgets import STEP, Budget
from viewer.gpu.context import Device, Owner, current_device
from viewer.gpu.function_field import FunctionField
from viewer.gpu.gl_errors import GraphicsMemoryError
from viewer.gpu.interruptions import DrawingInterruptedError
from viewer.layers.composite import Composite, composite_of
from viewer.layers.stack import Stack
from viewer.layers.vectors.linework import strokes_of
from viewer.query.drawn_mesh import DrawnMesh
from viewer.query.ground_height import ground_height
from viewer.query.pick import Pick, PickChain
from viewer.query.snapshot import Snapshot
from viewer.query.user_numbers import rows
from viewer.render.change_tracking import Task
from viewer.render.drawn_terrain import Paint, Subject
from viewer.render.level_of_detail import Totals
from viewer.render.renderer import Renderer, Shot
from viewer.settings import Settings
from viewer.sources.height_field import Activity
from viewer.sources.values.bulk import bulk_of
from viewer.space.camera import Camera, Vector
from viewer.space.framing import framed
from viewer.space.globe import world_of
from viewer.space.reshaping import reshaped
from viewer.space.world import World
from viewer.tiles.geomorph import Geomorph
from viewer.tiles.quadtree import FIRST_SLOTS, Quadtree
from viewer.tiles.refine import Selection
from viewer.workspace.workspace import Workspace

MAX_SIDE = 8192

_HOLD = 0.25  # seconds that the last picture stays up while changed heights load, so that it does not flash coarse
_SLOTS, _MORE_SLOTS = 1024, 2048
_CROWDED = 400_000  # squares of the pixel error in a picture, past which it needs more slots


@dataclass(frozen=True)
class Stats:
    """Of the last frame."""

    tiles: int = 0
    triangles: int = 0
    dispatches: int = 0
    readback_bytes: int = 0
    draw_calls: int = 0
    computed_tiles: int = 0  # how many went through the elevation kernel
    resident_tiles: int = 0


class _Shown(NamedTuple):
    """The tiles that picks and queries see."""

    tree: Quadtree
    selection: Selection
    geomorph: Geomorph
    elevation_range: tuple[float, float]
    bulk_range: tuple[float, float]

    @property
    def key(self) -> object:
        """Equal for as long as the same tiles are shown with the same heights."""
        tiles = self.selection.leaves.tobytes(), np.sort(self.selection.drawn).tobytes()
        return self.tree, self.tree.revision, self.geomorph.revision, tiles


class _Situation(NamedTuple):
    camera: Camera
    world: World
    ground: object


class Viewport(Owner):
    """Call its methods inside `with device:`, except for those that only move the camera or ask about the ground."""

    def __init__(
        self, device: Device, workspace: Workspace, size: tuple[int, int], settings: Settings | None = None
    ) -> None:
        """Without `settings` of its own it follows the workspace's."""
        super().__init__(device)
        self.renderer: Renderer | None = None
        self.interactive = True  # more pictures may follow the first, so it compiles their shaders too
        self._camera = Camera((0.0, 0.0, 0.0), 0.0, 0.0, size=size)
        self._steered = False  # the camera was moved by hand, so its target is whatever lies in the middle
        self.show(workspace, settings)

    def show(self, workspace: Workspace, settings: Settings | None = None) -> None:
        """Turn to another workspace, from its scene's camera or else framed."""
        self.workspace, self.settings, self.stats = workspace, settings or workspace.settings, Stats()
        self.paint: Paint | None = None
        self.pen = 1.0  # how many times wider lines on the ground are drawn
        self._world = self._world_as_set()
        self._settings_seen = -1
        self._most_slots = self.device.array_layers  # fewer once graphics memory has run out
        self._shown: _Shown | None = None
        self._snapshot: Snapshot | None = None
        self._snapshot_key: object = None  # of the tiles that it was made from
        self._chain: PickChain | None = None
        self._hold_until = 0.0
        self._framed: _Situation | None = None
        self._camera_task = Task()
        self._settings_task = Task()
        self._camera = replace(self._camera, pitch=0.0)  # so that an earlier map view does not carry over
        self.go_home()
        if pose := workspace.scene.camera:
            self.look_at(pose.eye, pose.target)

    @property
    def subject(self) -> Subject:
        subject = self.workspace.subject
        return replace(subject, round=True) if self._world.body else subject

    @property
    def stack(self) -> Stack:
        """The layers as this view shows them."""
        return self.workspace.stack.with_overlay_at(self.settings["overlay.opacity"])

    @property
    def drape(self) -> Composite | None:
        return composite_of(self.stack.shown)

    @property
    def activity(self) -> Activity | None:
        return self.subject.field.activity or self.workspace.stack.activity

    @property
    def world(self) -> World:
        self._follow_settings()
        return self._world

    @property
    def camera(self) -> Camera:
        self._follow_settings()
        return self._camera

    @camera.setter
    def camera(self, camera: Camera) -> None:
        self._follow_settings()
        own = self._camera
        if camera.body != own.body:  # it was placed before the world changed its shape
            return
        self._camera = replace(camera, size=own.size, fov=own.fov, orthographic=own.orthographic)
        self._at_home, self._steered = False, True

    @property
    def at_home(self) -> bool:
        return self._at_home

    @property
    def elevation_range(self) -> tuple[float, float]:
        """The lowest and highest elevation; for a function, as far as the first tile shows."""
        field = self.subject.field
        if not isinstance(field, FunctionField):
            return field.elevation_range
        return self._shown.elevation_range if self._shown else self.bulk_range

    @property
    def bulk_range(self) -> tuple[float, float]:
        """The same without pits and spikes: what automatic colours, contours and materials are scaled to."""
        if self._shown and isinstance(self.subject.field, FunctionField):
            return self._shown.bulk_range
        relief = bulk_of(self.subject.field)
        return relief.low, relief.high

    def home(self) -> Camera:
        """The camera that frames the bulk of the terrain."""
        return framed(replace(self._camera, body=self._world.body), self._world, bulk_of(self.subject.field))

    def go_home(self) -> None:
        """Until the camera is moved, it keeps the terrain framed through resizing and exaggeration."""
        self._home_revision = self.subject.field.revision
        self._camera, self._at_home, self._steered = self.home(), True, False

    def show_map(self) -> None:
        """Frame the terrain from straight above, with north up. This makes `camera.projection` orthographic."""
        self.settings.set("camera.projection", "orthographic")
        self._camera = replace(self.camera, heading=0.0, pitch=-math.pi / 2)
        self.go_home()

    def grounded(self, camera: Camera) -> Camera:
        """The same picture, with its target on the ground in the middle if there is any."""
        hit = self.pick(*camera.centre, camera)
        if hit is None or not (camera.orthographic or hit.distance > 0):
            return camera if camera.orthographic else replace(camera, reach=self._reach_of_middle(camera))
        if camera.orthographic:
            return camera.facing(camera.eye + camera.basis[2] * hit.distance, camera.reach)
        return replace(camera, reach=hit.distance)

    def _reach_of_middle(self, camera: Camera) -> float:
        x, y = self._world.grid.centre.tolist()
        middle = self._world.point(x, y, sum(self.bulk_range) / 2)
        return max(math.dist(camera.eye, middle), self._world.near)

    def set(self, name: str, value: object) -> None:
        """A function's parameter belongs to the workspace, even if the other settings are this view's own."""
        shared = self.workspace.settings
        (shared if name in shared.parameters else self.settings).set(name, value)

    def resize(self, size: tuple[int, int], part: tuple[int, int, int, int] | None = None) -> None:
        if (size, part) != (self._camera.size, self._camera.part):
            self._camera = replace(self._camera, size=size, part=part)
            if self._at_home:
                self.go_home()

    def looking(self, map_eye: Iterable[float], map_target: Iterable[float]) -> Camera:
        world = self.world
        return self._camera.looking(world.point(*map_eye), world.point(*map_target))

    def look_at(self, map_eye: Iterable[float], map_target: Iterable[float]) -> None:
        self._camera, self._at_home, self._steered = self.looking(map_eye, map_target), False, False

    @property
    def snapshot(self) -> Snapshot | None:
        """The tiles that are drawn, and those that cover the rest."""
        if self._snapshot is None and self._shown is not None:
            tree, selection, geomorph, *_ = self._shown
            self._snapshot_key = self._shown.key
            self._snapshot = Snapshot.of_leaves(
                tree, selection.leaves, selection.drawn, geomorph.meshes(selection.drawn)
            )
        return self._snapshot

    def pick(self, px: float, py: float, camera: Camera | None = None) -> Pick | None:
        self._follow_settings()
        if self._chain is None:
            march = self.settings["pick.method"] == "march"
            self._chain = PickChain(self._world, self.snapshot, sum(self.bulk_range) / 2, march, self._drawn_mesh())
        return self._chain.under(camera or self._camera, px, py)

    def _drawn_mesh(self) -> DrawnMesh | None:
        """The triangles that are shown; None before there are any, and while they are those of an earlier world."""
        shown, snapshot, world = self._shown, self.snapshot, self._world
        if shown is None or snapshot is None or self.renderer is None:
            return None
        if shown.tree.layout.grid != world.grid or shown.tree.layout.round != bool(world.body):
            return None
        base = self.renderer.detail.relief.base(world, shown.bulk_range[0])
        return DrawnMesh(shown.tree, shown.selection, shown.geomorph, snapshot, world, base)

    def ground(self, x: float, z: float) -> float:
        """`ground_under`, on a flat world."""
        return self.ground_under((x, 0.0, z))

    def ground_under(self, world_xyz: Vector) -> float:
        """The drawn ground's height under a position; NaN where there is none. It needs no compiled kernel."""
        if self._shown is None:
            return math.nan
        u, v = self.world.grid_under(world_xyz)
        tree, selection, geomorph, *_ = self._shown
        return ground_height(tree, geomorph, selection.split, u, v) * self._world.exaggeration

    @property
    def loading(self) -> bool:
        """Whether tiles or their light are still to come."""
        if self.renderer is None:
            return True
        detail = self.renderer.detail
        return not detail.complete or detail.behind(self.subject) or detail.colours.drape != self.drape

    @property
    def drawn_ground(self) -> object:
        """A key that changes with the drawn tiles. While tiles are loading, it changes only with a new quadtree."""
        if self._shown is None:
            return None
        return self._shown.tree if self.loading else self._shown.key

    @property
    def moved_on(self) -> bool:
        """Whether the camera or the heights have changed since a frame that showed tiles."""
        return self._shown is not None and self._framed != self._situation()

    @property
    def busy(self) -> bool:
        """Whether another frame would improve the picture."""
        return self.loading or self.renderer is None or not self.renderer.finished(self.settings)

    def frame(
        self,
        scale: float = 1.0,
        plain: bool = False,
        brief: bool = False,
        should_stop: Callable[[], bool] | None = None,
    ) -> bool:
        """One interactive frame, which waits for nothing. Says whether the picture changed.

        `scale` lowers its resolution and `plain` its effects. If `brief`, it leaves nearly all loading to `load`.
        With `should_stop` it does wait, for each piece of the picture, and gives that up as soon as told to.
        """
        try:
            renderer, shot, before = self._begin(scale, plain)
            with self._advancing(renderer) as budget:
                budget = replace(STEP, pace=budget.pace) if brief else budget
                renderer.detail.advance(shot.camera, shot.world, self.settings, budget)
            has_tiles = renderer.detail.selection is not None and not self._hold_until
            drew = has_tiles and renderer.draw(shot, hurry=True, should_stop=should_stop)
        except DrawingInterruptedError:
            drew = False
        except GraphicsMemoryError as error:
            self._make_do_with_less(error)
            return False
        self._finish(renderer, before)
        return drew

    def load(self, user_is_busy: bool) -> bool:
        """One small step of loading, which draws nothing. Says whether it gave the driver any work.

        While the user is busy, pictures are too far apart to fade new tiles in, so the steps do that.
        They are also kept shorter then.
        """
        try:
            renderer, shot, before = self._begin(1.0, False)
            asked = renderer.detail.ridges.queries
            with self._advancing(renderer) as budget:
                fades_in_pictures = not user_is_busy and budget.pace < 1
                pace = 0.0 if fades_in_pictures else budget.pace
                renderer.detail.step(shot.camera, shot.world, self.settings, pace, gently=user_is_busy)
        except GraphicsMemoryError as error:
            self._make_do_with_less(error)
            return False
        self._finish(renderer, before)
        return renderer.detail.totals != before or renderer.detail.ridges.queries != asked

    def _make_do_with_less(self, error: GraphicsMemoryError) -> None:
        """Start again with fewer slots, and so a coarser picture. Raises the error if there can be no fewer."""
        failed = self.renderer
        self._drop_renderer()
        if failed is None or failed.capacity <= FIRST_SLOTS:
            raise error
        families = failed.detail.tree.used // 4
        self._most_slots = max(4 * (families * 2 // 3), FIRST_SLOTS)

    def _drop_renderer(self) -> None:
        self.disown(self.renderer)
        self.renderer = None
        self._hold_until = 0.0

    @contextmanager
    def _advancing(self, renderer: Renderer) -> Iterator[Budget]:
        """Gives a frame's budget for tile work, and afterwards publishes the tiles unless the old ones are held."""
        moved = self._camera_task.due(self._camera)
        tuned = self._settings_task.due(self.settings.revision)
        detail = renderer.detail
        now = time.perf_counter()
        if detail.follow(self.subject, patient=self._hold_until > 0) and self._shown and renderer.targets:
            self._hold_until = self._hold_until or now + _HOLD
        budgets = self.device.driver.budgets
        budget = budgets.moving if moved else budgets.tuning if tuned else budgets.resting
        if self._hold_until or not self._shown:  # nothing of these tiles has been seen, so nothing can pop
            budget = replace(budget, pace=1.0)
        try:
            yield budget
        finally:
            if moved or detail.complete or now >= self._hold_until:
                self._publish(renderer)

    def settle(self, draw: bool = True) -> None:
        """Load, light and, if asked, draw everything, however long it takes."""
        while (activity := self.activity) is not None and activity.progress is not None:
            time.sleep(0.05)  # overviews are being built
        try:
            self._settle(draw)
        except GraphicsMemoryError:  # a still is never made coarser unasked
            self._drop_renderer()
            raise

    def _settle(self, draw: bool) -> None:
        renderer, shot, before = self._begin(1.0, False)
        renderer.detail.follow(self.subject)
        try:
            renderer.detail.settle(shot.camera, shot.world, self.settings, coloured=draw)
        finally:
            self._publish(renderer)
        while draw and renderer.draw(shot):
            pass
        self._camera_task.due(self._camera)
        self._finish(renderer, before)

    def picture(self) -> NDArray[np.uint8]:
        """(H, W, 3), or (H, W, 4) with straight alpha if the background is transparent."""
        transparent = self.settings.built_in("background") == "transparent"
        if self.renderer is None or (targets := self.renderer.targets) is None:
            return np.zeros((*self._camera.size[::-1], 3 + transparent), np.uint8)
        return targets.read_with_alpha() if transparent else targets.read_picture()

    def distances(self) -> NDArray[np.float32]:
        """Of the last frame, if the view is still as it was then."""
        renderer, shot, _ = self._begin(1.0, False)
        if self._hold_until or not renderer.shows(shot) or renderer.detail.behind(self.subject):
            self.settle(draw=False)
        return renderer.distances(shot)

    def _situation(self) -> _Situation:
        return _Situation(self.camera, self._world, self.workspace.ground)

    def _begin(self, scale: float, plain: bool) -> tuple[Renderer, Shot, Totals]:
        field = self.subject.field
        if self._at_home and not isinstance(field, FunctionField) and field.revision != self._home_revision:
            self.go_home()  # its overviews are built, and only now is its shape known
        camera = self.camera
        crowded = camera.size[0] * camera.size[1] / self.settings["lod.pixel_error"] ** 2 > _CROWDED
        capacity = min(_MORE_SLOTS if crowded else _SLOTS, self._most_slots)
        if self.renderer is None or self.renderer.capacity < capacity:
            self._drop_renderer()
            self.renderer = self.own(Renderer(self.device, capacity, self.interactive))
        self.renderer.detail.colours.follow(self.drape)
        if scale != 1.0:
            camera = replace(
                camera, size=(max(round(camera.size[0] * scale), 1), max(round(camera.size[1] * scale), 1))
            )
        shot = Shot(
            camera, self._world, self.settings, self.paint, plain, strokes_of(self.workspace.stack), scale * self.pen
        )
        return self.renderer, shot, self.renderer.detail.totals

    def _publish(self, renderer: Renderer) -> None:
        """The one swap: from here on picks and queries see these tiles."""
        detail = renderer.detail
        if detail.selection is None:
            return
        self._hold_until = 0.0
        self._shown = _Shown(
            detail.tree, detail.selection, detail.blend.geomorph, detail.elevation_range, detail.bulk_range
        )
        if self._snapshot is None or self._snapshot_key != self._shown.key:
            self._snapshot = self._chain = None

    def _finish(self, renderer: Renderer, before: Totals) -> None:
        self._framed = self._situation()
        after = renderer.detail.totals
        self.stats = Stats(
            tiles=len(self._shown.selection.drawn) if self._shown else 0,
            triangles=renderer.mesher.triangles,
            dispatches=after.dispatches - before.dispatches,
            readback_bytes=after.readback_bytes - before.readback_bytes,
            draw_calls=renderer.mesher.draw_calls,
            computed_tiles=after.computed_tiles - before.computed_tiles,
            resident_tiles=len(renderer.detail.tree.slots),
        )
        renderer.detail.stream.place_between_frames()

    def _follow_settings(self) -> None:
        if self._settings_seen == self.settings.revision and self._world.grid is self.subject.field.grid:
            return
        self._settings_seen, self._chain = self.settings.revision, None
        before, camera = self._world, replace(self._camera, fov=self.settings["camera.fov"])
        world, orthographic = self._world_as_set(), self.settings["camera.projection"] == "orthographic"
        changed, by_hand = world != before, self._steered and before.grid is world.grid
        if by_hand and camera.orthographic != orthographic:
            camera = self.grounded(camera)
        elif by_hand and changed and (before.body or world.body) and not orthographic:
            hit = self.pick(*camera.centre, camera)
            camera = replace(camera, reach=max(hit.distance if hit else 0.0, 1.0))
        camera, self._chain = replace(camera, orthographic=orthographic), None
        if changed or world.grid is not before.grid:
            self._world = world
        if changed:
            moved = (self._reshaped if before.body or world.body else self._stretched)(camera, before)
            camera, self._at_home = moved or camera, self._at_home or moved is None
        reframe = self._at_home and (camera != self._camera or changed)
        self._camera = camera
        if reframe:
            self.go_home()

    def _world_as_set(self) -> World:
        map_view = self.settings["camera.projection"] == "orthographic"
        return world_of(
            self.workspace.subject.field.grid, self.settings["exaggeration"], self.settings.built_in("shape"), map_view
        )

    def _reshaped(self, camera: Camera, before: World) -> Camera | None:
        if self._at_home or (before.grid != self._world.grid and not isinstance(self.subject.field, FunctionField)):
            return None
        moved = reshaped(camera, before, self._world)
        return moved.facing(moved.target, camera.reach) if moved and moved.orthographic and self._steered else moved

    def _stretched(self, camera: Camera, before: World) -> Camera:
        """From one flat world to another."""
        world = self._world
        stretch = np.array([1.0, world.exaggeration / before.exaggeration, 1.0])
        if stretch[1] != 1:  # the eye and what it looks at keep their places on the map
            aimed = camera.looking(camera.eye * stretch, camera.target * stretch)
            keep_scale = camera.orthographic and self._steered
            aimed = replace(aimed, heading=camera.heading)
            camera = aimed.facing(aimed.target, camera.reach) if keep_scale else aimed
        if world.grid != before.grid and not isinstance(self.subject.field, FunctionField):
            camera = self._over_the_same_samples(camera, world.grid.diagonal / before.grid.diagonal)
        return camera

    def _over_the_same_samples(self, camera: Camera, growth: float) -> Camera:
        """After the source was read with another spacing or extent."""
        x, y, z = camera.eye
        ground = self.ground(x * growth, z * growth)
        if math.isnan(ground):
            ground = sum(self.bulk_range) / 2 * self._world.exaggeration
        return replace(camera.at((x * growth, ground + (y - ground) * growth, z * growth)), reach=camera.reach * growth)


def picture_size(size: tuple[int, int]) -> tuple[int, int]:
    try:
        width, height = map(operator.index, size)
    except (TypeError, ValueError):
        width = height = 0
    if min(width, height) < 1:
        raise ViewerError(f"a picture's size is (width, height) in whole pixels, not {size!r}")
    if max(width, height) > MAX_SIDE:
        raise LimitError(f"{width} x {height} is past the limit of {MAX_SIDE} pixels to a side; ask for less")
    return width, height


def checked_pose(eye_xyz: ArrayLike, target_xyz: ArrayLike) -> tuple[list[float], list[float]]:
    eye, target = _position(eye_xyz, "the eye"), _position(target_xyz, "the target")
    if eye == target:
        raise ViewerError("the eye and the target are the same point; move one of them")
    return eye, target


def _position(xyz: ArrayLike, name: str) -> list[float]:
    numbers = rows(xyz, 3, name).ravel().tolist()
    if len(numbers) != 3 or not all(abs(number) < 1e12 for number in numbers):
        raise ViewerError(f"{name} is three finite numbers, x, y and elevation, not {numbers}")
    return numbers


@contextmanager
def off_screen(workspace: Workspace, size: tuple[int, int]) -> Iterator[Viewport]:
    """For the length of one job."""
    viewport = Viewport(current_device(), workspace, picture_size(size))
    viewport.interactive = False
    try:
        yield viewport
    finally:
        with viewport.device:
            viewport.release()
