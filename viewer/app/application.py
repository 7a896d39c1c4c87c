"""The window's parts, and the order in which a frame visits them."""

from typing import Any

from imgui_bundle import imgui

from viewer.app.actions.exchange import Exchange
from viewer.app.actions.opening import Opener
from viewer.app.actions.saving import Saver
from viewer.app.actions.studio import Studio
from viewer.app.actions.travel import Travel
from viewer.app.cameras.fly import FlyMode
from viewer.app.cameras.rig import Rig
from viewer.app.dialogs.help import Help
from viewer.app.dialogs.modal import Dialogs
from viewer.app.hud.canvas import Canvas
from viewer.app.input.bindings import HINTS, QUIT, help_groups
from viewer.app.input.steering import Steering
from viewer.app.interface import Interface
from viewer.app.layout import Layout
from viewer.app.panels.editor import Editor
from viewer.app.picture import Picture
from viewer.app.shell.window import Shell
from viewer.app.tools.base import Tool
from viewer.app.tools.measure import MeasureTool
from viewer.app.tools.points import PointsTool
from viewer.app.tools.sight import SightTool
from viewer.app.tools.viewshed import ViewshedTool
from viewer.app.widgets.settings import SettingRows
from viewer.app.work.jobs import Jobs
from viewer.app.work.messages import Messages
from viewer.app.work.session import Session
from viewer.app.work.workbench import Workbench
from viewer.gpu.function import FunctionField
from viewer.terrain import Terrain


class App:
    layout: Layout
    session: Session
    opener: Opener
    saver: Saver
    exchange: Exchange
    studio: Studio
    travel: Travel
    editor: Editor
    rig: Rig  # from here on they are made anew for each terrain
    points: PointsTool
    tool: Tool

    def __init__(self, shell: Shell, terrain: Terrain, print_picks: bool) -> None:
        self.shell, self.print_picks = shell, print_picks
        self.messages, self.dialogs, self.layout = Messages(), Dialogs(), Layout()
        self.jobs = Jobs(shell.wake, self.messages.complain)
        self.session = Session(shell.device, terrain, self.jobs)
        self.picture, self.canvas = Picture(shell, self.session, self.messages), Canvas(self.session)
        self.opener, self.saver, self.exchange = Opener(self), Saver(self), Exchange(self)
        self.studio, self.travel = Studio(self), Travel(self)
        self.steering, self.editor, self.interface = Steering(self), Editor(self), Interface(self)
        self.workbench: Workbench | None = None
        self._started = self._sliding = False
        self._equip()

    @property
    def hint(self) -> str:
        mode = self.rig.mode
        return (f"Speed × {mode.pace:.2g}.  " if isinstance(mode, FlyMode) else "") + HINTS[self.rig.name]

    @property
    def setting_rows(self) -> SettingRows:
        return SettingRows(self.session.settings, self.messages.complain)

    def show(self, terrain: Terrain) -> None:
        self.session.show(terrain)
        self.steering.forget()
        self.workbench = None
        self._equip()

    def show_help(self) -> None:
        self.dialogs.show(Help(help_groups()))

    def use_tool(self, name: str) -> None:
        self.tool.finish()
        self.tool = self.tools[name]
        self.layout.tab = "Tools"

    def stop(self) -> None:
        self.rig.flight = None
        self.tool.finish()

    def edit_smoothly(self, **changes: Any) -> None:
        """For a slider: all edits until it is let go are one step of undo."""
        self._sliding = True
        self.session.document.begin_drag()
        self.session.document.edit(**changes)

    def stale(self) -> bool:
        """Whether something outside the window calls for a frame."""
        return self.picture.outdated or (self.workbench is not None and self.workbench.changed_on_disk())

    def frame(self) -> None:
        self.layout.update()
        for step in (self._fit, self._collect, self.steering.update, self._follow, self._keep):
            with self.messages.catching():
                step()
        self.picture.update(self.layout.view, in_full=self.studio.shooting)
        self.interface.draw()

    def _equip(self) -> None:
        self.rig = Rig(self.session.viewport, self.session.probe)
        self.points, self.measure = PointsTool(self), MeasureTool(self)
        self.tools: dict[str, Tool] = {
            "Points": self.points,
            "Measure": self.measure,
            "Line of sight": SightTool(self),
            "Viewshed": ViewshedTool(self),
        }
        self.tool = self.points
        self.layout.tab = "Tools" if self.session.document.scene.points else "Terrain"

    def _fit(self) -> None:
        self.session.viewport.resize(self.shell.pixels(self.layout.view))

    def _collect(self) -> None:
        """What has come from outside since the last frame."""
        shell = self.shell
        self.jobs.collect()
        if shell.dropped:
            paths, shell.dropped = shell.dropped, []
            self.opener.dropped(paths)
        if shell.close_requested:
            shell.close_requested = False
            if QUIT in self.steering.waiting:  # asked twice: wait no longer for a click's answer
                self.steering.waiting.clear()
            self.steering.perform(QUIT)
        if self.picture.shown:
            self.session.probe.warm_up()
            if not self._started:
                self._started = True
                self.saver.offer_recovery()

    def _follow(self) -> None:
        """Bring all that depends on the terrain or on the document up to date."""
        session, field = self.session, self.session.field
        if self._sliding and not imgui.is_any_item_active():
            self._sliding = False
            session.document.end_drag()
        if not isinstance(field, FunctionField):
            self.workbench = None
        else:
            self.workbench = self.workbench or Workbench(session, field)
            self.workbench.follow(field)
            self.editor.update(self.workbench)
        self.opener.update()
        if not self.dialogs.stack and not self.jobs.running:
            session.decline_offers()
        session.update()
        for tool in self.tools.values():
            tool.update()

    def _keep(self) -> None:
        if self.picture.shown:
            self.saver.update(steady=not imgui.is_any_item_active())
