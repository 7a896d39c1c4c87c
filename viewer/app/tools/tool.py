"""What every tool does. All tools' marks are drawn all the time; only the chosen one gets clicks and the panel."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from viewer.analysis.profile import Profile
from viewer.app.ground.readings import Readings
from viewer.app.jobs import Jobs
from viewer.figure.annotations import Line, Markers
from viewer.marks.kinds import XY
from viewer.render.drawn_terrain import Paint
from viewer.space.grid import Floats
from viewer.workspace.workspace import Workspace

_PLOT_BINS = 600


@dataclass(frozen=True)
class Kit:
    """What a tool is handed."""

    workspace: Workspace
    jobs: Jobs
    readings: Readings
    visit: Callable[[XY], None]  # takes the camera there
    export: Callable[[str, Sequence[str], Callable[[str], object]], None]  # what it is, its suffixes, its writer
    import_points: Callable[[], None]
    export_points: Callable[[Collection[int]], None]  # those rows, or with none all points and paths
    draped: Callable[[Floats], Floats]  # (N, 2) map positions to (N, 3) on the drawn ground, at once
    reach: Callable[[XY], float | None]  # metres from there within which a click means a line or a point of a layer

    def export_profile(self, along: Profile) -> None:
        credit = self.workspace.field.credit

        def write(path: str) -> None:
            from viewer.figure.profile_figure import save_profile

            save_profile(along, path, credit=credit)

        self.export("profile", (".csv", ".png", ".pdf", ".jpg"), write)


@dataclass(frozen=True, eq=False)
class Grips:
    """Markers that can be taken hold of, each known by its row."""

    markers: Markers
    move: Callable[[int, XY], None]
    click: Callable[[int], None] | None = None  # in place of a click on the ground there


@dataclass(frozen=True, eq=False)
class Trace:
    """A further line in a plot."""

    distance: Floats
    elevation: Floats
    colour: str
    name: str = ""  # of another surface, which the plot's key and its cursor then tell of


@dataclass(frozen=True, eq=False)
class Plot:
    """A profile, to show along the bottom of the terrain."""

    profile: Profile
    distance: Floats  # thinned, without losing a peak or a pit
    elevation: Floats
    colour: str
    traces: tuple[Trace, ...] = ()
    name: str = ""  # of its surface, where there are two

    @property
    def has_ground(self) -> bool:
        return bool(self.distance[-1] > 0) and not np.isnan(self.elevation).all()

    @classmethod
    def of(cls, profile: Profile, colour: str, *traces: Trace, name: str = "") -> "Plot":
        kept = np.arange(len(profile.distance))
        if (size := len(kept) // _PLOT_BINS) > 2:
            bins = np.nan_to_num(profile.elevation[: size * _PLOT_BINS]).reshape(_PLOT_BINS, size)
            extremes = np.array([bins.argmin(axis=1), bins.argmax(axis=1)]) + kept[: size * _PLOT_BINS : size]
            kept = np.unique([0, *extremes.ravel(), *kept[size * _PLOT_BINS - 1 :]])
        return cls(profile, profile.distance[kept], profile.elevation[kept], colour, traces, name)


Annotation = Line | Markers | Grips


class Tool(ABC):
    name: ClassVar[str]
    icon: ClassVar[str]

    chosen = False
    drawing = False  # whether clicks are adding to a shape, which a double click or a right click will `finish`
    cursor: XY | None = None  # the ground under the pointer, while it is chosen
    plot: Plot | None = None  # shown while it is chosen
    paint: Paint | None = None  # on the terrain

    def __init__(self, kit: Kit) -> None:
        self.kit, self.workspace = kit, kit.workspace

    def state(self) -> dict[str, object]:
        """What `restore` needs to take a click back. So a click replaces attributes, and alters none in place."""
        return dict(vars(self))

    def restore(self, state: dict[str, object]) -> None:
        vars(self).clear()
        vars(self).update(state)

    @abstractmethod
    def click(self, xy: XY) -> None: ...

    @abstractmethod
    def delete(self) -> None:
        """Remove what is selected."""

    def finish(self) -> None:  # noqa: B027 - for some, one click is the whole of it
        """End what is under way."""

    @abstractmethod
    def update(self) -> None:
        """Follow the scene, which undo may have changed in any way."""

    @abstractmethod
    def annotations(self) -> Iterator[Annotation]: ...

    @abstractmethod
    def panel(self) -> None: ...
