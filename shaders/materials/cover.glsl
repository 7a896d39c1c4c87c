// What covers the ground in the natural style: how much of each material, and its colour there.
// Thresholds and tints are a painting, matched by eye on the presets: each term's name says what it responds to.
#include "shading/ground_pixel.glsl"
#include "light/daylight.glsl"
#include "materials/climate.glsl"
#include "value_noise.glsl"

const int ROCK = 0, SCREE = 1, GRASS = 2, SAND = 3, SNOW = 4;

struct Cover {
    float share[5];  // they add up to 1
    vec3 tint[5];    // multiplies the material's albedo
};

// `grit` is noise finer than the bake, from -1 to 1, which frays the borders.
Cover cover_of(Ground g, float grit) {
    Climate zone = climate_of(g);
    float height = (g.elevation - lowest) * per_range + zone.cold;
    float steep = length(g.slope) * exaggeration;
    float noise = g.mottle, frayed = noise + 0.5 * grit;
    float shaded = -g.normal.z;  // north faces keep their snow

    float alpine = smoothstep(-0.09, 0.09, height + 0.14 * frayed + 0.06 * (steep - 0.6) - grass_line - 0.3 * zone.cold);
    float cliff = steep + 0.25 * frayed + 0.3 * g.convexity + 0.4 * alpine;
    float rock = smoothstep(1.08, 1.34, cliff);
    float snow_depth = height - snow_line + 0.06 * frayed + 0.07 * shaded - 0.08 * g.convexity;
    float snow = smoothstep(-0.012, 0.012, snow_depth)
        * (1.0 - smoothstep(-0.16, 0.16, cliff + 0.3 * g.convexity - 1.35 - min(2.4 * snow_depth, 0.6)));
    float sandy = 1.0 - smoothstep(-0.4, 0.4, (g.elevation - sand_end) * sand_sharpness + frayed);
    sandy = max(sandy, smoothstep(0.3, 1.0, zone.desert + 0.3 * zone.desert * grit) * (1.0 - alpine));
    // Scree runs down the gullies of steep ground, and takes over where the grass gives out.
    float grass = smoothstep(0.35, 0.65, 1.0 - alpine + 0.25 * grit)
        * (1.0 - smoothstep(0.95, 1.25, steep - 0.35 * frayed - 0.5 * g.convexity));

    Cover c;
    float left = 1.0;
    left -= c.share[SNOW] = snow;
    left -= c.share[ROCK] = left * rock;
    left -= c.share[SAND] = left * sandy;
    left -= c.share[GRASS] = left * grass;
    c.share[SCREE] = left;

    float bed = height * 46.0 + noise * 1.3;
    float strata = value_noise(ivec2(floor(bed), 0), vec2(fract(bed), 0.0), 7u);
    vec3 desert = mix(vec3(1.75, 0.72, 0.40), vec3(2.2, 1.45, 0.92), 0.5 + 0.5 * strata);
    float dry = clamp(0.3 + 0.9 * noise + 0.8 * g.convexity + 0.55 * (height - grass_line + 0.3) + 2.0 * zone.cold, 0.0, 1.0);
    c.tint[ROCK] = mix(vec3(0.56, 0.56, 0.55) + strata * vec3(0.12, 0.09, 0.05), 0.8 * desert, warmth);
    c.tint[ROCK] *= max(1.0 - 0.5 * noise + 0.5 * g.convexity, 0.4);  // crests weather pale, and clefts stay damp
    c.tint[SCREE] = mix(vec3(0.74, 0.72, 0.66), 0.5 * desert + vec3(0.75, 0.45, 0.28), max(warmth, 0.4 * zone.desert)) * (1.0 + 0.25 * noise);
    // Dark scrub takes the lower slopes, and leaves level ground to meadow.
    float scrub = smoothstep(-0.06, 0.06, min(steep, 0.5) - 0.24 - 0.5 * dry - 0.25 * grit);
    c.tint[GRASS] = mix(mix(vec3(0.72, 0.8, 0.68), vec3(1.35, 1.0, 0.95), dry), vec3(0.3, 0.42, 0.42), 0.8 * scrub);
    c.tint[GRASS] *= mix(mix(vec3(1.0), vec3(0.42, 0.62, 0.55), zone.forest), vec3(1.7, 1.15, 1.2), zone.desert);
    c.tint[GRASS].r *= 1.0 + 0.5 * warmth;
    c.tint[SAND] = mix(vec3(1.0), vec3(1.18, 0.8, 0.52), warmth) * (1.0 + 0.1 * noise);
    c.tint[SAND] *= mix(vec3(1.0), vec3(0.8, 0.72, 0.52) + noise * vec3(0.25, 0.36, 0.3), zone.desert);
    c.tint[SNOW] = vec3(0.97 - 0.42 * max(sun.y, 0.0));  // held back under a high sun, or it would lose its shape
    return c;
}

// How much each axis's projection shows, for X, Y and Z. At most two are not zero.
vec3 projection_shares(vec3 normal) {
    vec3 share = normal * normal;
    share *= share;
    share *= share;
    // Fused with the last product, the least share less itself is not quite zero.
    share = max(share - min(share.x, min(share.y, share.z)), 0.0) + vec3(0.0, 1e-6, 0.0);
    return share / (share.x + share.y + share.z);
}

// Bounds a loop that most pixels go round once, and the rest twice. With a bound of two it would be unrolled, and a
// software driver would then run both rounds everywhere.
const int NEVER_UNROLLED = 1000;

// The world directions of a texture's columns and rows when it is projected along an axis.
mat2x3 projection(int axis) {
    return mat2x3(axis == 0 ? vec3(0.0, 0.0, 1.0) : vec3(1.0, 0.0, 0.0), axis == 1 ? vec3(0.0, 0.0, 1.0) : vec3(0.0, -1.0, 0.0));
}
