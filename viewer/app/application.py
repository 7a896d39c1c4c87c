"""Builds the window from its parts, and visits them in order in each frame. Nothing else knows them all."""

from collections.abc import Callable
from functools import partial

from viewer.app.actions.capturing import Capturing
from viewer.app.actions.connecting import Connecting
from viewer.app.actions.editing import Editing
from viewer.app.actions.exporting import Exporting
from viewer.app.actions.layering import Layering
from viewer.app.actions.opening import Opening
from viewer.app.actions.saving import Saving
from viewer.app.actions.travel import Travel
from viewer.app.areas import Areas
from viewer.app.commands import build_commands
from viewer.app.dialogs.modal import Dialogs
from viewer.app.ground.readings import Readings
from viewer.app.hud.canvas import Canvas
from viewer.app.hud.compass import compass
from viewer.app.hud.findings import FindingsCard
from viewer.app.hud.layer_labels import LayerLabels
from viewer.app.hud.legend import legend
from viewer.app.hud.map_margin import MapMargin
from viewer.app.hud.menus import MenuBar
from viewer.app.hud.painter import Painter
from viewer.app.hud.status import StatusBar
from viewer.app.hud.strip import strip
from viewer.app.hud.surface_switch import surface_switch
from viewer.app.hud.toasts import toasts
from viewer.app.input.command import commands_of
from viewer.app.input.steering import Steering
from viewer.app.jobs import Jobs
from viewer.app.messages import Messages
from viewer.app.panels.change import ChangePanel
from viewer.app.panels.debug import debug_panel
from viewer.app.panels.editor import Editor
from viewer.app.panels.feature_list import FeatureList
from viewer.app.panels.layers import LayersPanel
from viewer.app.panels.light import light_panel
from viewer.app.panels.look import look_panel
from viewer.app.panels.profile import profile_plot
from viewer.app.panels.reading import with_remedy
from viewer.app.panels.side import Tab, side_panel
from viewer.app.panels.terrain import terrain_panel
from viewer.app.panels.views import views_panel
from viewer.app.pick_printer import PickPrinter
from viewer.app.redraw import Redraw
from viewer.app.tools.export_box import RegionTool
from viewer.app.tools.measure import MeasureTool
from viewer.app.tools.points import PointsTool
from viewer.app.tools.tool import Kit, Tool
from viewer.app.tools.toolbox import Toolbox
from viewer.app.widgets import words
from viewer.app.widgets.setting_rows import SettingRows
from viewer.app.widgets.theme import px, scale
from viewer.app.windowing.window import Window
from viewer.gpu.function_field import FunctionField
from viewer.marks.kinds import XY, Track
from viewer.marks.typed_positions import format_xy
from viewer.navigation.probe import Probe
from viewer.navigation.rig import Rig
from viewer.space.grid import Floats
from viewer.viewport import Viewport
from viewer.workspace.function_text import FunctionText
from viewer.workspace.known_servers import KnownServers
from viewer.workspace.recovery import Autosave, Recovered
from viewer.workspace.workspace import Workspace


class App:
    """It closes every workspace that it is handed."""

    def __init__(self, window: Window, workspace: Workspace, print_picks: bool, known: KnownServers) -> None:
        self._known = known
        self.window, self.printer = window, PickPrinter() if print_picks else None
        self.messages, self.dialogs, self.areas, self.autosave = Messages(), Dialogs(), Areas(), Autosave()
        self.jobs = Jobs(window.wake, self.messages.complain)
        self.viewport = Viewport(window.device, workspace, window.size)
        self.probe, self.redraw = Probe(self.viewport, self.jobs.wake), Redraw(window, self.viewport, self.messages)
        self._warming = False
        self.painter = Painter(window)
        self.canvas, self.margin = (
            Canvas(self.viewport, self.probe, self.painter),
            MapMargin(self.viewport, self.painter),
        )
        self.labels = LayerLabels(window, self.viewport, self.painter, self.jobs)
        self._offered: list[Workspace] = []  # opened, and waiting for the user to let go of the present one
        self._next: tuple[Workspace, Callable[[], object]] | None = None
        self._restored: Recovered | None = None
        self._started = self._plotting = False
        self._build(workspace)

    def show(self, workspace: Workspace, then: Callable[[], object] = lambda: None) -> None:
        """Turn to another workspace, as the next frame begins."""
        self._next = workspace, then
        self.window.wake()

    def stale(self) -> bool:
        """Whether something outside the window calls for a frame."""
        return self.redraw.outdated or (self.editor is not None and self.editor.function.changed_on_disk())

    def frame(self) -> None:
        self.areas.update(editing=self.editor is not None and self.editor.shown)
        for step in (self._turn, self._collect, self._steer, self._follow, self._keep):
            with self.messages.catching():
                step()
        self.redraw.update(self.areas.view, in_full=self.capturing.shooting)
        with self.messages.catching():
            self.steering.update_hover()
        self._draw_over_terrain()
        self._draw_frame()

    def close(self) -> None:
        for workspace in (*self._offered, self.workspace):
            workspace.close()
        self.jobs.close()
        with self.window.device:
            self.capturing.release()
            self.painter.release()
            self.viewport.release()

    def _build(self, workspace: Workspace) -> None:
        """The parts that belong to one workspace."""
        window, viewport, probe, areas = self.window, self.viewport, self.probe, self.areas
        jobs, dialogs, messages = self.jobs, self.dialogs, self.messages
        self.workspace, workspace.retire = workspace, jobs.retire
        workspace.trusts = self._known.allows
        self._warned: set[object] = set()
        function = FunctionText(workspace) if isinstance(workspace.field, FunctionField) else None
        self.readings, self.rig = Readings(workspace, jobs), Rig(viewport, probe)
        self.editing = editing = Editing(workspace, jobs, messages, self._known)
        workspace.queue_edit = editing.revise
        workspace.settings.show_overlay = editing.open_overlay
        self.connecting = connecting = Connecting(workspace, self._known, editing, dialogs, messages)
        exporting = Exporting(workspace, jobs, dialogs, messages)
        self.capturing = capturing = Capturing(viewport, exporting, jobs, dialogs, messages)
        self.saving = Saving(workspace, function, exporting, jobs, dialogs, messages, self._save, window.close)
        self.layering = layering = Layering(editing, dialogs, partial(areas.open_tab, "Layers"))
        self.opening = opening = Opening(
            workspace,
            layering,
            connecting,
            jobs,
            dialogs,
            messages,
            offer=self._offer,
            imported=lambda features: self.toolbox.use(PointsTool if features.points else MeasureTool),
        )
        self.travel = travel = Travel(
            viewport, probe, self.rig, jobs, dialogs, areas, mark=lambda xy: self.toolbox.use(PointsTool).click(xy)
        )
        kit = Kit(
            workspace,
            jobs,
            self.readings,
            travel.visit,
            exporting.result,
            opening.browse_points,
            lambda rows: exporting.points(only=rows),
            probe.draped,
            travel.reach,
        )
        self.toolbox: Toolbox = Toolbox(kit, show_panel=partial(setattr, areas, "tab", "Tools"))
        region = self.toolbox.get(RegionTool)
        region.export = lambda: exporting.terrain(region.bounds, lambda: self.toolbox.use(RegionTool))
        self.editor = editor = Editor(function, window, self.saving.save_function) if function else None
        self.steering = Steering(
            window,
            areas,
            viewport,
            probe,
            self.rig,
            self.canvas,
            self.toolbox,
            messages,
            self._clicked,
            editor.apply if editor else lambda: None,
        )
        self.commands = build_commands(
            workspace,
            opening,
            self.saving,
            editing,
            exporting,
            capturing,
            travel,
            self.rig,
            self.toolbox,
            editor,
            areas,
            dialogs,
            jobs,
            self._copy,
        )
        self.steering.keyboard.bind(commands_of(self.commands.menus))
        self._menu_bar = MenuBar(self.commands.menus, self.steering.perform, areas)
        self.status = StatusBar(window, areas, viewport, self.redraw, jobs, self.readings)
        rows = SettingRows(workspace.settings, messages.complain)
        self.layers_panel = LayersPanel(workspace, layering, connecting, rows, messages, travel.show)
        self.change = ChangePanel(workspace, layering, exporting, jobs, dialogs)
        self.features = FeatureList(workspace, jobs, exporting, travel.show, self._profile)
        self.layers_panel.sections += [self.change.draw, self.features.draw]
        self.findings = FindingsCard(jobs, self._profile)
        self._tabs = (
            Tab("Terrain", "mountain", partial(terrain_panel, rows, viewport, editor, editing, messages)),
            Tab("Look", "palette", partial(look_panel, rows, viewport, jobs, dialogs)),
            Tab("Layers", "layer-group", self.layers_panel.draw),
            Tab("Light", "sun", partial(light_panel, rows, workspace, messages)),
            Tab("Tools", "location-dot", lambda: self.toolbox.tool.panel()),
            Tab("Views", "video", partial(views_panel, rows, workspace, travel, capturing)),
            Tab("Debug", "bug", partial(debug_panel, rows, viewport, self.redraw, window)),
        )
        areas.tab = "Tools" if workspace.scene.points else "Layers" if workspace.scene.layers else "Terrain"

    def _turn(self) -> None:
        if self._next:
            (workspace, then), self._next = self._next, None
            self._offered = [other for other in self._offered if other is not workspace]
            self.workspace.close()
            self.capturing.release()
            self.viewport.show(workspace)
            self._build(workspace)
            then()
        self.viewport.resize(self.window.pixels(self.areas.view))
        self.viewport.pen = scale() * self.window.density

    def _collect(self) -> None:
        """What has come from outside since the last frame."""
        window = self.window
        self.jobs.collect()
        if window.dropped:
            paths, window.dropped = window.dropped, []
            self.opening.dropped(paths)
        if window.close_requested:
            window.close_requested = False
            self.steering.perform(self.commands.quit)
        if self.redraw.shown:
            self._warm_up()
            if not self._started:
                self._started = True
                self.opening.offer_recovery(partial(setattr, self, "_restored"))

    def _steer(self) -> None:
        self.steering.update(dialog_open=bool(self.dialogs.stack))

    def _follow(self) -> None:
        """Bring all that depends on the workspace up to date."""
        while self._offered and not (self.dialogs.stack or self.jobs.running or self._next):
            self._offered.pop().close()
        for guess in self.workspace.assumptions:
            if guess.warning and guess not in self._warned:
                self._warned.add(guess)
                self.messages.tell(with_remedy(guess), "warning")
        self.connecting.update()
        if self.editor:
            self.editor.update()
        self.readings.update()
        self.toolbox.update(self.steering.hover)
        self.viewport.paint = self.toolbox.paint
        if self.printer:
            self.printer.update(self.readings)

    def _keep(self) -> None:
        if self.redraw.shown and not self.steering.undecided:
            self.autosave.update(self.workspace, self.probe.pose)
            if self._restored:  # this window keeps it from here on
                self._restored.discard()
                self._restored = None

    def _draw_over_terrain(self) -> None:
        """Back to front, and as far as a screenshot goes."""
        view, canvas = self.areas.view, self.canvas
        self.painter.begin_frame()
        canvas.begin(view, self.redraw.moving)
        self.labels.draw(canvas.draw, view, self.redraw.moving)
        for markers in self.features.annotations():
            canvas.add(markers)
        for tool, annotation in self.toolbox.annotations():
            canvas.add(annotation, tool)
        if (pivot := self.rig.pivot) is not None:
            canvas.ring(pivot)
        room = self.margin.room(view)
        layers, bottom = [canvas.draw], room.bottom - px(12)
        plot = self.toolbox.tool.plot
        # A card that came up between the halves of a double click might take the second.
        self._plotting = bool(plot and plot.has_ground) and (self._plotting or not self.steering.undecided)
        if plot and self._plotting:
            bottom, layer = profile_plot(plot, room, self.viewport, self.steering.hover, canvas)
            layers.append(layer)
        canvas.paint()
        if self.redraw.shown:
            layers += self.margin.draw(canvas.draw, view, bottom)
        canvas.end()
        strip_end = strip(room, self.commands.strip, self.steering.perform)
        if self.redraw.shown and view.width > px(320):
            layers += legend((room.left + px(12), bottom), strip_end, self.viewport, self.painter)
        layers += surface_switch(room, self.workspace)
        if self.capturing.shooting:
            self.window.capture(layers, self.capturing.save_screenshot)

    def _draw_frame(self) -> None:
        areas, editor, workspace = self.areas, self.editor, self.workspace
        if compass(areas.view, self.viewport.camera.heading):
            self.rig.face_north()
        points = self.toolbox.get(PointsTool)
        self.findings.draw(areas.view, self.viewport.stack, points.point, points.finish)
        if areas.panel_open:
            side_panel(areas, self._tabs)
        if editor and areas.editor.width:
            editor.draw(areas)
        self._menu_bar.draw()
        self.status.draw(self.steering.hover, self.rig.mode.hint)
        self.dialogs.draw()
        room = areas.view if areas.view.width > px(420) else areas.view._replace(left=0, width=areas.status.width)
        toasts(self.window, room, self.messages, editor.function.error if editor and not editor.shown else "")
        name = workspace.path.name if workspace.path else workspace.field.name
        self.window.set_title(words.printable(f"{name}{' *' * workspace.unsaved} - Terrain Viewer"))

    def _offer(self, workspace: Workspace, then: Callable[[], object]) -> None:
        self._offered.append(workspace)
        self.saving.before_leaving(partial(self.show, workspace, then))

    def _save(self, path: str) -> None:
        self.workspace.save(path, self.probe.pose(), self.readings.elevation)

    def _warm_up(self) -> None:
        """Load what latitudes and lengths need on a thread, once there is a picture on the screen."""
        if not self._warming and (grid := self.viewport.world.grid).is_georeferenced:
            self._warming = True
            self.jobs.start(lambda _: grid.to_lonlat(grid.centre), lambda _: None)

    def _clicked(self, tool: Tool, xy: XY, stage: str) -> None:
        if self.printer and isinstance(tool, PointsTool):
            self.printer.add(xy, stage)

    def _profile(self, name: str, line: Floats) -> None:
        track = Track.through(name, [(x, y) for x, y in line.tolist()])
        paths, tool = self.workspace.scene.paths, self.toolbox.use(MeasureTool)
        tool.select(paths.index(track) if track in paths else self.workspace.add("paths", track))

    def _copy(self) -> None:
        """The selected point, or else the ground under the cursor."""
        hover, text = self.steering.hover, self.toolbox.get(PointsTool).coordinates
        if not text and hover and hover.stage != "bounds":
            text = format_xy(hover.position[:2].tolist(), self.workspace.grid)
        if text:
            words.copy_to_clipboard(text)
            self.messages.tell(f"Copied {text}")
        else:
            self.messages.tell("Select a point, or hold the cursor over the ground, and copy again", "warning")
