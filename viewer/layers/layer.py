"""What every kind of layer offers to the rest of the program."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from viewer.errors import SourceError, ViewerError
from viewer.layers.layer_keys import Key
from viewer.layers.layer_style import LayerStyle
from viewer.marks.kinds import Track
from viewer.query.user_numbers import whereabouts
from viewer.sources.height_field import Activity, Assumption, HeightField
from viewer.space.grid import Floats, Grid

Pixels = NDArray[np.uint8]
Bounds = tuple[float, float, float, float]  # west, south, east, north
Progress = Callable[[float], None]  # is told the share that is done, and may raise CancelledError


@dataclass(frozen=True)
class Request:
    """What a kind of layer is opened with."""

    location: str  # a path or a URL; only a name, if `held` is given
    terrain: HeightField  # a kind that keeps more of it than its grid says so with `Kind.on_heights`
    style: LayerStyle  # only the keys in `Kind.opened_by` may be looked at
    progress: Progress
    held: Any = None  # data in memory
    stable_paths: tuple[Track, ...] = ()  # the scene's paths that the key `stable` names


@dataclass(frozen=True)
class Texels:
    """A window of the terrain's grid: [j, i] is the texel whose centre is at (u + i * step, v + j * step)."""

    u: float
    v: float
    step: float
    columns: int
    rows: int

    def positions(self, grid: Grid) -> Floats:
        """(rows, columns, 2). The first texel past the terrain's edge repeats the edge, or filtering would fade it."""
        left, top, right, bottom = grid.extent
        u, v = self.u + self.step * np.arange(self.columns), self.v + self.step * np.arange(self.rows)
        u = np.where((u > left - self.step) & (u < right + self.step), np.clip(u, left, right), u)
        v = np.where((v > top - self.step) & (v < bottom + self.step), np.clip(v, top, bottom), v)
        return np.stack(np.meshgrid(u, v), axis=-1)


@dataclass(frozen=True)
class Finding:
    """What a layer has at one place. Nothing in it is markup."""

    values: tuple[tuple[str, str], ...]  # names and texts; a layer's one value has the name ""
    line: Floats | None = None  # (N, 2) in the terrain's map space, if the feature is a line that can be profiled


@dataclass(frozen=True)
class Surfaces:
    """The two grounds that a difference compares, both on the terrain's grid."""

    after: HeightField
    before: HeightField


class Layer(ABC):
    """Data opened for one terrain. It keeps no style, and is safe to read from several threads."""

    name: str  # without a URL's secrets
    bounds: Bounds  # of all its data, in the terrain's map space
    cell_size: float = 1.0  # its finest detail, in the terrain's cells: tiles are refined until they show it
    paints: bool = True  # whether `colours` ever has any
    coverage: float = 0.0  # the share of the terrain that its colours hide
    assumptions: tuple[Assumption, ...] = ()
    doubts: tuple[Assumption, ...] = ()  # those of them that are warnings about a result
    credit: str = ""  # whom its makers ask to be named, as plain text
    notes: tuple[str, ...] = ()  # facts for the panel, such as "3 empty geometries skipped"
    takes: tuple[str, ...] = ()  # the keys of a style that it heeds, besides name, visible and opacity
    fields: tuple[str, ...] = ()  # what `field` and `label` may name
    sublayers: tuple[str, ...] = ()  # what `sublayer` may name
    activity: Activity | None = None  # background work, such as building overviews
    revision: int = 0  # goes up when it has better colours to show
    surfaces: Surfaces | None = None  # of a difference

    @abstractmethod
    def colours(self, texels: Texels, style: LayerStyle) -> Pixels | None:
        """(rows, columns, 4) sRGB with straight alpha, or None if it has nothing there.

        It is called off the frame's thread, and may wait. `opacity` is applied by the caller. Raises ViewerError.
        """

    def find(self, map_xy: Floats, reach: float, style: LayerStyle) -> list[Finding | None]:
        """What is at each of (N, 2) positions. A line or a point counts from `reach` metres away. It may wait."""
        return [None] * len(map_xy)

    def sample(self, map_xy: Floats, style: LayerStyle) -> Floats:
        """(N, 2) -> (N,): the data's own values, and NaN where it has none."""
        raise ViewerError(f"{self.name} holds no numbers to sample; sample a data raster")

    def key(self, style: LayerStyle) -> Key | None:
        """What its colours mean. It is called for every frame that the window draws, and never waits."""
        return None

    def check(self, style: LayerStyle) -> None:  # noqa: B027 - most styles suit most layers
        """Raise ViewerError if the style asks for what the data lacks, such as an attribute. It never waits."""

    def suggested(self, taken: Collection[str]) -> dict[str, Any]:
        """Keys that make it stand out when it is added, given the colours and colour maps that are in use."""
        return {}

    def close(self) -> None:  # noqa: B027 - many layers hold nothing open
        """Release files and threads. Calling it twice is harmless."""


def elsewhere(name: str, bounds: Bounds, crs: Any, terrain: Grid) -> SourceError:
    """The error for a layer that misses the terrain. `bounds` are in its own `crs`, which may be None."""
    west, south, east, north = bounds
    own = Grid(1, 1, (east - west, 0, west, 0, south - north, north), crs)
    return SourceError(
        f"{name} shows another place than the terrain: it lies {whereabouts(own)}, and the terrain "
        f"{whereabouts(terrain)}; add data of the same area, or correct its coordinate system"
    )
