// Pixels with no ground, where the sun or water may be in view.
#include "shading/water.glsl"
#if ROUND
#include "globe/limb.glsl"
#endif

uniform vec4 background;  // premultiplied; with PLAIN it takes the sky's place
layout(location = 0) out vec4 colour;

void main() {
    vec3 view = normalize(ray_through(gl_FragCoord.xy));
#if ROUND
    vec3 light = sky_over_body(position_at(gl_FragCoord.xy, 0.0), normalize(way_through(gl_FragCoord.xy)));
#else
    vec3 light = sky(view) + sun_disc(view);
#endif
    bool dry = true;
#if WATER
    if (orthographic()) view = forward;
    vec3 start = position_at(gl_FragCoord.xy, 0.0);
#if ROUND
    float along = to_level(start, view, water_level * exaggeration), distance_ = apparent(along);
    vec3 point = start + view * along;
    vec2 within = vec2(along < NEVER);
    if (over_water() && along < NEVER) view = stand_at(point, view);
#else
    float along = (water_height() - start.y) / view.y, distance_ = apparent(along);
    vec3 point = start + view * along;
    vec2 within = inset(point);
#endif
    if (!over_water()) {
        light = dived(light, view, 1e6), dry = !under_water();
    } else if (distance_ > 0.0 && min(within.x, within.y) > 0.0) {
        light = water_surface(deep_water(), point, view, distance_, 1.0, 1.0);
        light = through_air(light, view, distance_, eye.y, eye.y + water_height()), dry = false;
    }
#endif
    colour = dithered(to_display(light), gl_FragCoord.xy);
#if PLAIN
    if (dry) colour = background;
#endif
}
