// Domain warping: look a shape up at a displaced position, and its straight lines bend.

#include "noise/perlin.glsl"
#include "noise/octaves.glsl"

// `p`, moved by fBm at most `reach` metres along each axis.
vec2 warp(vec2 p, float wavelength, float reach, int octaves, int seed) {
    vec2 q = p / wavelength + noise_shift, sum = vec2(0.0);
    float amplitude = 1.0;
    for (int i = 0; i < min(octaves, noise_octave_limit) && resolved(wavelength) > 0.0; i++) {
        int octave_seed = noise_octave_seed(seed, i);
        sum += amplitude * resolved(wavelength) * vec2(perlin(q, octave_seed), perlin(q + 0.5, ~octave_seed));
        q = 2.0 * (noise_turn * q) + noise_shift;
        wavelength *= 0.5;
        amplitude *= 0.5;
    }
    return p + reach * sum / noise_total(0.5, octaves);
}
