"""Every command and its keys. The menus, the tool strip, the keyboard and the help all read this table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from imgui_bundle import icons_fontawesome_6 as fa

if TYPE_CHECKING:
    from viewer.app.application import App


@dataclass(frozen=True)
class Command:
    label: str
    keys: str
    run: Callable[["App"], object]
    icon: str = ""
    checked: Callable[["App"], bool] = lambda _: False
    enabled: Callable[["App"], bool] = lambda _: True
    also: str = ""  # other keys that do the same


def _tool(name: str, keys: str, icon: str) -> Command:
    return Command(name, keys, lambda app: app.use_tool(name), icon, lambda app: app.tool is app.tools[name])


def _camera(name: str, label: str, keys: str, icon: str) -> Command:
    return Command(label, keys, lambda app: app.rig.use(name), icon, lambda app: app.rig.name == name)


def _switch(label: str, keys: str, name: str) -> Command:
    def throw(app: "App") -> None:
        app.session.settings.set(name, not app.session.settings[name])

    return Command(label, keys, throw, checked=lambda app: bool(app.session.settings[name]))


TOOLS = (
    _tool("Points", "1", fa.ICON_FA_LOCATION_DOT),
    _tool("Measure", "2", fa.ICON_FA_RULER),
    _tool("Line of sight", "3", fa.ICON_FA_EYE),
    _tool("Viewshed", "4", fa.ICON_FA_TOWER_BROADCAST),
)
CAMERAS = (
    _camera("map", "Map camera", "M", fa.ICON_FA_MAP),
    _camera("fly", "Fly", "F", fa.ICON_FA_PLANE),
    _camera("walk", "Walk", "G", fa.ICON_FA_PERSON_WALKING),
)
HOME = Command("Reset view", "R", lambda app: app.travel.home(), fa.ICON_FA_HOUSE, also="Home")
OPEN = Command("Open…", "Ctrl+O", lambda app: app.opener.browse())
QUIT = Command("Quit", "Ctrl+Q", lambda app: app.saver.quit())

# fmt: off
MENUS: dict[str, tuple[Command | None, ...]] = {
    "File": (
        OPEN,
        Command("Drape a picture…", "", lambda app: app.opener.browse_overlay()),
        None,
        Command("Save scene", "Ctrl+S", lambda app: app.saver.save()),
        Command("Save scene as…", "Ctrl+Shift+S", lambda app: app.saver.save_as()),
        None,
        Command("Import points…", "Ctrl+I", lambda app: app.exchange.browse_import()),
        Command("Export points…", "Ctrl+E", lambda app: app.exchange.export_points(),
                enabled=lambda app: bool(app.session.document.scene.points or app.session.document.scene.paths)),
        Command("Export terrain…", "", lambda app: app.exchange.export_terrain()),
        None,
        Command("Screenshot", "F12", lambda app: app.studio.screenshot()),
        Command("Save a still…", "", lambda app: app.studio.still()),
        Command("Save the fly-through…", "", lambda app: app.studio.film(), enabled=lambda app: app.travel.can_tour),
        None,
        QUIT,
    ),
    "Edit": (
        Command("Undo", "Ctrl+Z", lambda app: app.session.document.undo(),
                enabled=lambda app: app.session.document.can_undo),
        Command("Redo", "Ctrl+Y", lambda app: app.session.document.redo(),
                enabled=lambda app: app.session.document.can_redo, also="Ctrl+Shift+Z"),
        None,
        Command("Copy coordinates", "Ctrl+C", lambda app: app.points.copy()),
        Command("Delete", "Delete", lambda app: app.tool.delete(), also="Backspace"),
        Command("Finish or stop", "Escape", lambda app: app.stop(), also="Enter"),
        None,
        Command("Function editor", "F2", lambda app: app.editor.toggle(),
                checked=lambda app: app.editor.shown, enabled=lambda app: app.workbench is not None),
    ),
    "View": (
        *CAMERAS,
        None,
        HOME,
        Command("Face north", "N", lambda app: app.rig.face_north()),
        Command("Go to…", "Ctrl+G", lambda app: app.travel.ask_where()),
        Command("Bookmark this view", "B", lambda app: app.travel.bookmark()),
        Command("Play the fly-through", "P", lambda app: app.travel.tour(), enabled=lambda app: app.travel.can_tour),
        None,
        _switch("Contours", "C", "contours.enabled"),
        Command("Side panel", "Tab", lambda app: app.layout.toggle_panel(), checked=lambda app: app.layout.panel_open),
    ),
    "Tools": TOOLS,
    "Help": (Command("Controls", "F1", lambda app: app.show_help(), also="H"),),
}
# fmt: on

COMMANDS = tuple(command for commands in MENUS.values() for command in commands if command)

# For each field of `Thrust`, the keys that push it down and those that push it up.
THRUST = {
    "right": (("a", "left_arrow"), ("d", "right_arrow")),
    "up": (("q", "page_down"), ("e", "page_up")),
    "forward": (("s", "down_arrow"), ("w", "up_arrow")),
}

GESTURES = {
    "Mouse": [
        ("Click", "Use the tool"),
        ("Drag", "Move the ground or a marker; look round when flying or walking"),
        ("Right drag", "Orbit; so does Shift+drag"),
        ("Wheel", "Zoom; set the speed when flying or walking"),
        ("Double click", "Glide there"),
    ],
    "Moving": [("W A S D", "Move; so do the arrows"), ("Q  E", "Down and up"), ("Shift", "Faster")],
}

HINTS = {
    "map": "Drag to move, right-drag to orbit, wheel to zoom. F1 lists the controls.",
    "fly": "W A S D to fly, Q and E for down and up, drag to look, wheel for speed. M returns to the map.",
    "walk": "W A S D to walk, Shift to run, drag to look. M returns to the map.",
}


def help_groups() -> dict[str, list[tuple[str, str]]]:
    keyed = {title: [(c.keys, c.label.rstrip("…")) for c in menu if c and c.keys] for title, menu in MENUS.items()}
    return GESTURES | {title: keyed[title] for title in ("View", "Tools", "Edit", "File")}
