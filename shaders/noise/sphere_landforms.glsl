// Summits and gullies on a sphere about the origin. They work as their flat namesakes do, in a lattice of cubes.

#include "noise/gullies.glsl"
#include "noise/solid_fractal.glsl"

// Each cube has a summit, which is dropped on to the sphere, and is the lower the further it had to go.
vec4 peaks_slope(vec3 p, float spacing, int seed) {
    const float radius = 1.0, depth = 0.56;  // in cells; together they reach no further than a neighbour's 1.15
    vec3 up = normalize(p), corner = floor(p / spacing), f = p / spacing - corner;
    vec4 sum = vec4(1e-12, 0.0, 0.0, 0.0);
    for (int n = 0; n < 27 && resolved(spacing) > 0.0; n++) {
        ivec3 offset = ivec3(n % 3, n / 3 % 3, n / 9) - 1, cell = ivec3(corner) + offset;
        uint hash = noise_corners(cell.xy, cell.xy, cell.z, seed).x;
        vec4 random = vec4(ivec4(uvec4(hash) >> uvec4(0, 8, 16, 24)) & 255) / 255.0;
        vec3 to_summit = vec3(offset) + 0.15 + 0.7 * random.xyz - f;
        float over = dot(to_summit, up);
        to_summit -= over * up;
        float away = sqrt(dot(to_summit, to_summit) + 0.003), rest = max(1.0 - away / radius, 0.0);
        float cone = mix(0.6, 1.0, random.w) * (1.0 - smoothstep(0.8 * depth, depth, abs(over))) * rest;
        sum += cone * cone * cone * cone * vec4(rest, 5.0 / (radius * away) * to_summit);
    }
    const float mean = 0.352;
    float merged = 0.85 * sqrt(sqrt(sum.x));
    return mix(vec4(mean, 0.0, 0.0, 0.0), vec4(merged, merged / (4.0 * sum.x * spacing) * sum.yzw), resolved(spacing));
}

// The waves of four corners of a cube, blended. `f` is relative to the first of them.
vec2 noise_face_stripes(vec3 f, vec3 across, vec4 weights, uvec4 hashes) {
    vec4 turns = vec4(ivec4(hashes >> 16)) / 65536.0;
    turns += noise_stripes_per_cell * (dot(across, f) - across.x * vec4(0, 1, 0, 1) - across.y * vec4(0, 0, 1, 1));
    vec4 c = abs(2.0 * fract(turns) - 1.0), s = abs(2.0 * fract(turns - 0.25) - 1.0);
    return 2.0 * vec2(dot(weights, c * c * (3.0 - 2.0 * c)), dot(weights, s * s * (3.0 - 2.0 * s))) - 1.0;
}

vec2 noise_stripes(vec3 q, vec3 across, int seed) {
    vec3 corner = floor(q), f = q - corner, ease = f * f * (3.0 - 2.0 * f);
    ivec3 low = ivec3(corner);
    vec4 weights = vec2(1.0 - ease.x, ease.x).xyxy * vec2(1.0 - ease.y, ease.y).xxyy;
    vec2 below = noise_face_stripes(f, across, weights, noise_corners(low.xy, low.xy + 1, low.z, seed));
    vec2 above = noise_face_stripes(f - vec3(0, 0, 1), across, weights, noise_corners(low.xy, low.xy + 1, low.z + 1, seed));
    vec2 wave = mix(below, above, ease.z);
    return wave * inversesqrt(dot(wave, wave) + 0.09);
}

// The part of `slope` that points up or down is ignored.
float gullies(vec3 p, vec3 slope, float level, float wavelength, int octaves, float gain, int seed) {
    vec3 up = normalize(p), flow = slope - dot(slope, up) * up;
    float open = noise_onset(length(flow) / 0.45);
    flow /= max(length(flow), 1e-9);
    float sum = 0.0, amplitude = 1.0;
    level = clamp(level, -1.0, 1.0);
    int count = min(octaves, noise_octave_limit), i = 0;
    for (; i < count && resolved(0.8 * wavelength) > 0.0; i++) {
        float held = resolved(0.8 * wavelength);
        vec3 across = cross(up, flow);
        vec3 q = p / (noise_stripes_per_cell * wavelength);
        vec2 wave = noise_stripes(q + noise_solid_shift * float(i), across, noise_octave_seed(seed, i));
        level = mix(level, 0.8 * held * wave.x, open);
        sum += amplitude * level;
        level *= noise_crest_decay;

        flow -= held * across * clamp(8.0 * wave.y, -1.0, 1.0);
        flow *= inversesqrt(max(dot(flow, flow), 1e-18));
        open = noise_onset(1.2 * open) * mix(1.0, noise_onset(1.4 * abs(wave.y)), held);
        wavelength *= 0.5;
        amplitude *= gain;
    }
    for (; i < count; i++) {
        level *= 1.0 - open;
        sum += amplitude * level;
        level *= noise_crest_decay;
        open = noise_onset(1.2 * open);
        amplitude *= gain;
    }
    return sum / noise_total(gain, octaves);
}

float gullies(vec3 p, vec3 slope, float wavelength, int octaves, int seed) {
    return gullies(p, slope, 0.0, wavelength, octaves, 0.5, seed);
}
