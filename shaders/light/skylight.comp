// Bakes ambient occlusion: how open the sky is, from the horizon in a few directions.
#include "light/horizon_rays.glsl"

const int DIRECTIONS = 6;
layout(r16, binding = 0) restrict writeonly uniform image2DArray baked;
const float SPREAD = 1.5;  // rays take long steps, since far ground hides little of the sky
uniform vec2 directions[DIRECTIONS];    // a step in texels; on a round world, east and south
uniform float root_slopes[DIRECTIONS];  // as drawn, of a rise of 1 m in that step at level 0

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
        float slope = horizon(origin, way.direction, 0.0, 1e30, SPREAD) / way.run;
#else
        float slope = horizon(origin, directions[n], 0.0, 1e30, SPREAD) * root_slopes[n] * float(1 << origin.level);
#endif
        open += 1.0 - slope * inversesqrt(1.0 + slope * slope);
    }
    imageStore(baked, ivec3(texel, bakes[origin.job].slot), vec4(open / float(DIRECTIONS)));
}
