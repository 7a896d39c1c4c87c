"""The way that the ground faces."""

from viewer.render.light.daylight import FLAT_LIGHT
from viewer.render.styles.colormaps import Scale
from viewer.render.styles.style import Style

_GLSL = """
vec3 style_colour(Ground g) {
    float downhill = atan(-g.slope.x, g.slope.y + 1e-9) / radians(360.0);
    return mix(vec3(0.5), mapped(fract(downhill)), smoothstep(0.002, 0.03, length(g.slope)));  // level ground is grey
}"""

STYLE = Style(_GLSL, lambda *_: Scale("Aspect", "°", "crameri:romaO", 0.0, 360.0, bearings=True), FLAT_LIGHT)
