"""The layers, top first, and the style of the one that is selected."""

from collections.abc import Callable
from functools import partial

from imgui_bundle import imgui

from viewer.app.actions.connecting import Connecting
from viewer.app.actions.layering import Layering
from viewer.app.messages import Messages
from viewer.app.panels.layer_rows import Restyle, style_rows
from viewer.app.widgets import theme
from viewer.app.widgets.containers import row, section
from viewer.app.widgets.controls import Button, buttons, field, icon_button, list_row, slider
from viewer.app.widgets.setting_rows import SettingRows
from viewer.app.widgets.theme import px
from viewer.app.widgets.words import fitted, label, paragraph
from viewer.layers.layer import Bounds
from viewer.layers.stack import Absent, Laid, LayerState, Unopened, shows
from viewer.workspace.layer_edits import all_layers
from viewer.workspace.scene import LayerEntry
from viewer.workspace.workspace import Workspace


class LayersPanel:
    """The Layers tab."""

    def __init__(
        self,
        workspace: Workspace,
        layering: Layering,
        connecting: Connecting,
        settings: SettingRows,
        messages: Messages,
        go_to: Callable[[Bounds], None],
    ) -> None:
        self._workspace, self._layering, self._settings = workspace, layering, settings
        self._messages, self._go_to = messages, go_to
        self._connecting = connecting
        self.sections: list[Callable[[LayerEntry, Laid], None]] = []  # drawn under the selected layer's style

    def draw(self) -> None:
        layers = list(zip(all_layers(self._workspace.scene), self._workspace.stack.all, strict=True))
        tokens = [entry.token for entry, _ in layers]
        chosen = tokens.index(self._layering.selected) if self._layering.selected in tokens else len(layers) - 1
        section("Layers")
        if not layers:
            paragraph("Put your own data on the ground: roads, a catchment, rainfall, a photo. Drop a file here.")
        imgui.push_style_var_y(imgui.StyleVar_.item_spacing, px(1))
        for place in reversed(range(len(layers))):
            self._row(place, *layers[place], place == chosen, len(layers))
        imgui.pop_style_var()
        imgui.dummy((0, 0))
        buttons(Button("plus", "Add a layer…", self._layering.browse, "Key: Ctrl+L"))
        if layers:
            imgui.push_id(str(id(tokens[chosen])))
            with self._messages.catching():
                self._details(*layers[chosen])
            imgui.pop_id()

    def _row(self, place: int, entry: LayerEntry, state: LayerState, selected: bool, count: int) -> None:
        imgui.push_id(str(id(entry.token)))
        layering, side = self._layering, imgui.get_frame_height()
        if isinstance(state, Absent) or (isinstance(state, Unopened) and self._is_barred(state)):
            if icon_button("triangle-exclamation", "It cannot be shown"):
                layering.selected = entry.token
        elif icon_button(*(("eye", "Hide") if state.style.visible else ("eye-slash", "Show"))):
            layering.restyle(entry.token, visible=False if state.style.visible else None)
        imgui.same_line(0, px(2))
        arrows = selected and count > 1
        imgui.begin_child("name", (-(2 * side + px(2)) * arrows, side))
        if list_row(f"layer {place}", state.name, selected):
            layering.selected = entry.token
        imgui.end_child()
        for icon, hint, to in (("arrow-up", "Move up", place + 1), ("arrow-down", "Move down", place - 1)) * arrows:
            imgui.same_line(0, px(2) * (to > place))
            imgui.begin_disabled(not 0 <= to < count)
            if icon_button(icon, hint):
                layering.selected = entry.token
                layering.move(entry.token, to)
            imgui.end_disabled()
        imgui.pop_id()

    def _details(self, entry: LayerEntry, state: LayerState) -> None:
        restyle = partial(self._layering.restyle, entry.token)
        remove = Button("trash", "Remove", partial(self._layering.remove, entry.token))
        section("Selected layer")
        if isinstance(state, Absent):
            label(fitted(state.name, imgui.get_content_region_avail().x))
            paragraph(str(state.problem), theme.WARNING)
            paragraph("The scene keeps it until you remove it.")
            if entry.style.get("stable"):  # its path may have been deleted
                buttons(Button("arrow-rotate-left", "Use automatic stable ground", partial(restyle, stable=None)))
            return buttons(Button("folder-open", "Find it…", partial(self._layering.find, entry)), remove)
        if isinstance(state, Unopened):
            return self._unopened(state, restyle, remove)
        row("Name")
        if (name := field("name", state.name)) is not None:
            restyle(name=name.strip() or None)
        if state is self._workspace.stack.overlay:
            self._settings("overlay.opacity")
        else:
            row("Opacity")
            if (opacity := slider("opacity", 100 * state.style.opacity, (0, 100), "%", whole=True)) is not None:
                restyle(opacity=opacity / 100 if opacity < 100 else None)
        style_rows(state, restyle)
        buttons(Button("crosshairs", "Go to", partial(self._go_to, state.layer.bounds)), remove)
        imgui.spacing()
        with theme.font(size=theme.SMALL):
            for note in state.layer.notes:
                paragraph(note)
            # A difference's own warnings stand beside its volumes.
            for guess in (each for each in state.layer.assumptions if each not in state.layer.doubts):
                paragraph(f"Guess: {guess.text}", theme.WARNING if guess.warning else theme.MUTED)
        for draw in self.sections:
            draw(entry, state)

    def _is_barred(self, state: Unopened) -> bool:
        """Whether it would show, but for a server that the user has not allowed."""
        return shows(state.style) and not all(map(self._connecting.known.allows, state.servers))

    def _unopened(self, state: Unopened, restyle: Restyle, remove: Button) -> None:
        label(fitted(state.name, imgui.get_content_region_avail().x))
        servers = ", ".join(state.servers)
        if self._is_barred(state):
            paragraph(f"It is on {servers}, which you have not allowed.", theme.WARNING)
            paragraph("The scene keeps it until you remove it.")
            buttons(Button("globe", "Connect…", partial(self._connecting.ask, state.servers)), remove)
        else:
            paragraph(f"It is read from {servers} once it is shown.")
            opacity = state.style.opacity or 1.0
            buttons(
                Button("eye", "Show", partial(restyle, visible=None, opacity=opacity if opacity < 1 else None)), remove
            )
