// Interpolates each tile's patch into its heights and its surface texture, one thread for each texel.
// Every FINE-th texel, with a ring beyond the tile, is a mesh vertex and goes to the readback.
#include "tiles/tile_jobs.glsl"
#include "value_noise.glsl"
layout(local_size_x = 64) in;

layout(binding = 15) uniform sampler2DArray patches;
layout(r32f, binding = 0) restrict writeonly uniform image2DArray heights;
layout(rgba16, binding = 1) restrict writeonly uniform image2DArray surface;  // slope along X and Z, mottle, convexity
uniform mat2 root_slope;   // a rise per texel of level 0 to a slope in world space
uniform float root_texel;  // metres

#ifndef SLOPES_ONLY
#define SLOPES_ONLY 0
#endif

vec4 catmull_rom(float t) {
    return 0.5 * vec4(((2.0 - t) * t - 1.0) * t, (3.0 * t - 5.0) * t * t + 2.0, ((4.0 - 3.0 * t) * t + 1.0) * t,
                      (t - 1.0) * t * t);
}
// Beside a cliff the curve is held back, or it would make a rim and a trench; and level ground, like a sea, stays so.
float through(vec4 h, float t) {
    float cell = root_texel / (jobs[gl_WorkGroupID.y].stride * float(1 << jobs[gl_WorkGroupID.y].level));
    vec3 steps = abs(h.yzw - h.xyz);
    vec2 most = 8.0 * max(steps.zx, steps.y);
    most = max(most, 0.5 * cell * sign(most));
    h.xw = clamp(h.xw, h.yz - most, h.yz + most);
    return dot(catmull_rom(t), h);
}
vec4 b_spline(float t) {
    float s = 1.0 - t;
    return vec4(s * s * s, (3.0 * t - 6.0) * t * t + 4.0, (3.0 * s - 6.0) * s * s + 4.0, t * t * t) / 6.0;
}
vec4 b_spline_rise(float t) {
    float s = 1.0 - t;
    return 0.5 * vec4(-s * s, (3.0 * t - 4.0) * t, (4.0 - 3.0 * s) * s, t * t);
}
vec4 b_spline_bend(float t) { return vec4(1.0 - t, 3.0 * t - 2.0, 1.0 - 3.0 * t, t); }
vec4 linear(float t) { return vec4(0.0, 1.0 - t, t, 0.0); }

// Fractal noise that stays put as tiles split, since an octave belongs to a size on the ground and not to a level.
// A tile is 2^7 texels across. Octaves are shifted against each other, and weighted to sum to about -1 to 1.
float mottle(ivec2 texel, int level) {
    float sum = 0.0, weight = 0.36, per_texel = 1.0 / float(8 << level);
    for (int octave = 4; octave < min(level + 7, 19); ++octave, weight *= 0.8, per_texel *= 2.0) {
        int shift = level + 7 - octave;
        ivec2 moved = texel + ((ivec2(37, 11) * octave & 63) << shift >> 6);
        vec2 within = vec2(moved & ((1 << shift) - 1)) * per_texel;
#if CLOSED  // the root goes once round a body
        sum += weight * closed_noise(moved >> shift, within, 1 << octave, uint(octave));
#else
        sum += weight * value_noise(moved >> shift, within, uint(octave));
#endif
    }
    return sum;
}

// Clockwise from (-1, -1), as in function/function_kernel.comp.
ivec2 ring_vertex(int n) {
    const int ALONG = SIDE - 1;
    return clamp(ivec2(n, n - ALONG), 0, ALONG) - clamp(ivec2(n - 2 * ALONG, n - 3 * ALONG), 0, ALONG) - 1;
}

void main() {
    const int SPAN = TEXELS + 1;
    int n = int(gl_GlobalInvocationID.x), in_ring = n - SPAN * SPAN;
    if (in_ring >= 4 * (SIDE - 1)) return;
    ivec2 texel = in_ring < 0 ? ivec2(n % SPAN, n / SPAN) : FINE * ring_vertex(in_ring);
    Job job = jobs[gl_WorkGroupID.y];
#if ON_SAMPLES  // as a function's texels are, which lets the compiler drop most of the interpolation
    vec2 cell = job.first + vec2(texel);
    const vec2 t = vec2(0.0);
#else
    vec2 position = clamp(job.first + vec2(texel) * job.stride, job.least, job.most);
    vec2 cell = floor(position), t = position - cell;
#endif

    mat4 taps;  // taps[row][column]
    for (int j = 0; j < 4; j += 2) {
        for (int i = 0; i < 4; i += 2) {
            vec4 quad = textureGather(patches, vec3((cell + vec2(i, j)) / float(PATCH), gl_WorkGroupID.y));
            taps[j][i] = quad.w, taps[j][i + 1] = quad.z, taps[j + 1][i] = quad.x, taps[j + 1][i + 1] = quad.y;
        }
    }
    mat4 known;
    for (int j = 0; j < 4; ++j) {
        bvec4 finite = notEqual(floatBitsToUint(taps[j]) & 0x7f800000u, uvec4(0x7f800000u));
        taps[j] = mix(vec4(0.0), taps[j], finite);
        known[j] = vec4(finite);
    }

    // Beside nodata the surface is bilinear, and missing taps take its height, so that a hole's rim has no pit.
    // At full resolution a hole takes every cell that touches it; in an overview, only what is mostly hole.
    float share = dot(linear(t.x), known * linear(t.y));
    float base = dot(linear(t.x), taps * linear(t.y)) / max(share, 1e-6);
    bool hole = share < (job.interpolation == OVERVIEW ? 0.2 : 0.99999);
    bool whole = dot(vec4(1.0), known * vec4(1.0)) == 16.0;
    for (int j = 0; j < 4; ++j) taps[j] = (taps[j] - base) * known[j] * step(1e-5, share);

    float height = base;
    vec4 rows = vec4(through(taps[0], t.x), through(taps[1], t.x), through(taps[2], t.x), through(taps[3], t.x));
    if (whole && job.interpolation <= CATMULL_ROM) height += through(rows, t.y);
    if (whole && job.interpolation == B_SPLINE) height += dot(b_spline(t.x), taps * b_spline(t.y));
    if (job.interpolation == OVERVIEW) {  // a cubic would overshoot a cliff by metres, and lengthen its shadow
        vec4 low = min(min(taps[0], taps[1]), min(taps[2], taps[3]));
        vec4 high = max(max(taps[0], taps[1]), max(taps[2], taps[3]));
        height = clamp(height, base + min(min(low.x, low.y), min(low.z, low.w)),
                       base + max(max(high.x, high.y), max(high.z, high.w)));
    }
    if (hole) height = NODATA;

    if (SLOPES_ONLY == 0 && all(equal(texel & (FINE - 1), ivec2(0))))
        results[gl_WorkGroupID.y].vertices[(texel.y / FINE + 1) * SIDE + texel.x / FINE + 1] = as_result(height);
    if (any(greaterThan(uvec2(texel), uvec2(TEXELS)))) return;

    vec4 smoothed = taps * b_spline(t.y);
    vec2 rise = vec2(dot(b_spline_rise(t.x), smoothed), dot(b_spline(t.x), taps * b_spline_rise(t.y)));
    float bend = dot(b_spline_bend(t.x), smoothed) + dot(b_spline(t.x), taps * b_spline_bend(t.y));
    float cells_in_root_texel = job.stride * float(1 << job.level);
    vec2 slope = root_slope * rise * cells_in_root_texel;
    float convexity = -bend * cells_in_root_texel / root_texel;  // the change of slope over a cell

    ivec3 place = ivec3(texel, job.slot);
#if !SLOPES_ONLY
    imageStore(heights, place, vec4(height));
#endif
    float noise = mottle(job.tile * TEXELS + texel, job.level);
    imageStore(surface, place, vec4(pack_slope(slope), 0.5 + 0.5 * noise, pack_slope(vec2(convexity)).x));
}
