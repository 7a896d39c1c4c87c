"""Height, on the chosen colour map."""

from viewer.render.light.daylight import MapLight
from viewer.render.styles.colormaps import Scale, chosen_ends
from viewer.render.styles.style import Style

STYLE = Style(
    "vec3 style_colour(Ground g) { return scaled(g.elevation); }",
    lambda settings, heights: Scale("Elevation", "m", settings["colormap"], *chosen_ends(settings, heights)),
    MapLight(white=False),
)
