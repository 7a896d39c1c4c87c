"""A layer of an open terrain: the public face of one entry in its workspace."""

from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from viewer.errors import ViewerError
from viewer.layers.stack import Absent, Laid, LayerState
from viewer.query.user_numbers import rows
from viewer.space.grid import Floats
from viewer.workspace.layer_edits import place_of, removed, restyled
from viewer.workspace.workspace import Workspace


class TerrainLayer:
    """Made by `Terrain.add_layer`. Every view of the terrain shows it."""

    def __init__(self, workspace: Callable[[], Workspace], token: object) -> None:
        self._workspace, self._token = workspace, token

    @property
    def name(self) -> str:
        return self._state.name

    def set(self, name: str, value: Any) -> None:
        """Any key that `add_layer` takes. With None it goes back to its default."""
        workspace = self._workspace()
        workspace.edit(**restyled(workspace.scene, self._token, {name: value}))

    def remove(self) -> None:
        workspace = self._workspace()
        workspace.edit(**removed(workspace.scene, self._token))

    def sample(self, xy: ArrayLike) -> Floats:
        """(N, 2) in the terrain's CRS -> (N,): the value of the cell that holds each; NaN where there is none.

        A hidden layer on a server opens now, if it has not yet.
        """
        self._workspace().open_layer(self._token)
        if isinstance(state := self._state, Absent):
            raise state.problem.with_traceback(None)
        assert isinstance(state, Laid)
        return state.layer.sample(rows(xy, 2, "xy"), state.style)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TerrainLayer) and (self._workspace, self._token) == (other._workspace, other._token)

    def __hash__(self) -> int:
        return hash(self._token)

    def __repr__(self) -> str:
        try:
            return f"<Layer {self.name!r}>"
        except ViewerError:
            return "<Layer, removed or closed>"

    @property
    def _state(self) -> LayerState:
        workspace = self._workspace()
        return workspace.stack.all[place_of(workspace.scene, self._token)]
