// An alpine range: glacial valleys with flat floors, and massifs between them carved into ridges and gullies.
// @size 16000
// @set materials.snow_line 0.62
// @set materials.grass_line 0.36

#include "noise.glsl"

uniform int seed = 3;             // [0, 999]  Chooses another range
uniform float height = 2400.0;    // [500, 4000] m  Rise from the valleys to the peaks
uniform float spacing = 8000.0;   // [4000, 16000] m  Distance between the main valleys
uniform float erosion = 1.0;      // [0, 1.5]  Depth of the side valleys and gullies

float elevation(vec2 p) {
    // The valleys follow the lines where a broad noise is zero. Each vec3 is a value with its gradient.
    vec3 broad = fbm_slope(p, spacing, 2, 2.1, 0.4, seed);
    vec3 inland = broad * sign(broad.x) * 2.2;
    float t = inland.x;
    float u = t*t/(t+0.12);
    float du = (t*t+0.24*t)/((t+0.12)*(t+0.12));
    float e = exp(-1.5*u);
    vec3 massif = vec3(1.0-e, 1.5*e*du*inland.yz);
    vec3 peaks = fbm_slope(p, 0.4*spacing, 2, seed+5)*vec3(0.8) + vec3(0.9+p.y*0.00002,0,0.00002);
    vec3 land = height * vec3(massif.x*peaks.x, massif.yz*peaks.x+massif.x*peaks.yz);

    float flank = smoothstep(0.0, 0.45, massif.x);
    float cut = gullies(p, land.yz, 2.5*massif.x-1.0, 1700.0, 8, 0.5, seed + 1);
    float crags = fbm(p, 300.0, 8, seed + 2);
    return 900.0 + land.x + 0.17 * height * erosion * flank * cut + crags * (3.0+30.0*flank*flank);
}
