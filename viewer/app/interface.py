"""Draws everything that is not terrain, back to front."""

from typing import TYPE_CHECKING

from viewer.app.cameras.map import MapMode
from viewer.app.hud.compass import compass
from viewer.app.hud.legend import legend
from viewer.app.hud.menus import MenuBar
from viewer.app.hud.status import StatusBar
from viewer.app.hud.strip import strip
from viewer.app.hud.toasts import toasts
from viewer.app.input.steering import Click
from viewer.app.panels.profile import profile_plot
from viewer.app.panels.side import side_panel
from viewer.app.shell import theme
from viewer.app.shell.theme import px
from viewer.app.widgets.text import printable

if TYPE_CHECKING:
    from viewer.app.application import App


class Interface:
    def __init__(self, app: "App") -> None:
        self._app = app
        self.status, self._menus = StatusBar(app), MenuBar(app)

    def draw(self) -> None:
        app, session, view = self._app, self._app.session, self._app.layout.view
        self._marks()
        bottom = view[1] + view[3] - px(12)
        if app.measure.chosen and (survey := app.measure.survey.value):
            bottom -= profile_plot(app, survey)
        app.canvas.end()
        layers, beside_strip = [app.canvas.draw], strip(app) > bottom - px(90)
        if app.picture.shown and view[2] > px(320):
            corner = view[0] + px(60 if beside_strip else 12), bottom
            layers += legend(corner, session.settings, app.picture.elevation_range)
        if app.studio.shooting:
            app.shell.capture(layers, app.studio.develop)
        if compass(view, session.viewport.camera.heading):
            app.rig.face_north()
        if app.layout.panel_open:
            side_panel(app)
        if app.workbench and app.editor.shown:
            app.editor.draw(app.workbench)
        self._menus.draw()
        self.status.draw()
        app.dialogs.draw()
        room = view if view[2] > px(420) else (0, view[1], app.layout.status[2], view[3])
        toasts(app.shell, room, app.messages, app.workbench.error if app.workbench and not app.editor.shown else "")
        name = session.document.path.name if session.document.path else session.field.name
        app.shell.set_title(printable(f"{name}{' *' * session.dirty} - Terrain Viewer"))

    def _marks(self) -> None:
        app, canvas = self._app, self._app.canvas
        canvas.begin(app.layout.view, app.shell.density, app.picture.moving)
        for tool in sorted(app.tools.values(), key=lambda tool: (tool.chosen, tool is app.points)):
            tool.draw(canvas)
        for click in app.steering.waiting:
            if isinstance(click, Click):
                canvas.dot(*click.gesture.position, theme.WHITE, hidden=True)
        if app.rig.dragging and isinstance(mode := app.rig.mode, MapMode) and (pivot := mode.pivot) is not None:
            for _, x, y, _ in canvas.place("pivot", pivot, lambda: app.session.viewport.world.to_map(pivot)).spots:
                canvas.dot(x, y, theme.WHITE, hidden=True, radius=4)
