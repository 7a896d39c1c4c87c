// The fractal sums and the warp for a `p` in space, which on a sphere have no seam and no pole.
// A vec4 is a value followed by its gradient.

#include "noise/perlin3.glsl"
#include "noise/octaves.glsl"

const mat3 noise_solid_turn = mat3(0.0, 0.8, 0.6, -0.8, 0.36, -0.48, -0.6, -0.48, 0.64);
const vec3 noise_solid_shift = vec3(0.37, 0.61, 0.19);
const float noise_solid_mean_abs = 0.1801, noise_solid_mean_square = 0.0485;

// `noise_face`, with its gradient.
vec4 noise_face_slope(vec3 f, vec2 ease, vec2 ease_rate, uvec4 hashes) {
    vec4 gx = vec4(ivec4(hashes >> 22)) - 511.5;
    vec4 gy = vec4(ivec4((hashes >> 12) & 1023u)) - 511.5;
    vec4 gz = vec4(ivec4((hashes >> 2) & 1023u)) - 511.5;
    vec4 scale = inversesqrt(gx * gx + gy * gy + gz * gz);
    vec4 ramps = scale * (gx * (f.x - vec4(0, 1, 0, 1)) + gy * (f.y - vec4(0, 0, 1, 1)) + gz * f.z);
    vec4 wx = vec2(1.0 - ease.x, ease.x).xyxy, wy = vec2(1.0 - ease.y, ease.y).xxyy;
    vec2 rise = vec2(dot(ramps.yw - ramps.xz, wy.xz), dot(ramps.zw - ramps.xy, wx.xy));
    vec4 weights = wx * wy * scale;
    return vec4(dot(wx * wy, ramps), vec2(dot(weights, gx), dot(weights, gy)) + ease_rate * rise, dot(weights, gz));
}

vec4 perlin_slope(vec3 q, int seed) {
    vec3 corner = floor(q), f = q - corner;
    ivec3 low = ivec3(corner);
    vec3 ease = f * f * f * (f * (f * 6.0 - 15.0) + 10.0), ease_rate = 30.0 * f * f * (f - 1.0) * (f - 1.0);
    vec4 below = noise_face_slope(f, ease.xy, ease_rate.xy, noise_corners(low.xy, low.xy + 1, low.z, seed));
    vec4 above = noise_face_slope(f - vec3(0, 0, 1), ease.xy, ease_rate.xy, noise_corners(low.xy, low.xy + 1, low.z + 1, seed));
    return (mix(below, above, ease.z) + vec4(0.0, 0.0, 0.0, ease_rate.z * (above.x - below.x))) * (2.0 / sqrt(3.0));
}

vec4 fbm_slope(vec3 p, float wavelength, int octaves, float lacunarity, float gain, int seed) {
    vec4 sum = vec4(0.0);
    mat3 lattice = mat3(1.0 / wavelength);  // from metres to cells
    float amplitude = 1.0;
    for (int i = 0; i < min(octaves, noise_octave_limit) && resolved(wavelength) > 0.0; i++) {
        vec4 n = perlin_slope(lattice * p + noise_solid_shift * float(i + 1), noise_octave_seed(seed, i));
        sum += amplitude * resolved(wavelength) * vec4(n.x, n.yzw * lattice);
        lattice = lacunarity * (noise_solid_turn * lattice);
        wavelength /= lacunarity;
        amplitude *= gain;
    }
    return sum / noise_total(gain, octaves);
}

vec4 fbm_slope(vec3 p, float wavelength, int octaves, int seed) {
    return fbm_slope(p, wavelength, octaves, 2.0, 0.5, seed);
}

float fbm(vec3 p, float wavelength, int octaves, float lacunarity, float gain, int seed) {
    return fbm_slope(p, wavelength, octaves, lacunarity, gain, seed).x;
}

float fbm(vec3 p, float wavelength, int octaves, int seed) {
    return fbm(p, wavelength, octaves, 2.0, 0.5, seed);
}

float turbulence(vec3 p, float wavelength, int octaves, float lacunarity, float gain, int seed) {
    vec3 q = p / wavelength + noise_solid_shift;
    float sum = 0.0, amplitude = 1.0;
    for (int i = 0; i < min(octaves, noise_octave_limit) && resolved(wavelength) > 0.0; i++) {
        sum += amplitude * resolved(wavelength) * (abs(perlin(q, noise_octave_seed(seed, i))) - noise_solid_mean_abs);
        q = lacunarity * (noise_solid_turn * q) + noise_solid_shift;
        wavelength /= lacunarity;
        amplitude *= gain;
    }
    return noise_solid_mean_abs + sum / noise_total(gain, octaves);
}

float turbulence(vec3 p, float wavelength, int octaves, int seed) {
    return turbulence(p, wavelength, octaves, 2.0, 0.5, seed);
}

// What so many octaves of ridges add once they have faded to their `mean`, in amplitudes of the first.
float noise_faded_ridges(float weight, float mean, float gain, int count) {
    float sum = 0.0, amplitude = 1.0;
    for (int i = 0; i < count; i++, amplitude *= gain) {
        sum += amplitude * weight * mean;
        weight = mix(0.15, 1.0, weight * mean);
    }
    return sum;
}

float ridged(vec3 p, float wavelength, int octaves, float lacunarity, float gain, float offset, int seed) {
    float highest = max(offset * offset, (1.0 - offset) * (1.0 - offset));
    float mean = offset * offset - 2.0 * offset * noise_solid_mean_abs + noise_solid_mean_square;
    vec3 q = p / wavelength + noise_solid_shift;
    float sum = 0.0, amplitude = 1.0, weight = 1.0;
    int count = min(octaves, noise_octave_limit), i = 0;
    for (; i < count && resolved(wavelength) > 0.0; i++) {
        float crest = offset - abs(perlin(q, noise_octave_seed(seed, i)));
        float signal = weight * mix(mean, crest * crest, resolved(wavelength)) / highest;
        sum += amplitude * signal;
        weight = mix(0.15, 1.0, signal);
        q = lacunarity * (noise_solid_turn * q) + noise_solid_shift;
        wavelength /= lacunarity;
        amplitude *= gain;
    }
    return (sum + amplitude * noise_faded_ridges(weight, mean / highest, gain, count - i)) / noise_total(gain, octaves);
}

float ridged(vec3 p, float wavelength, int octaves, int seed) {
    return ridged(p, wavelength, octaves, 2.0, 0.5, 1.0, seed);
}

// The result is off the sphere by as much as it is moved along it, which the noise does not mind.
vec3 warp(vec3 p, float wavelength, float reach, int octaves, int seed) {
    vec3 q = p / wavelength + noise_solid_shift, sum = vec3(0.0);
    float amplitude = 1.0;
    for (int i = 0; i < min(octaves, noise_octave_limit) && resolved(wavelength) > 0.0; i++) {
        int octave_seed = noise_octave_seed(seed, i);
        vec3 moved = vec3(perlin(q, octave_seed), perlin(q + 0.33, ~octave_seed), perlin(q + 0.67, octave_seed ^ 0x5555));
        sum += amplitude * resolved(wavelength) * moved;
        q = 2.0 * (noise_solid_turn * q) + noise_solid_shift;
        wavelength *= 0.5;
        amplitude *= 0.5;
    }
    return p + reach * sum / noise_total(0.5, octaves);
}

vec4 slope_product(vec4 a, vec4 b) {
    return vec4(a.x * b.x, a.x * b.yzw + b.x * a.yzw);
}
