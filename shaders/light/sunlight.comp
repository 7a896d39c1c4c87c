// Bakes how much of the sun each point sees. The sun has a width, so the horizon's angle gives a soft edge.
#include "light/horizon_rays.glsl"

layout(r16, binding = 0) restrict writeonly uniform image2DArray baked;
#include "globe/lattice.glsl"
#if ROUND
uniform vec3 sun;          // in world space if it is FIXED, and otherwise east, up and south
uniform float half_width;  // radians
uniform vec3 north;
uniform float squash;

vec3 sun_over(vec2 in_tile, int slot) {
#if FIXED
    vec4 weights;
    ivec2 first = lattice_cell(in_tile, weights);
    vec3 up = vec3(0.0);
    for (int n = 0; n < 4; ++n) up += weights[n] * normal_of(lattice_at(first + ivec2(n & 1, n >> 1), slot), squash);
    up = normalize(up);
    vec3 east = normalize(cross(north, up) + 1e-15);
    return sun * mat3(east, up, cross(east, up));
#else
    return sun;
#endif
}
#else
uniform vec2 direction;  // towards the sun, in texels; its longer component is 1 or -1
uniform vec2 root_rise;  // metres that the sun's lower and upper limb climb in such a step at level 0
#endif

void main() {
    ivec2 texel = own_texel();
    if (any(greaterThan(texel, ivec2(TEXELS / 2)))) return;
    Origin origin = origin_at(int(gl_WorkGroupID.z), texel);
#if ROUND
    vec2 in_tile = vec2(texel) / float(TEXELS / 2);
    int slot = bakes[origin.job].slot;
    vec3 local = sun_over(in_tile, slot);
    way = way_of(metric_at(in_tile, float(slot), NARROWEST), normalize(local.xz + 1e-9), origin.level);
    vec2 limbs = asin(clamp(local.y, -1.0, 1.0)) + vec2(-half_width, half_width);
    vec2 rise = tan(clamp(limbs, radians(vec2(-89.9, -89.8)), radians(vec2(89.8, 89.9)))) * way.run;
    vec2 direction = way.direction;
#else
    vec2 rise = root_rise / float(1 << origin.level);
#endif
    if (is_nodata(origin.height)) origin.height = ceiling;
#if MARCH
    float steepest = horizon_by_marching(origin, direction, rise.x, rise.y);
#else
    float steepest = horizon(origin, direction, rise.x, rise.y);
#endif
    imageStore(baked, ivec3(texel, bakes[origin.job].slot), vec4(1.0 - smoothstep(rise.x, rise.y, steepest)));
}
