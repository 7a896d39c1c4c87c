"""The polygons that `volume` and `difference` are given."""

import os
from typing import TYPE_CHECKING

from viewer.cli.output import note
from viewer.cli.path_argument import typed_positions
from viewer.errors import ViewerError

if TYPE_CHECKING:
    from viewer.analysis.region import Region
    from viewer.workspace.workspace import Workspace

POLYGON_FORMS = "corners; a closed path of the scene; or a vector file, and perhaps a name or ATTRIBUTE=VALUE in it"


def read_region(words: list[str] | None, workspace: "Workspace", flag: str = "--path") -> "Region":
    """From corners, a closed path's name, or a file and perhaps a name in it. Without words, the scene's only one."""
    from viewer.marks.regions import region_of

    stored = workspace.scene.paths
    if words is None:
        words = list(dict.fromkeys(path.name for path in stored if path.closed))
        if len(words) != 1:
            raise ViewerError(
                f"the scene has {len(words)} closed paths; give {flag} and one of {', '.join(map(repr, words[:10]))}"
                if words
                else f"there is no closed path; give {flag}, or a scene that has one as the source"
            )
    if len(words) == 2 and os.path.exists(words[0]):
        return region_of(words[0], workspace.field, (), note, choice=words[1])
    named = any([path.name] == words for path in stored)
    return region_of(words[0] if named else typed_positions(words, flag) or words[0], workspace.field, stored, note)
