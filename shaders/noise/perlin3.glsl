// 3-D Perlin gradient noise on the unit lattice, in [-1, 1].

#include "noise/hash.glsl"

// One horizontal face of a cell: its four ramps, blended. `f` is relative to the face's first corner.
float noise_face(vec3 f, vec2 ease, uvec4 hashes) {
    vec4 gx = vec4(ivec4(hashes >> 22)) - 511.5;
    vec4 gy = vec4(ivec4((hashes >> 12) & 1023u)) - 511.5;
    vec4 gz = vec4(ivec4((hashes >> 2) & 1023u)) - 511.5;
    vec4 ramps = gx * (f.x - vec4(0, 1, 0, 1)) + gy * (f.y - vec4(0, 0, 1, 1)) + gz * f.z;
    ramps *= inversesqrt(gx * gx + gy * gy + gz * gz);
    vec2 rows = mix(ramps.xz, ramps.yw, ease.x);
    return mix(rows.x, rows.y, ease.y);
}

float noise_cube(vec3 f, ivec3 low, ivec3 high, int seed) {
    vec3 ease = f * f * f * (f * (f * 6.0 - 15.0) + 10.0);
    float below = noise_face(f, ease.xy, noise_corners(low.xy, high.xy, low.z, seed));
    float above = noise_face(f - vec3(0, 0, 1), ease.xy, noise_corners(low.xy, high.xy, high.z, seed));
    return mix(below, above, ease.z) * (2.0 / sqrt(3.0));  // unit gradients reach sqrt(3) / 2
}

float perlin(vec3 q, int seed) {
    vec3 corner = floor(q);
    return noise_cube(q - corner, ivec3(corner), ivec3(corner) + 1, seed);
}

// Repeats every `period` cells.
float perlin_wrapped(vec3 q, ivec3 period, int seed) {
    vec3 corner = floor(q);
    ivec3 cell = ivec3(corner);
    ivec3 low = ivec3(noise_wrap(cell.x, period.x), noise_wrap(cell.y, period.y), noise_wrap(cell.z, period.z));
    return noise_cube(q - corner, low, (low + 1) * ivec3(lessThan(low + 1, period)), seed);
}
