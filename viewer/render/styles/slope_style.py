"""True steepness, in degrees."""

from viewer.render.light.daylight import FLAT_LIGHT
from viewer.render.styles.colormaps import Scale, chosen_ends
from viewer.render.styles.style import Style

_USUAL, _POSSIBLE = (0.0, 60.0), (0.0, 90.0)

STYLE = Style(
    "vec3 style_colour(Ground g) { return scaled(degrees(atan(length(g.slope)))); }",
    lambda settings, _: Scale("Slope", "°", "colorbrewer:YlOrRd", *chosen_ends(settings, _USUAL, _POSSIBLE)),
    FLAT_LIGHT,
)
