// Bakes how much of the sun each point sees. The sun has a width, so the horizon's angle gives a soft edge.
#include "light/horizon_rays.glsl"

layout(r16, binding = 0) restrict writeonly uniform image2DArray baked;
uniform vec2 direction;  // towards the sun, in texels; its longer component is 1 or -1
uniform vec2 root_rise;  // metres that the sun's lower and upper limb climb in such a step at level 0

void main() {
    ivec2 texel = own_texel();
    if (any(greaterThan(texel, ivec2(TEXELS / 2)))) return;
    Origin origin = origin_at(int(gl_WorkGroupID.z), texel);
    vec2 rise = root_rise / float(1 << origin.level);
    if (is_nodata(origin.height)) origin.height = ceiling;
#if MARCH
    float steepest = horizon_by_marching(origin, direction, rise.x, rise.y);
#else
    float steepest = horizon(origin, direction, rise.x, rise.y, 0.0);
#endif
    imageStore(baked, ivec3(texel, bakes[origin.job].slot), vec4(1.0 - smoothstep(rise.x, rise.y, steepest)));
}
