"""Which of several variables, arrays or bands is named like the heights."""

import re
from collections.abc import Iterable, Mapping

from viewer.errors import SourceError
from viewer.sources.height_field import Assumption

_NAMES = (  # the likeliest first
    r"dem|dtm|dsm|elev|elevation|topo|topography|orog|orography|terrain|surface_altitude|surface_elevation",
    r"z|altitude|heights?|hgt|hgt_m|bathymetry|bathy|bedrock_altitude|height_above_(mean_sea_level|reference_ellipsoid)",
    r"depth|sea_floor_depth\w*|height_?map|(\w+[_ ])?(dem|elev|elevation|topo|topography)([_ ].*)?",
)
_COORDINATES = r"(nav_|x)?(lat|lon|long|latitude|longitude)|xx?|yy?|\w+_(bnds|bounds)"


def likeliest(labels: Mapping[str, Iterable[str]]) -> str | None:
    """The one key whose labels suggest heights most, or the only one that is no coordinate. None if it is unclear."""
    labels = {name: tuple(each) for name, each in labels.items() if not re.fullmatch(_COORDINATES, name, re.IGNORECASE)}
    for pattern in (*_NAMES, ".*"):
        likely = [name for name, each in labels.items() if any(re.fullmatch(pattern, s, re.IGNORECASE) for s in each)]
        if likely:
            return likely[0] if len(likely) == 1 else None
    return None


def chosen_variable(
    source: str, labels: Mapping[str, Iterable[str]], wanted: str | None
) -> tuple[str, list[Assumption]]:
    """The variable that is wanted, or else the likeliest and that guess. Raises SourceError with the choices."""
    choices = ", ".join(labels)
    if wanted:
        named = [name for name in labels if name == wanted] or [n for n in labels if n.lower() == wanted.lower()]
        if not named:
            raise SourceError(f"{source} has no variable {wanted!r}; give --variable with one of {choices}")
        return named[0], []
    if (name := likeliest(labels)) is None:
        raise SourceError(f"it is not clear which variable of {source} is the heights; give --variable: {choices}")
    return name, [Assumption(f"of the variables {choices}, {name} is taken as the heights", "variable")]
