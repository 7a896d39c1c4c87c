"""The polygons that `volume` and `difference` are given."""

from typing import TYPE_CHECKING

from viewer.cli.output import note
from viewer.cli.path_argument import typed_positions
from viewer.errors import ViewerError

if TYPE_CHECKING:
    from viewer.analysis.region import Region
    from viewer.workspace.workspace import Workspace


def read_region(words: list[str] | None, workspace: "Workspace", flag: str = "--path") -> "Region":
    """Without words, the scene's only closed path."""
    from viewer.workspace.regions import region_of

    stored = workspace.scene.paths
    if words is None:
        words = list(dict.fromkeys(path.name for path in stored if path.closed))
        if len(words) != 1:
            raise ViewerError(
                f"the scene has {len(words)} closed paths; give {flag} and one of {', '.join(map(repr, words[:10]))}"
                if words
                else f"there is no closed path; give {flag}, or a scene that has one as the source"
            )
    named = any([path.name] == words for path in stored)
    return region_of(words[0] if named else typed_positions(words, flag) or words[0], workspace.field, stored, note)
