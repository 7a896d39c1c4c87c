// Sums of Perlin octaves. `p` and `wavelength`, the first octave's cell size, are in metres. Each octave is
// `lacunarity` times finer than the last and `gain` times as high. One that the footprint cannot hold is replaced by
// its mean, so that coarse and fine tiles agree, and costs no noise lookup.

#include "noise/perlin.glsl"
#include "noise/octaves.glsl"

// Fractional Brownian motion in [-1, 1], with its gradient per metre: (value, d/dx, d/dy).
vec3 fbm_slope(vec2 p, float wavelength, int octaves, float lacunarity, float gain, int seed) {
    vec3 sum = vec3(0.0);
    vec2 axis = vec2(1.0 / wavelength, 0.0);  // the lattice's x axis, in cells per metre
    float amplitude = 1.0;
    for (int i = 0; i < min(octaves, noise_octave_limit) && resolved(wavelength) > 0.0; i++) {
        mat2 lattice = mat2(axis.x, -axis.y, axis.y, axis.x);
        vec3 n = perlin_slope(lattice * p + noise_shift * float(i), noise_octave_seed(seed, i));
        sum += amplitude * resolved(wavelength) * vec3(n.x, n.yz * lattice);
        axis = lacunarity * (noise_turn * axis);
        wavelength /= lacunarity;
        amplitude *= gain;
    }
    return sum / noise_total(gain, octaves);
}

vec3 fbm_slope(vec2 p, float wavelength, int octaves, int seed) {
    return fbm_slope(p, wavelength, octaves, 2.0, 0.5, seed);
}

float fbm(vec2 p, float wavelength, int octaves, float lacunarity, float gain, int seed) {
    return fbm_slope(p, wavelength, octaves, lacunarity, gain, seed).x;
}

float fbm(vec2 p, float wavelength, int octaves, int seed) {
    return fbm(p, wavelength, octaves, 2.0, 0.5, seed);
}

// Billows with creases between them, in [0, 1].
float turbulence(vec2 p, float wavelength, int octaves, float lacunarity, float gain, int seed) {
    vec2 q = p / wavelength;
    float sum = 0.0, amplitude = 1.0;
    for (int i = 0; i < min(octaves, noise_octave_limit) && resolved(wavelength) > 0.0; i++) {
        sum += amplitude * resolved(wavelength) * (abs(perlin(q, noise_octave_seed(seed, i))) - noise_mean_abs);
        q = lacunarity * (noise_turn * q) + noise_shift;
        wavelength /= lacunarity;
        amplitude *= gain;
    }
    return noise_mean_abs + sum / noise_total(gain, octaves);
}

float turbulence(vec2 p, float wavelength, int octaves, int seed) {
    return turbulence(p, wavelength, octaves, 2.0, 0.5, seed);
}

// Ridged multifractal in [0, 1]. An octave is (offset - |noise|)^2, weighted by the octave before it, so that crests
// are rough and hollows smooth. The weight is linear in that octave, which keeps the faded mean exact.
float ridged(vec2 p, float wavelength, int octaves, float lacunarity, float gain, float offset, int seed) {
    float highest = max(offset * offset, (1.0 - offset) * (1.0 - offset));
    float mean = offset * offset - 2.0 * offset * noise_mean_abs + noise_mean_square;
    vec2 q = p / wavelength;
    float sum = 0.0, amplitude = 1.0, weight = 1.0;
    int count = min(octaves, noise_octave_limit), i = 0;
    for (; i < count && resolved(wavelength) > 0.0; i++) {
        float crest = offset - abs(perlin(q, noise_octave_seed(seed, i)));
        float signal = weight * mix(mean, crest * crest, resolved(wavelength)) / highest;
        sum += amplitude * signal;
        weight = mix(0.15, 1.0, signal);
        q = lacunarity * (noise_turn * q) + noise_shift;
        wavelength /= lacunarity;
        amplitude *= gain;
    }
    for (; i < count; i++) {
        float signal = weight * mean / highest;
        sum += amplitude * signal;
        weight = mix(0.15, 1.0, signal);
        amplitude *= gain;
    }
    return sum / noise_total(gain, octaves);
}

float ridged(vec2 p, float wavelength, int octaves, int seed) {
    return ridged(p, wavelength, octaves, 2.0, 0.5, 1.0, seed);
}
