// A volcanic island: fluted green peaks, a coast of bays and beaches, and a shelf that drops to the sea floor.
// @size 9000
// @set water.enabled true
// @set water.level 0
// @set sun.azimuth 240
// @set sun.elevation 35
// @set materials.snow_line 1.5
// @set materials.grass_line 0.95
// @set materials.beach 3.5

#include "noise.glsl"

uniform int seed = 4;           // [0, 999]  Chooses another island
uniform float height = 800.0;   // [100, 2000] m  Height of the volcano before erosion
uniform float radius = 3300.0;  // [1000, 4000] m  From the centre to the coast
uniform float beach = 14.0;     // [1, 40] m  Range of heights that the surf has flattened

float elevation(vec2 p) {
    // A hollow-sided cone, made lopsided by noise. Each vec3 is a value followed by its gradient.
    float away = length(vec3(p, 200.0));
    vec3 inland = vec3(1.0 - away / radius, -p / (away * radius)) + 0.62 * fbm_slope(p, 0.8 * radius, 2, seed);
    float upland = max(inland.x, 0.0);
    float land = height * (0.25 * inland.x + 0.7 * upland * upland);
    vec2 slope = height * (0.25 + 1.4 * upland) * inland.yz;

    // Valleys run out to sea as bays, and the spurs between them as headlands.
    float cut = gullies(p, 2.0 * slope, 1.4 * upland - 0.5, 1300.0, 7, 0.46, seed + 1);
    float rough = fbm(p, 400.0, 9, seed + 2);
    land += height * (smoothstep(-0.25, 0.7, inland.x) * 0.2 * cut + (0.005 + 0.025 * upland) * rough);

    // Flatten the ground near sea level into sand, and the ground below it into a shelf and a deep floor.
    land -= 0.8 * beach * land / length(vec2(land, beach));
    float sea_floor = 0.25 * land - 70.0 * (1.0 - smoothstep(-130.0, -35.0, land));
    return land > 0.0 ? land : max(sea_floor, -100.0 + 0.02 * land);
}
