// On a round world `sun` is in the frame of the place that is being shaded. Until one is named, that is the eye's.
#include "globe/globe_block.glsl"
#include "light/daylight.glsl"

layout(std140, binding = 14) uniform GlobeSun {
    vec3 eye_sun;
    float sun_is_fixed;  // 1 if it has one direction in space, and 0 if it has the same bearing and height everywhere
};

#include "globe/daytimes.glsl"

const float CALM_PIXELS = 40.0, WIDEST_CALM = 0.03;  // the second in radians

vec3 local_sun = eye_sun, local_up = vec3(0.0, 1.0, 0.0);

// From 0 on the ground towards 1 far above it: a half at this height.
float aloft(float height) { return orthographic() ? 1.0 : max(eye.y, 0.0) / (max(eye.y, 0.0) + height); }

void stand_at(vec3 up, mat2 compass) {
    // A bearing swings right round a pole. So over a few pixels there, the sun lights all slopes alike.
    float calm = min(CALM_PIXELS * pixel_size * apparent(abs(eye.y)) / body_radius, WIDEST_CALM);
#if defined(FOR_SHEET) && FOR_SHEET  // whose texels have no `up` of their own
    calm = -1.0;
#endif
    vec2 level = compass * sun.xz * (calm > 0.0 ? min(length(cross(north, up)) / calm, 1.0) : 1.0);
    local_sun = sun_is_fixed > 0.0 ? levelled(eye_sun, up) : vec3(level.x, sun.y, level.y);
    local_up = up;
    if (HAS_DATED_SUN) daytime = daytime_at(local_sun.y);
}

// The same, for a position. It returns a ray as that place has it.
vec3 stand_at(vec3 position, vec3 ray) {
    vec3 up = up_at(position);
    stand_at(up, compass_at(up));
    return levelled(ray, up);
}

#define sun local_sun
