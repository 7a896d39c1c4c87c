// An alpine range: horns and arêtes round a glacial valley with a flat floor and a lake.
// Each vec3 here is a height followed by its gradient, which tells the gullies where downhill is.
// @size 16000
// @set materials.snow_line 0.45
// @set materials.grass_line 0.36
// @set sun.azimuth 256
// @set sun.elevation 26
// @set water.enabled true
// @set water.level 880

#include "noise.glsl"

uniform int seed = 5;           // [0, 999]  Chooses another range
uniform float height = 2400.0;  // [500, 4000] m  Rise from the valley to the highest peaks
uniform float width = 600.0;    // [100, 2000] m  Width of the valley floor
uniform float erosion = 1.0;    // [0, 1.5]  Depth of the side valleys and gullies

// A U-shaped trough along the line where `offset` is zero. Its floor climbs away wherever `upstream` is positive.
vec3 trough(vec3 offset, vec3 upstream, float floor_width) {
    float wall = length(vec2(offset.x, floor_width));
    vec3 climb = 3e-5 * max(upstream.x, 0.0) * vec3(upstream.x, 2.0 * upstream.yz);
    return 0.66 * vec3(wall - floor_width, offset.x / wall * offset.yz) + climb;
}

float elevation(vec2 p) {
    vec3 east = vec3(p.x, 1, 0), north = vec3(p.y, 0, 1);

    // Summits, higher to the north, with a winding valley and its tributary ground through them.
    vec3 tilt = vec3(1.02 + 0.3 * sin(p.y / 5500.0), 0.0, 0.3 / 5500.0 * cos(p.y / 5500.0));
    vec3 land = height * slope_product(peaks_slope(p, 4200.0, seed), tilt);
    vec3 bends = 1100.0 * vec3(sin(p.y / 1900.0), 0.0, cos(p.y / 1900.0) / 1900.0);
    vec3 wander = 900.0 * fbm_slope(p, 4000.0, 1, seed);
    vec3 valley = trough(0.9 * (east - 0.25 * north + bends) + wander, north, width);
    vec3 tributary = trough(0.8 * north + 0.6 * east + vec3(300, 0, 0) + wander, -1.1 * east, 0.5 * width);
    tributary += 4e-4 * max(p.x, 0.0) * vec3(p.x, 2, 0);  // it ends where it joins the valley
    land = smooth_min(land, smooth_min(valley, tributary, 200.0), 500.0);

    // Gullies bite deepest high up, and bring the summits to points. Crags notch their crests.
    float rise = max(land.x / height, 0.0);
    float crags = fbm(p, 220.0, 8, 2.0, 0.44, seed + 2);
    float cut = gullies(p + vec2(24.0, 16.0) * crags, land.yz, 2.5 * rise - 0.7, 1900.0, 8, 0.445, seed + 1);
    float rock = land.x + 0.145 * height * erosion * smoothstep(-0.12, 0.3, rise) * cut + 40.0 * rise * crags;

    // Sediment fills the lowest ground level, except in the basin that holds the lake.
    float basin = 70.0 * (1.0 - smoothstep(400.0, 2800.0, distance(p, vec2(0.0, -3600.0))));
    return 900.0 + smooth_max(rock - 60.0, 3.0 * crags, 120.0) - basin;
}
