"""Takes the camera home, to a place, to a bookmark, or through all of them."""

from functools import partial
from typing import TYPE_CHECKING

from viewer.app.cameras.rig import Flight
from viewer.app.dialogs.form import Entry, Form
from viewer.scene.coordinates import parse_coordinate
from viewer.scene.model import XY, Bookmark
from viewer.space.camera import Camera
from viewer.space.flight import Tour

if TYPE_CHECKING:
    from viewer.app.application import App


class Travel:
    def __init__(self, app: "App") -> None:
        self._app = app
        self.leg = 4.0  # seconds from one bookmark to the next
        self._tour: Flight | None = None

    @property
    def can_tour(self) -> bool:
        return len(self._app.session.document.scene.bookmarks) > 1

    @property
    def touring(self) -> Flight | None:
        return self._tour if self._tour is self._app.rig.flight else None

    def home(self) -> None:
        rig, viewport = self._app.rig, self._app.session.viewport
        rig.use("map")
        rig.glide_to(viewport.home(), viewport.go_home)

    def visit(self, xy: XY) -> None:
        self._app.rig.visit(self._app.session.probe.on_ground(*xy))

    def ask_where(self) -> None:
        app, grid = self._app, self._app.session.grid

        def go(text: str) -> None:
            xy = parse_coordinate(text, grid)
            app.points.selected = app.session.document.add_point(xy)
            app.use_tool("Points")
            self.visit(xy)

        words = "Map x, y" + ", or a latitude and longitude such as 34.3 N, 118.2 W" * grid.is_georeferenced
        entry = Entry("Position", "", "{:.8g}, {:.8g}".format(*grid.centre))
        app.dialogs.show(Form("Go to", f"{words}. A point marks the place.", [entry], "Go", go))

    def bookmark(self) -> None:
        self._app.session.document.add_bookmark(*self._app.session.probe.aim())
        self._app.layout.tab = "Views"

    def recall(self, bookmark: Bookmark) -> None:
        self._off_foot()
        self._app.rig.glide_to(self._camera(bookmark))

    def tour(self) -> None:
        """Start the fly-through, or stop it."""
        app = self._app
        if self.touring:
            app.rig.flight = None
            return
        field, world = app.session.field, app.session.viewport.world
        stops = [self._camera(bookmark) for bookmark in app.session.document.scene.bookmarks]

        def play(tour: Tour) -> None:
            if app.session.field is field:
                self._off_foot()
                app.rig.flight = self._tour = Flight(tour.at, self.leg * (len(stops) - 1))

        app.jobs.start(lambda _: Tour(stops, partial(world.ground, field.elevation)), play, "Planning the flight")

    def _camera(self, bookmark: Bookmark) -> Camera:
        viewport = self._app.session.viewport
        return viewport.camera.looking(viewport.world.from_map(bookmark.eye), viewport.world.from_map(bookmark.target))

    def _off_foot(self) -> None:
        if self._app.rig.name == "walk":
            self._app.rig.use("map")
