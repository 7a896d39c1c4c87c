// The sun on the water.
#include "light/daylight.glsl"
#include "shading/ground_pixel.glsl"
#include "water/ripples.glsl"

const float CHOP = 1.6;  // the sun sees steeper ripples than the land does, which breaks up its path
const int SHADE_STEPS = 20;

// How much of the sun a point of the water sees. The baked shadows are the bed's, so this looks over the root tile.
float sun_on_water(vec3 position, bool wanted) {
    if (ROUND == 1) return 1.0;  // there the root's texels are too coarse to cast a shadow
    int side = 1 << (findMSB(max(far_corner.x, far_corner.y) - 1) + 1);  // of the root, in units
    vec2 start = (units_from_eye(position) + vec2(eye_units)) / float(side), end = vec2(far_corner) / float(side);
    vec2 per_metre = inverse(mat2(unit_u, unit_v)) * sun.xz / float(side);
    float texel = 1.0 / (float(TEXELS) * max(length(per_metre), 1e-12)), metres = 1.5 * texel, clear = 1.0;
    for (int n = 0; n < SHADE_STEPS && wanted && clear > -0.01; ++n) {
        vec2 at = start + per_metre * metres;
        if (at != clamp(at, vec2(0.0), end)) break;
        float height = (textureLod(heights, tile_coordinate(at, 0.0, TEXELS), 0.0).r - water_level) * exaggeration;
        clear = min(clear, sun.y - height / metres);
        metres += max(texel, 0.22 * metres);
    }
    return smoothstep(-0.01, 0.01, clear);
}

// The share of the sunlight that facets send to the eye, before Fresnel's term: Beckmann's distribution of slopes.
float glitter(Ripples ripples, vec3 view) {
    vec3 half_way = sun - view;
    vec2 off = half_way.xz / max(half_way.y, 1e-3) + CHOP * ripples.slope;
    float spread = 2.0 * ripples.roughness, away = dot(off, off) / spread;
    return (exp(-away) + 0.05 * exp(-0.15 * away)) / (4.0 * spread * max(-view.y, 0.1));  // real water has a long tail
}
