// Bakes ambient occlusion: how open the sky is, from the horizon in a few directions.
#include "light/horizon_rays.glsl"
layout(local_size_x = 4, local_size_y = 8) in;

const int DIRECTIONS = 6;
layout(r16, binding = 0) restrict writeonly uniform image2DArray baked;
uniform vec3 directions[DIRECTIONS];  // a step in texels; and the slope, as drawn, of a rise of 1 m in it at level 0

void main() {
    ivec2 texel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThan(texel, ivec2(TEXELS / 4)))) return;
    Origin origin = origin_at(int(gl_WorkGroupID.z), 2 * texel);
    if (is_nodata(origin.height)) origin.height = ceiling;
    float open = 0.0;
    for (int n = 0; n < DIRECTIONS; ++n) {
        float slope = horizon(origin, directions[n].xy, 0.0, 1e30, 1.5) * directions[n].z * float(1 << origin.level);
        open += 1.0 - slope * inversesqrt(1.0 + slope * slope);
    }
    imageStore(baked, ivec3(texel, bakes[origin.job].w), vec4(open / float(DIRECTIONS)));
}
