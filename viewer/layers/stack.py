"""A scene's layers as they are open: each with its checked style, or with the reason why it cannot be shown."""

from dataclasses import dataclass, replace

from viewer.errors import ViewerError
from viewer.layers.layer import Finding, Layer
from viewer.layers.layer_style import LayerStyle
from viewer.sources.height_field import Activity, Assumption, HeightField
from viewer.space.grid import Floats
from viewer.text.credits import joined_credits


@dataclass(frozen=True)
class Laid:
    """A layer and the way that it is shown."""

    name: str  # no other in its stack has the same
    layer: Layer
    style: LayerStyle


@dataclass(frozen=True)
class Absent:
    """A layer that would not open. The scene keeps it."""

    name: str
    problem: ViewerError


@dataclass(frozen=True)
class Unopened:
    """A layer on a server that has not been contacted, because the layer is hidden or the server is not allowed."""

    name: str
    style: LayerStyle
    servers: tuple[str, ...]


LayerState = Laid | Absent | Unopened


def shows(style: LayerStyle) -> bool:
    """Whether a layer with this style is to be seen at all."""
    return style.visible and style.opacity > 0


@dataclass(frozen=True)
class Stack:
    """The state of each of a scene's layers."""

    layers: tuple[LayerState, ...] = ()  # one for each of `Scene.layers`
    overlay: LayerState | None = None  # it lies under them

    @property
    def all(self) -> tuple[LayerState, ...]:
        """Bottom first."""
        return (self.overlay, *self.layers) if self.overlay else self.layers

    @property
    def opened(self) -> tuple[Laid, ...]:
        return tuple(each for each in self.all if isinstance(each, Laid))

    @property
    def shown(self) -> tuple[Laid, ...]:
        return tuple(laid for laid in self.opened if shows(laid.style))

    @property
    def assumptions(self) -> tuple[Assumption, ...]:
        """The guesses of all, each under its layer's name, and a warning for each that is absent."""
        guesses = []
        for each in self.all:
            if isinstance(each, Absent):
                guesses.append(Assumption(f"the layer {each.name} is left out: {each.problem}", "", warning=True))
            elif isinstance(each, Laid):
                guesses += [Assumption(f"{each.name}: {g.text}", "", g.warning) for g in each.layer.assumptions]
        return tuple(guesses)

    def credit_with(self, ground: HeightField) -> str:
        """The attribution of the ground and of the layers that show on it."""
        return joined_credits(ground.credit, *(laid.layer.credit for laid in self.shown))

    @property
    def activity(self) -> Activity | None:
        """The first background work or trouble among those that are shown."""
        busy = ((laid.name, laid.layer.activity) for laid in self.shown)
        return next((replace(each, text=f"{name}: {each.text}") for name, each in busy if each), None)

    def with_overlay_at(self, opacity: float) -> "Stack":
        """That opacity is a setting, so each view has its own."""
        overlay = self.overlay
        if overlay is None or isinstance(overlay, Absent):
            return self
        return replace(self, overlay=replace(overlay, style=LayerStyle(opacity=opacity)))

    def find(self, map_xy: Floats, reach: float = 0.0) -> list[dict[str, Finding]]:
        """For each of (N, 2) positions, what the shown layers have there, by name and top first. It may wait."""
        found: list[dict[str, Finding]] = [{} for _ in map_xy]
        for laid in reversed(self.shown):
            for here, finding in zip(found, laid.layer.find(map_xy, reach, laid.style), strict=True):
                if finding is not None:
                    here[laid.name] = finding
        return found
