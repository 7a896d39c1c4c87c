// A small planet: continents with shelves and deep oceans, ranges along their seams, and ice at the poles.
// `p` is metres from its centre, with z through the north pole. Each vec4 is a height followed by its gradient.
// @size 600000
// @set water.enabled true
// @set water.level 0
// @set materials.climate 1
// @set materials.snow_line 0.78
// @set materials.grass_line 0.68
// @set materials.beach 2
// @set sun.elevation 30

#include "noise.glsl"

uniform int seed = 0;           // [0, 999]  Chooses another world
uniform float land = 0.4;       // [0.1, 0.9]  Roughly how much of it is dry
uniform float height = 3000.0;  // [500, 6000] m  Height of the ranges
uniform float erosion = 1.0;    // [0, 1.5]  Depth of the valleys and gullies

float elevation(vec3 p) {
    float radius = 0.5 * terrain_size;
    int more = int(log2(max(radius / 3e5, 1.0)) + 0.5);  // octaves, which a larger planet needs

    // Continents, and one at each pole to carry the ice. `inland` is 0 on a coast, and about 0.2 far from the sea.
    vec3 bent = warp(p, 0.5 * radius, 0.3 * radius, 2, seed);
    float inland = fbm(bent, 0.7 * radius, 11 + more, 2.0, 0.53, seed + 1) + 0.3 * (land - 0.57);
    inland = mix(inland, 0.08 + 0.5 * inland, smoothstep(0.88, 0.98, abs(p.z) / radius));
    float upland = smoothstep(0.0, 0.12, inland);

    // A wide shelf, the slope down from it, and the deep.
    float deep = 1.0 - smoothstep(-0.16, -0.02, inland);
    float base = 650.0 * inland + 120.0 * upland * upland - 1500.0 * deep * deep * deep;

    // Ranges follow the lines where another noise is zero, as real ones follow the seams of plates.
    vec4 seam = fbm_slope(bent, 0.6 * radius, 3 + more, 2.0, 0.45, seed + 2);
    float flank = max(1.0 - sqrt(seam.x * seam.x + 1e-4) / 0.15, 0.0);
    vec4 massif = fbm_slope(p, radius / 7.5, 3 + more, seed + 3);
    float range = flank * flank * smoothstep(-0.04, 0.07, inland) * (0.9 + 0.6 * massif.x);

    // Great valleys run down from their crests, and on through the plains.
    vec3 downhill = 0.03 * radius * massif.yzw - 0.3 * radius * flank * clamp(20.0 * seam.x, -1.0, 1.0) * seam.yzw;
    float spurs = 0.52 + 0.7 * erosion * gullies(p, downhill, 0.6 * flank - 0.3, 19000.0, 2, 0.6, seed + 7);
    float relief = max(range + 0.13 * upland * smoothstep(-0.25, 0.3, massif.x), 0.0) * smooth_max(spurs, 0.05, 0.2);

    // Summits stand on the spurs, and shrink to hills away from the ranges.
    float lift = height * (0.85 * relief + 0.015 * smoothstep(-0.01, 0.04, inland) + 0.003);
    vec4 summits = peaks_slope(p, 4200.0, seed + 4);
    float ground = height * (0.3 * range + 0.45 * relief) + lift * summits.x;

    // Gullies bite deepest high up, and crags notch their crests.
    float crags = fbm(p, 240.0, 7, 2.0, 0.44, seed + 5);
    float cut = gullies(p + 20.0 * crags, 2200.0 * summits.yzw, 2.5 * summits.x - 0.8, 1900.0, 8, 0.445, seed + 6);
    return base + ground + 0.145 * erosion * lift * cut + (2.0 + 0.025 * lift * summits.x) * crags;
}
