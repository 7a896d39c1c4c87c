"""Grey ground, so that only the light shows its shape."""

from viewer.render.styles.style import Style

STYLE = Style("vec3 style_colour(Ground g) { return vec3(0.62); }  // pale, with room left for sunlit slopes")
