// Erosion without a simulation: stripes that run downhill. Each octave follows the slope that the octaves before it
// left, so the gullies branch, and dies out on their crests and beds, so those stay sharp and unbroken.

#include "noise/hash.glsl"
#include "noise/octaves.glsl"

const float noise_stripes_per_cell = 0.8;
const float noise_crest_decay = 0.85;  // under 1, so that finer octaves do not whet a crest into a blade

// Cosine and sine of a wave that advances along the unit vector `across`. Each lattice corner carries the wave at a
// random phase of its own, so `across` may turn from place to place without shearing the stripes.
vec2 noise_stripes(vec2 q, vec2 across, int seed) {
    vec2 corner = floor(q), f = q - corner;
    ivec2 cell = ivec2(corner);
    vec4 turns = vec4(ivec4(noise_corners(cell, cell + 1, 0, seed) >> 16)) / 65536.0;
    turns += noise_stripes_per_cell * (across.x * (f.x - vec4(0, 1, 0, 1)) + across.y * (f.y - vec4(0, 0, 1, 1)));
    vec2 ease = f * f * (3.0 - 2.0 * f);
    vec4 weights = vec2(1.0 - ease.x, ease.x).xyxy * vec2(1.0 - ease.y, ease.y).xxyy;

    // Smoothed triangle waves stand in for cos and sin: cheaper, and the same on every driver.
    vec4 c = abs(2.0 * fract(turns) - 1.0), s = abs(2.0 * fract(turns - 0.25) - 1.0);
    vec2 wave = 2.0 * vec2(dot(weights, c * c * (3.0 - 2.0 * c)), dot(weights, s * s * (3.0 - 2.0 * s))) - 1.0;
    return wave * inversesqrt(dot(wave, wave) + 0.12);  // even out the depth where the corners cancel
}

// Rises from 0 at a constant rate, and levels off at 1.
float noise_onset(float x) {
    float rest = max(1.0 - x, 0.0);
    return 1.0 - rest * rest;
}

// Spurs (towards 1) and gullies (towards -1) for ground whose gradient is `slope`, in metres per metre. `wavelength`
// is the distance between the largest gullies; each octave halves it and is `gain` times as deep. Level ground has no
// downhill, so there the result goes to `level`: give it 1 on summits and -1 on valley floors to sharpen both.
float gullies(vec2 p, vec2 slope, float level, float wavelength, int octaves, float gain, int seed) {
    float steepness = length(slope);
    float open = noise_onset(steepness / 0.45);  // how far this point is from every crest and bed so far
    vec2 flow = slope / max(steepness, 1e-9);
    float sum = 0.0, amplitude = 1.0;
    level = clamp(level, -1.0, 1.0);
    int count = min(octaves, noise_octave_limit), i = 0;
    for (; i < count && resolved(0.8 * wavelength) > 0.0; i++) {
        float held = resolved(0.8 * wavelength);
        vec2 across = vec2(-flow.y, flow.x);
        vec2 q = p / (noise_stripes_per_cell * wavelength);
        vec2 wave = noise_stripes(q + noise_shift * float(i), across, noise_octave_seed(seed, i));
        level = mix(level, 0.8 * held * wave.x, open);
        sum += amplitude * level;
        level *= noise_crest_decay;

        flow -= held * across * clamp(8.0 * wave.y, -1.0, 1.0);
        flow *= inversesqrt(max(dot(flow, flow), 1e-18));
        open = noise_onset(1.2 * open) * mix(1.0, noise_onset(1.4 * abs(wave.y)), held);
        wavelength *= 0.5;
        amplitude *= gain;
    }
    for (; i < count; i++) {  // octaves too fine to hold still sharpen the crests and beds of the coarser ones
        level *= 1.0 - open;
        sum += amplitude * level;
        level *= noise_crest_decay;
        open = noise_onset(1.2 * open);
        amplitude *= gain;
    }
    return sum / noise_total(gain, octaves);
}

float gullies(vec2 p, vec2 slope, float wavelength, int octaves, int seed) {
    return gullies(p, slope, 0.0, wavelength, octaves, 0.5, seed);
}
