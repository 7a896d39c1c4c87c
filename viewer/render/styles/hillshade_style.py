"""Grey ground, so that only the light shows its shape."""

from viewer.render.styles.style import Style

# Open, level ground is pale, with room left for sunlit slopes. Light alone would leave all shade one flat grey, so
# ground darkens as it turns from the sun and once it is well shut in. The weights are matched by eye.
STYLE = Style("""
vec3 style_colour(Ground g) {
    float away = max(sun.y - dot(g.normal, sun), 0.0);
    float shut_in = occlusion * max(0.93 - g.sky_share * (1.0 + 0.2 * g.convexity), 0.0);
    return vec3(0.62 * exp(-1.2 * away - 1.3 * shut_in));
}""")
