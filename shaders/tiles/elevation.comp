// Interpolates each tile's patch of a raster into its heights and its surface texture, one thread for each texel.
// Every FINE-th texel, with a ring beyond the tile, is a mesh vertex and goes to the readback.
#include "tiles/tile_outputs.glsl"
#include "tiles/mottle.glsl"
layout(local_size_x = 64) in;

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
    vec2 position = clamp(job.first + vec2(texel) * job.stride, job.least, job.most);
    vec2 cell = floor(position), t = position - cell;

    mat4 taps;  // taps[row][column]
    for (int j = 0; j < 4; j += 2) {
        for (int i = 0; i < 4; i += 2) {
            vec4 quad = patch_quad(cell + vec2(i, j) - 1.0);
            taps[j][i] = quad.x, taps[j][i + 1] = quad.y, taps[j + 1][i] = quad.z, taps[j + 1][i + 1] = quad.w;
        }
    }
    mat4 known;
    for (int j = 0; j < 4; ++j) {
        bvec4 finite = are_finite(taps[j]);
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

    bool is_inside = all(lessThanEqual(uvec2(texel), uvec2(TEXELS)));
#if !SLOPES_ONLY
    if (all(equal(texel & (FINE - 1), ivec2(0)))) store_vertex(texel / FINE, height);
    if (is_inside) imageStore(heights, ivec3(texel, job.slot), vec4(height));
#endif
    if (!is_inside) return;

    vec4 smoothed = taps * b_spline(t.y);
    vec2 rise = vec2(dot(b_spline_rise(t.x), smoothed), dot(b_spline(t.x), taps * b_spline_rise(t.y)));
    float bend = dot(b_spline_bend(t.x), smoothed) + dot(b_spline(t.x), taps * b_spline_bend(t.y));
    store_surface(job, texel, rise, bend, mottle(job.tile * TEXELS + texel, job.level));
}
