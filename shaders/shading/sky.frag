// Pixels with no ground, where the sun or water may be in view.
#include INPUTS  // see screen/relay.vert
#include "shading/water.glsl"
#if ROUND
#include "globe/limb.glsl"
#endif

uniform vec4 background;  // premultiplied; a plain one takes the sky's place
layout(location = 0) out vec4 colour;

// Changes the sky's light to the water's, if the pixel shows any. Says whether it does.
bool flood(inout vec3 light, vec3 view) {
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
    bool wet = false;
    if (!over_water()) {
        light = dived(light, view, 1e6);
        wet = under_water();
    } else if (distance_ > 0.0 && min(within.x, within.y) > 0.0) {
        light = water_surface(deep_water(), point, view, distance_, 1.0, 1.0);
        light = through_air(light, view, distance_, eye.y, eye.y + water_height());
        wet = true;
    }
    return wet;
}

void main() {
    vec3 view = normalize(ray_through(gl_FragCoord.xy));
#if ROUND
    vec3 light = sky_over_body(position_at(gl_FragCoord.xy, 0.0), normalize(way_through(gl_FragCoord.xy)));
#else
    vec3 light = sky(view) + sun_disc(view);
#endif
    bool wet = false;
    if (HAS_WATER) wet = flood(light, view);
    colour = dithered(to_display(light), gl_FragCoord.xy);
    if (HAS_PLAIN_BACKGROUND && !wet) colour = background;
}
