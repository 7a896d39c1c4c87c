// A river canyon in layered rock. Erosion decides how deep each point is cut, and the strata turn that into steps.
// @size 10000
// @set materials.warmth 1
// @set materials.snow_line 1.5
// @set materials.grass_line -0.5
// @set materials.sand_line 0.022
// @set water.enabled true
// @set water.level 700

#include "noise.glsl"

uniform int seed = 2;          // [0, 999]  Chooses another canyon
uniform float depth = 800.0;   // [200, 1800] m  From the rim down to the river
uniform float width = 6600.0;  // [1500, 9000] m  From rim to rim
uniform int layers = 5;        // [1, 12]  Bands of hard rock that stand as cliffs

// A staircase from 0 to 1 over `x`: each step is a bench, then a talus slope, then a cliff.
float strata(float x, float count) {
    float along = (x + 0.035 * sin(14.0 * x)) * count;  // beds of unequal thickness
    float within = fract(along);
    float cliff = min(0.11 + 6.0 * footprint * count / width, 0.25);  // never narrower than the samples
    return (floor(along) + 0.55 * within * within + 0.45 * smoothstep(0.75 - cliff, 0.75 + cliff, within)) / count;
}

float elevation(vec2 p) {
    // The river is the line where `offset` is zero; dividing by its gradient gives the distance to it.
    vec3 offset = vec3(p.x - 0.35 * p.y, 1.0, -0.35) + 1900.0 * fbm_slope(p, 4200.0, 1, seed);
    float calm = exp(-offset.x * offset.x / 3e6);  // tight meanders shape only the inner gorge
    offset += 520.0 * calm * vec3(sin(p.y / 430.0), 0.0, cos(p.y / 430.0) / 430.0);
    float from_river = abs(offset.x) / sqrt(length(offset.yz));

    // Side canyons push the walls back and leave spurs and buttes between them.
    float wall = from_river / (0.5 * width);
    float cut = gullies(p, sign(offset.x) * offset.yz, 0.0, 2300.0, 7, 0.42, seed + 1);
    float rough = fbm(p, 900.0, 10, 2.0, 0.46, seed + 2);
    wall += smoothstep(0.02, 0.5, wall) * (0.55 * cut + 0.14 * rough);

    float rock = depth * strata(smooth_min(max(wall - 0.015, 0.0), 1.0, 0.05), float(layers));
    float channel = 13.0 * smoothstep(30.0, 70.0, from_river) - 10.0;
    return 700.0 + channel + rock + smoothstep(0.02, 0.4, wall) * (30.0 * rough + 20.0 * cut);
}
