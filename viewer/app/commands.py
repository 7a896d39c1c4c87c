"""Every command and its keys. The menus, the tool strip, the keyboard and the help all read this table."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from viewer.app.actions.capturing import Capturing
from viewer.app.actions.editing import Editing
from viewer.app.actions.exporting import Exporting
from viewer.app.actions.opening import Opening
from viewer.app.actions.saving import Saving
from viewer.app.actions.travel import Travel
from viewer.app.areas import Areas
from viewer.app.dialogs.driver_check import DriverCheck, about
from viewer.app.dialogs.help import Help
from viewer.app.dialogs.modal import Dialogs
from viewer.app.hud.surface_switch import FLIP_KEY
from viewer.app.input.command import Command, Menus, Submenu
from viewer.app.jobs import Jobs
from viewer.app.panels.editor import Editor
from viewer.app.tools.export_box import RegionTool
from viewer.app.tools.tool import Tool
from viewer.app.tools.toolbox import TOOLS, Toolbox
from viewer.navigation.rig import Rig
from viewer.sources.glsl_function import presets
from viewer.urls import display_name
from viewer.workspace.recent import recent_files
from viewer.workspace.workspace import Workspace

_GESTURES = {
    "Mouse": [
        ("Click", "Use the tool"),
        ("Drag", "Move the ground or a marker; look round when flying or walking"),
        ("Right drag", "Orbit; so does Shift+drag"),
        ("Wheel", "Zoom; set the speed when flying or walking"),
        ("Double click", "Glide there, or end a path there"),
        ("Right click", "End a path"),
    ],
    "Moving": [("W A S D", "Move; so do the arrows"), ("Q  E", "Down and up"), ("Shift", "Faster")],
}


@dataclass(frozen=True)
class Commands:
    menus: Menus
    strip: tuple[tuple[Command, ...], ...]  # the groups of buttons beside the terrain
    quit: Command


def build_commands(
    workspace: Workspace,
    opening: Opening,
    saving: Saving,
    editing: Editing,
    exporting: Exporting,
    capturing: Capturing,
    travel: Travel,
    rig: Rig,
    toolbox: Toolbox,
    editor: Editor | None,
    areas: Areas,
    dialogs: Dialogs,
    jobs: Jobs,
    copy: Callable[[], None],
) -> Commands:
    def tool(number: int, kind: type[Tool]) -> Command:
        return Command(kind.name, str(number), lambda: toolbox.use(kind), kind.icon, lambda: type(toolbox.tool) is kind)

    def camera(name: str, label: str, keys: str, icon: str) -> Command:
        return Command(label, keys, lambda: travel.steer(name), icon, lambda: rig.name == name)

    def switch(label: str, keys: str, name: str) -> Command:
        settings = workspace.settings
        return Command(label, keys, lambda: settings.set(name, not settings[name]), checked=lambda: settings[name])

    def recent(sources: tuple[str, ...]) -> Command:
        name = display_name(sources[0]) + (f" and {len(sources) - 1} more" if sources[1:] else "")
        return Command(name, "", partial(opening.open, list(sources)), hint=sources[0])

    def preset(name: str) -> Command:
        return Command(name.capitalize(), "", partial(opening.open, [name]))

    def stop() -> None:
        rig.flight = None
        toolbox.tool.finish()

    tools = tuple(tool(number, kind) for number, kind in enumerate(TOOLS, 1))
    cameras = (
        camera("map", "Map camera", "M", "map"),
        camera("fly", "Fly", "F", "plane"),
        camera("walk", "Walk", "G", "person-walking"),
    )
    from_above = Command(
        "Map view, from above", "V", travel.overview.toggle_map, "border-all", lambda: travel.overview.on_map
    )
    home = Command("Reset view", "R", travel.overview.home, "house", also="Home")
    leave = Command("Quit", "Ctrl+Q", saving.quit, while_typing=True)
    # fmt: off
    menus: Menus = {
        "File": (
            Command("Open…", "Ctrl+O", opening.browse),
            Submenu("Open recent", lambda: list(map(recent, recent_files()))),
            Submenu("Open preset", lambda: list(map(preset, presets()))),
            Command("Add a layer…", "Ctrl+L", opening.layering.browse),
            Command("Compare with an earlier DEM…", "", opening.layering.browse_earlier),
            None,
            Command("Save scene", "Ctrl+S", saving.save),
            Command("Save scene as…", "Ctrl+Shift+S", saving.save_as),
            None,
            Command("Import points…", "Ctrl+I", opening.browse_points),
            Command("Export points…", "Ctrl+E", exporting.points,
                    enabled=lambda: bool(workspace.scene.points or workspace.scene.paths)),
            Command("Export terrain…", "", toolbox.get(RegionTool).export),
            None,
            Command("Screenshot", "F12", capturing.screenshot, while_typing=True),
            Command("Save a figure…", "", capturing.figure),
            Command("Save a still…", "", capturing.still),
            Command("Save the fly-through…", "", lambda: capturing.film(travel.leg), enabled=lambda: travel.can_tour),
            None,
            leave,
        ),
        "Edit": (
            Command("Undo", "Ctrl+Z", editing.undo, enabled=lambda: bool(workspace.history.past)),
            Command("Redo", "Ctrl+Y", editing.redo, enabled=lambda: bool(workspace.history.future),
                    also="Ctrl+Shift+Z"),
            None,
            Command("Copy coordinates", "Ctrl+C", copy),
            Command("Delete", "Delete", lambda: toolbox.tool.delete(), also="Backspace"),
            Command("Finish or stop", "Escape", stop, also="Enter"),
            None,
            Command("Function editor", "F2", editor.toggle if editor else lambda: None, while_typing=True,
                    checked=lambda: bool(editor and editor.shown), enabled=lambda: editor is not None),
        ),
        "View": (
            *cameras,
            None,
            from_above,
            home,
            Command("Face north", "N", rig.face_north),
            Command("Go to…", "Ctrl+G", travel.ask_where),
            Command("Bookmark this view", "B", travel.bookmark),
            Command("Play the fly-through", "P", travel.tour, enabled=lambda: travel.can_tour),
            None,
            Command("Show the earlier ground", FLIP_KEY, workspace.flip, checked=lambda: workspace.flipped,
                    enabled=lambda: workspace.can_flip),
            switch("Contours", "C", "contours.enabled"),
            Command("Side panel", "Tab", areas.toggle_panel, checked=lambda: areas.panel_open),
        ),
        "Tools": tools,
        "Help": (
            Command("Controls", "F1", lambda: dialogs.show(Help(help_groups(menus))), also="H"),
            None,
            Command("Check the graphics driver", "", lambda: dialogs.show(DriverCheck(jobs))),
            Command("About", "", lambda: dialogs.show(about())),
        ),
    }
    # fmt: on
    return Commands(menus, (tools, (*cameras, from_above, home)), leave)


def help_groups(menus: Menus) -> dict[str, list[tuple[str, str]]]:
    return _GESTURES | {
        title: [(item.keys, item.label.rstrip("…")) for item in menus[title] if isinstance(item, Command) and item.keys]
        for title in ("View", "Tools", "Edit", "File")
    }
