// A small planet: continents with shelves and deep oceans, ranges along their seams, and ice at the poles.
// `p` is metres from its centre, with z through the north pole. Each vec4 is a height followed by its gradient.
// @size 600000
// @set water.enabled true
// @set water.level 0
// @set materials.snow_line 0.76
// @set materials.grass_line 0.66
// @set materials.beach 4

#include "noise.glsl"

uniform int seed = 3;           // [0, 999]  Chooses another world
uniform float land = 0.42;      // [0.1, 0.9]  Roughly how much of it is dry
uniform float height = 3000.0;  // [500, 6000] m  Height of the ranges
uniform float erosion = 1.0;    // [0, 1.5]  Depth of the side valleys and gullies

float elevation(vec3 p) {
    float radius = 0.5 * terrain_size;

    // Continents. `inland` is 0 on the coast, and about 0.2 in the heart of one.
    vec3 bent = warp(p, 0.55 * radius, 0.42 * radius, 3, seed);
    float polar = smoothstep(0.9, 0.99, abs(p.z) / radius);
    float inland = fbm(bent, 0.95 * radius, 11, 2.0, 0.54, seed + 1) + 0.3 * (land - 0.5) + 0.17 * polar;

    // Ranges follow the lines where another noise is zero, as they follow the seams of plates.
    float seam = fbm(bent, 0.7 * radius, 4, seed + 2);
    float belt = (1.0 - smoothstep(0.0, 0.11, abs(seam))) * smoothstep(-0.06, 0.07, inland);
    belt *= belt;
    float upland = smoothstep(0.0, 0.16, inland);

    // The sea floor: a shelf, a slope, and the deep with its ridges.
    float deep = 1.0 - smoothstep(-0.11, -0.02, inland);
    float base = 1100.0 * inland + 260.0 * upland * upland - 2600.0 * deep * deep;

    // Massifs carry the summits, which shrink to hills away from the ranges.
    vec4 massif = fbm_slope(p, 30000.0, 3, seed + 3);
    float lift = height * (belt * (0.62 + 0.9 * massif.x) + 0.1 * upland * smoothstep(-0.2, 0.3, massif.x) + 0.012);
    vec4 summits = lift * peaks_slope(p, 4600.0, seed + 4);
    float ground = summits.x + 0.42 * height * belt * (0.6 + 2.0 * massif.x);

    // Gullies bite deepest high up, and crags notch their crests.
    float rise = summits.x / height;
    float crags = fbm(p, 260.0, 7, 2.0, 0.44, seed + 5);
    vec3 slope = summits.yzw * height / (lift + 0.15 * height);
    float cut = gullies(p + 20.0 * crags, slope, 3.0 * summits.x / lift - 1.0, 2000.0, 8, 0.445, seed + 6);
    return base + ground + 0.13 * erosion * lift * cut + (3.0 + 45.0 * rise) * crags;
}
