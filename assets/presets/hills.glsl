// Rolling downland: the simplest preset, and the one to copy first.
// @size 5000
// @set sun.azimuth 250
// @set materials.snow_line 1.5
// @set materials.grass_line 1.5
// @set sun.elevation 16

#include "noise.glsl"

uniform int seed = 5;            // [0, 999]  Chooses other hills
uniform float height = 210.0;    // [20, 600] m  From the dales to the tops
uniform float spacing = 1300.0;  // [600, 4000] m  From one dale to the next
uniform float erosion = 0.6;     // [0, 1]  Depth of the combes in the hillsides

// 0 along the winding lines where `noise` is zero, rising smoothly to a rounded top on either side.
float dales(float noise, float width) {
    return noise * noise / (noise * noise + width * width);
}

float elevation(vec2 p) {
    vec2 q = warp(p, 0.6 * spacing, 0.14 * spacing, 2, seed);

    // Dales divide the hills, and smaller combes fold their sides.
    float hills = dales(perlin(q / spacing + 0.4, seed + 1), 0.42);
    float combes = dales(perlin(q / (0.36 * spacing), seed + 2), 0.4);
    float land = hills * mix(1.0, combes, 0.4 * erosion) + 0.07 * erosion * combes;

    // A broad swell under it all, and hummocks down to the size of a stride.
    land += 0.4 * perlin(p / (1.7 * spacing), seed + 3);
    return 200.0 + height * land + 3.0 * fbm(p, 150.0, 7, 2.0, 0.45, seed + 4);
}
