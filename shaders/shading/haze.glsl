#include "shading/atmosphere.glsl"
#include "shading/look_block.glsl"

#if ROUND
const float LEAST_CLIMB = 0.02;  // a level ray leaves the air of a round world too, about as soon as one this steep

// What of the ground's light shows from space. Dusk, to which an eye on the ground adapts, is dark beside the day;
// and a world with no night is shaded a little as a ball, lit from over the left shoulder.
float from_space() {
    vec3 lamp = normalize(-forward - (0.45 * ray_per_x + 0.4 * ray_per_y) / pixel_size);
    float share = 0.2 + (HAS_DATED_SUN ? 0.8 * smoothstep(-0.06, 0.2, sun.y) : 0.92 * max(dot(local_up, lamp), 0.0));
    return orthographic() ? 1.0 : mix(1.0, share, aloft(0.4 * body_radius) * aloft(0.05 * body_radius));
}

// Air that is white along the ground is blue from outside.
vec3 air_tint() { return mix(vec3(1.0), vec3(0.55, 0.85, 1.2), aloft(0.15 * body_radius) * aloft(0.05 * body_radius)); }
#endif

// The haze thins with height, so peaks stand clear of their valleys and a view from above stays crisp.
vec3 through_air(vec3 colour, vec3 view, float distance_, float eye_height, float ground_height) {
#if ROUND
    eye_height = min(eye_height, ground_height + distance_ * (max(-view.y, 0.0) + LEAST_CLIMB));
#endif
    vec2 height = max(vec2(eye_height, ground_height) - haze_floor, 0.0) * haze_thinning;
    float thickness = haze_density * distance_ / ((1.0 + height.x) * (1.0 + height.y));
    vec3 depth = thickness * vec3(0.72, 0.95, 1.35);  // blue scatters most
    vec3 clear = 1.0 / (1.0 + depth * (1.0 + 0.5 * depth));
#if ROUND
    return mix(airlight(view) * air_tint(), colour, clear) * from_space();
#else
    return mix(airlight(view), colour, clear);
#endif
}
