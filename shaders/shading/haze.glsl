#include "shading/atmosphere.glsl"
#include "shading/look_block.glsl"

// The haze thins with height, so peaks stand clear of their valleys and a view from above stays crisp.
vec3 through_air(vec3 colour, vec3 view, float distance_, float eye_height, float ground_height) {
    vec2 height = max(vec2(eye_height, ground_height) - haze_floor, 0.0) * haze_thinning;
    float thickness = haze_density * distance_ / ((1.0 + height.x) * (1.0 + height.y));
    vec3 depth = thickness * vec3(0.72, 0.95, 1.35);  // blue scatters most
    return mix(airlight(view), colour, 1.0 / (1.0 + depth * (1.0 + 0.5 * depth)));
}
