"""Open any elevation file or GLSL function, look at it, and ask it questions. Start with `viewer.open`.

Only the names in `__all__`, and `__version__`, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from viewer.errors import ViewerError
from viewer.version import VERSION

if TYPE_CHECKING:
    from viewer.query.query import Query
    from viewer.terrain import Terrain, open
    from viewer.view import View

__version__: str = VERSION
__all__ = ["Query", "Terrain", "View", "ViewerError", "open"]

_HOMES = {"Query": "viewer.query.query", "Terrain": "viewer.terrain", "View": "viewer.view", "open": "viewer.terrain"}


if not TYPE_CHECKING:  # a type checker that saw it would accept any misspelt name

    def __getattr__(name: str) -> Any:
        """Import on first use, so that `terrain-viewer --help` does not wait for GDAL."""
        if name not in _HOMES:
            raise AttributeError(f"module 'viewer' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
