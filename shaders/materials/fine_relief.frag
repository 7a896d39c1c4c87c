// Half of a grey factor on the finished picture. It is linear in maps whose mean is zero, so it keeps every hue and,
// over a patch, the mean colour. Its weights are matched by eye.
#include INPUTS  // see screen/relay.vert
#include "materials/cover.glsl"

layout(binding = 35) uniform sampler2DArray neutral;  // slopes along columns and rows, occlusion, height

uniform float end;  // metres from the eye
uniform float strength;
uniform bool water;

layout(location = 0) out vec4 colour;

const float STONES = 0.0, SLABS = 1.0;  // layers
// Repeats per metre: whole numbers in the 2048 m of `eye_wrapped`, with no common factor.
const float STONE_REPEATS = 701.0 / 2048.0, SLAB_REPEATS = 107.0 / 2048.0;

// How much lighter one layer makes a point, laid along one axis. `footprint` is log2 of a pixel's metres.
float lightening(float layer, float repeats, vec3 point, int axis, float footprint, vec3 light) {
    mat2x3 plane = projection(axis);
    float level = footprint + log2(repeats * float(textureSize(neutral, 0).x));
    vec4 texel = 2.0 * textureLod(neutral, vec3(point * plane * repeats, layer), level) - 1.0;
    return dot(plane * texel.xy, light) + 0.4 * texel.z + 0.1 * texel.w;
}

void main() {
    Ground g = ground_at(gl_FragCoord.xy);
    float shown = strength * (1.0 - smoothstep(0.1, 1.0, g.distance_ / end));
    if (water) shown *= smoothstep(0.0, 0.05, g.elevation - water_level);
    if (g.slot < 0.0 || shown <= 0.0) discard;

    float sunlit = mix(1.0, g.sun_share, shadows);
    sunlit *= smoothstep(-0.05, 0.15, dot(g.normal, sun));
    vec3 light = mix(vec3(0.0, 0.4, 0.0) + 0.3 * sun, sun, sunlit);
    light -= g.normal * dot(light, g.normal);

    // Noise bends the maps, so that their repeats do not line up, and gathers the stones into patches.
    vec3 point = eye_wrapped + g.position;
    vec2 q = point.xz + point.y;
    float fine = periodic_noise(q / 4.0, 512, 1u), broad = periodic_noise(vec2(q.x + q.y, q.x - q.y) / 32.0, 64, 2u);
    vec3 bend = vec3(0.4 * fine + 2.0 * broad, broad, 3.0 * broad - 0.3 * fine);
    float footprint = log2(g.distance_ * pixel_size * inversesqrt(max(-dot(g.view, g.normal), 0.02)));

    vec3 sides = projection_shares(g.normal);
    float change = 0.0;
    // The strongest projection first. Level ground needs no other.
    for (int n = 0; n < NEVER_UNROLLED; ++n) {
        int axis = sides.y >= max(sides.x, sides.z) ? 1 : sides.x > sides.z ? 0 : 2;
        change += sqrt(abs(sides[axis])) * (
            (0.27 + 0.12 * fine) * lightening(STONES, STONE_REPEATS, point + bend, axis, footprint, light)
            + 0.15 * lightening(SLABS, SLAB_REPEATS, point + bend, axis, footprint, light));
        sides[axis] = 0.0;
        if (!(sides.x + sides.y + sides.z >= 1e-3)) break;
    }
    colour = vec4(vec3(0.5 + 0.5 * shown * change), 0.5);
}
