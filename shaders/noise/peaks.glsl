// Scattered summits: a base for mountains that has points where Perlin noise has domes.

#include "noise/hash.glsl"

// One hollow-sided cone of random height in each cell of `spacing` metres, merged by saddles. Returns the height, in
// [0, 1], with its gradient per metre: (value, d/dx, d/dy).
vec3 peaks_slope(vec2 p, float spacing, int seed) {
    const float radius = 1.15;  // in cells; with summits 0.15 inside their cells, none reaches past a neighbour
    vec2 corner = floor(p / spacing), f = p / spacing - corner;
    vec3 sum = vec3(1e-12, 0.0, 0.0);
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            ivec2 cell = ivec2(corner) + ivec2(x, y);
            vec3 random = vec3(ivec3(noise_corners(cell, cell, 0, seed).xxx >> uvec3(0, 10, 20)) & 1023) / 1023.0;
            vec2 to_summit = vec2(x, y) + 0.15 + 0.7 * random.xy - f;
            float away = sqrt(dot(to_summit, to_summit) + 0.003);
            float rest = max(1.0 - away / radius, 0.0);
            float top = mix(0.55, 1.0, random.z), cone = top * rest;
            sum += cone * cone * cone * cone * vec3(rest, 5.0 / (radius * away) * to_summit);
        }
    }
    // The fourth root of a sum of fourth powers is a rounded maximum. Four summits that meet reach 1.11.
    float merged = 0.89 * sqrt(sqrt(sum.x));
    return vec3(merged, merged / (4.0 * sum.x * spacing) * sum.yz);
}
