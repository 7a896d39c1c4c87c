// Bakes ambient occlusion: how open the sky is, from the horizon in a few directions.
#include "light/horizon_rays.glsl"

const int DIRECTIONS = 6;
layout(r16, binding = 0) restrict writeonly uniform image2DArray baked;
const float SPREAD = 1.5;  // rays take long steps, since far ground hides little of the sky
uniform vec2 directions[DIRECTIONS];    // a step in texels; on a round world, east and south
uniform float root_slopes[DIRECTIONS];  // as drawn, of a rise of 1 m in that step at level 0

// As `horizon`, for a ray that never dips. Its steps are too long for the maxima to save any.
float rough_horizon(Origin origin, vec2 direction) {
    float end = reach(origin, direction), steepest = 0.0, t = first_step();
    for (int n = 0; n < MOST_STEPS && t <= end && origin.height + steepest * t + fallen(t) < ceiling; ++n) {
        int slot, coarser;
        vec2 p = locate(origin, direction, t, slot, coarser);
        steepest = max(steepest, (ground(p, slot) - fallen(t) - origin.height) / t);
        t += max(float(1 << coarser), floor(t * SPREAD));
    }
    return steepest;
}

void main() {
    ivec2 texel = own_texel();
    if (any(greaterThan(texel, ivec2(TEXELS / 4)))) return;
    Origin origin = origin_at(int(gl_WorkGroupID.z), 2 * texel);
    if (is_nodata(origin.height)) origin.height = ceiling;
    float open = 0.0;
#if ROUND
    mat2 metric = metric_at(vec2(texel) / float(TEXELS / 4), float(bakes[origin.job].slot), NARROWEST);
#endif
    for (int n = 0; n < DIRECTIONS; ++n) {
#if ROUND
        way = way_of(metric, directions[n], origin.level);
        float slope = rough_horizon(origin, way.direction) / way.run;
#else
        float slope = rough_horizon(origin, directions[n]) * root_slopes[n] * float(1 << origin.level);
#endif
        open += 1.0 - slope * inversesqrt(1.0 + slope * slope);
    }
    imageStore(baked, ivec3(texel, bakes[origin.job].slot), vec4(open / float(DIRECTIONS)));
}
