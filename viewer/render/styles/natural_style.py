"""Rock, scree, grass, sand and snow, by height and slope."""

from viewer.render.light.daylight import natural_light
from viewer.render.styles.style import Style

STYLE = Style('#include "materials/natural_finish.glsl"', light=natural_light, clearness=1.0, materials=True)
