// A sand sea under a west wind: long gentle backs, sharp brinks, and slip faces at the angle of repose.
// @size 3000
// @set materials.warmth 0.7
// @set materials.sand_line 1.5
// @set materials.grass_line -0.5
// @set materials.snow_line 1.5
// @set sun.azimuth 255
// @set sun.elevation 16

#include "noise.glsl"

uniform int seed = 1;           // [0, 999]  Chooses another dune field
uniform float height = 60.0;    // [10, 100] m  Height of the largest dunes
uniform float spacing = 460.0;  // [250, 900] m  From one crest to the next
uniform float wind = 285.0;     // [0, 360] °  Where the wind comes from, clockwise from north

// A row of dunes every `period` metres of `downwind.x`: the back rises smoothly until the slip face cuts it off.
// Returns the height, and how open the place is to the wind: 0 on the slip face, where no smaller dune survives.
vec2 dune_rows(vec3 downwind, float period, float crest) {
    float along = fract(downwind.x / period);
    float back = crest * (0.5 - 0.5 * cos(3.3 * along));
    float to_foot = period * (1.0 - along) / length(vec3(downwind.yz, 0.3));  // the gradient makes it true metres
    float slip_face = tan(radians(31.0)) * to_foot;
    float open = smoothstep(0.0, 0.15 * period, slip_face - back) * smoothstep(0.0, 0.15, along);
    return vec2(smooth_min(back, slip_face, min(0.3 + 0.5 * footprint, crest)), open);
}

float elevation(vec2 p) {
    vec2 heading = -vec2(sin(radians(wind)), cos(radians(wind)));
    vec2 q = vec2(dot(p, heading), dot(p, vec2(-heading.y, heading.x)));  // x runs downwind

    // Three families of dunes, each smaller than the last and at an angle to it, riding on one another.
    float sand = 0.0, open = 1.0, period = spacing, crest = height;
    for (int i = 0; i < 3; i++) {
        vec3 sway = fbm_slope(q * vec2(0.5, 1.0), 1.4 * period, 2, 2.3, 0.25, seed + 10 * i) * vec3(1.0, 0.5, 1.0);
        float supply = smoothstep(-0.55, 0.5, perlin(q / (1.3 * period) + 0.5, seed + 10 * i + 1));
        vec2 rows = dune_rows(vec3(q.x, 1, 0) + 0.8 * period * sway, period, crest * (0.04 + supply));
        sand += open * mix(0.25 * crest, rows.x, resolved(0.5 * period));
        open *= rows.y;
        q = mat2(0.9, 0.44, -0.44, 0.9) * q;
        period *= 0.33;
        crest *= 0.24;
    }
    return 400.0 + sand + 0.4 * height * fbm(p, 2200.0, 1, seed + 5) + 0.12 * fbm(p, 12.0, 3, seed + 6);
}
