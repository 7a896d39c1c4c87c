"""Takes the camera home, to a place, to a bookmark, or through all of them."""

from collections.abc import Callable
from functools import partial

from viewer.app.areas import Areas
from viewer.app.dialogs.form import Entry, Form
from viewer.app.dialogs.modal import Dialogs
from viewer.app.jobs import Jobs
from viewer.marks.kinds import XY, Bookmark, next_name
from viewer.marks.typed_positions import parse_coordinate
from viewer.navigation.overview import Overview
from viewer.navigation.probe import Probe
from viewer.navigation.rig import Flight, Rig
from viewer.sources.values.bulk import bulk_of
from viewer.space.flight import Tour
from viewer.space.framing import framed
from viewer.viewport import Viewport

_CLICK = 7  # pixels


class Travel:
    def __init__(
        self,
        viewport: Viewport,
        probe: Probe,
        rig: Rig,
        jobs: Jobs,
        dialogs: Dialogs,
        areas: Areas,
        mark: Callable[[XY], None],  # puts a point there
    ) -> None:
        self._viewport, self._workspace, self._probe, self._rig = viewport, viewport.workspace, probe, rig
        self._jobs, self._dialogs, self._areas, self._mark = jobs, dialogs, areas, mark
        self.leg = 4.0  # seconds from one bookmark to the next
        self._tour: Flight | None = None
        self.overview = Overview(viewport, rig)

    @property
    def can_tour(self) -> bool:
        return len(self._workspace.scene.bookmarks) > 1

    @property
    def touring(self) -> Flight | None:
        return self._tour if self._tour is self._rig.flight else None

    def steer(self, name: str) -> None:
        """Hand the camera to a mode. Flying and walking are in perspective."""
        if name != "map" and self._viewport.camera.orthographic:
            self._viewport.settings.set("camera.projection", "perspective")
        self._rig.use(name)

    def visit(self, xy: XY) -> None:
        self._rig.visit(self._probe.on_ground(*xy))

    def show(self, bounds: tuple[float, float, float, float]) -> None:
        """Frame as much of them as lies on the terrain."""
        viewport, (west, south, east, north) = self._viewport, bounds
        corners = self._workspace.grid.to_grid([(west, south), (west, north), (east, south), (east, north)])
        part = bulk_of(self._workspace.field).within(corners.min(axis=0), corners.max(axis=0))
        self._rig.use("map")
        self._rig.glide_to(viewport.home() if part is None else framed(viewport.camera, viewport.world, part))

    def reach(self, xy: XY) -> float | None:
        """The metres that a click may miss by there, from where the camera is. None if there are no layers."""
        if not self._workspace.scene.layers:
            return None
        camera = self._viewport.camera
        metres = _CLICK * float(camera.apparent_distance(self._probe.on_ground(*xy))) / camera.focal
        return float(f"{metres * camera.size[1] / self._areas.view.height:.2g}") or None

    def ask_where(self) -> None:
        grid = self._workspace.grid

        def go(text: str) -> None:
            xy = parse_coordinate(text, grid)
            self._mark(xy)
            self.visit(xy)

        words = "Map x, y" + ", or a latitude and longitude such as 34.3 N, 118.2 W" * grid.is_georeferenced
        entry = Entry("Position", "", "{:.8g}, {:.8g}".format(*grid.centre))
        self._dialogs.show(Form("Go to", f"{words}. A point marks the place.", [entry], "Go", go))

    def bookmark(self) -> None:
        name, pose = next_name(self._workspace.scene.bookmarks, "View "), self._probe.pose()
        self._workspace.add("bookmarks", Bookmark(name, pose.eye, pose.target))
        self._areas.tab = "Views"

    def recall(self, bookmark: Bookmark) -> None:
        self._off_foot()
        self._rig.glide_to(self._viewport.looking(bookmark.eye, bookmark.target))

    def tour(self) -> None:
        """Start the fly-through, or stop it."""
        if self.touring:
            self._rig.flight = None
            return
        ground = partial(self._viewport.world.ground, self._workspace.field.elevation)
        stops = [self._viewport.looking(each.eye, each.target) for each in self._workspace.scene.bookmarks]

        def play(tour: Tour) -> None:
            self._off_foot()
            self._rig.flight = self._tour = Flight(tour.at, self.leg * (len(stops) - 1))

        self._jobs.start(lambda _: Tour(stops, ground), play, "Planning the flight")

    def _off_foot(self) -> None:
        if self._rig.name == "walk":
            self._rig.use("map")
