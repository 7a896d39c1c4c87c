// One workgroup for each tile: every thread reduces a few mesh cells, then a tree reduction joins them.
// Nodata is left out. The results are the columns of `Quadtree.bounds`.
#include "tile_jobs.glsl"
#define THREADS 64
layout(local_size_x = THREADS) in;

layout(binding = 0) uniform sampler2DArray heights;
uniform float root_cell;  // metres between the vertices of level 0

// Everything is kept as a maximum, so lows are negated.
shared vec4 extremes[THREADS];  // of the vertices, then of all texels
shared vec2 flaws[THREADS];     // how far the mesh strays from the texels; 1 if there is nodata

float height_at(ivec2 texel) { return texelFetch(heights, ivec3(texel, jobs[gl_WorkGroupID.x].tile.w), 0).r; }
vec2 as_extremes(float height) { return is_nodata(height) ? vec2(NODATA) : vec2(-height, height); }

void main() {
    int thread = int(gl_LocalInvocationIndex);
    float cell = root_cell / float(1 << jobs[gl_WorkGroupID.x].tile.x);
    vec4 extreme = vec4(NODATA);
    vec2 flaw = vec2(0.0);
    for (int n = thread; n < SEGMENTS * SEGMENTS; n += THREADS) {
        ivec2 corner = ivec2(n % SEGMENTS, n / SEGMENTS) * FINE;
        vec4 h;
        for (int k = 0; k < 4; ++k) {
            h[k] = height_at(corner + ivec2(k & 1, k >> 1) * FINE);
            extreme.xy = max(extreme.xy, as_extremes(h[k]));
        }
        bool drawn = !is_nodata(min(min(h.x, h.y), min(h.z, h.w)));
        for (int k = 0; k < (FINE + 1) * (FINE + 1); ++k) {
            ivec2 texel = ivec2(k % (FINE + 1), k / (FINE + 1));
            float height = height_at(corner + texel);
            vec2 f = vec2(texel) / float(FINE);
            // The two triangles meet along the diagonal from the first corner to the last.
            vec2 rise = f.x > f.y ? vec2(h.y - h.x, h.w - h.y) : vec2(h.w - h.z, h.z - h.x);
            // What shows is the distance square to the triangle, which on a cliff is far less than that in height.
            float stray = abs(height - h.x - dot(rise, f)) * cell * inversesqrt(cell * cell + dot(rise, rise));
            extreme.zw = max(extreme.zw, as_extremes(height));
            flaw = max(flaw, is_nodata(height) ? vec2(0.0, 1.0) : vec2(drawn ? stray : 0.0, 0.0));
        }
    }
    extremes[thread] = extreme;
    flaws[thread] = flaw;
    for (int stride = THREADS / 2; stride > 0; stride /= 2) {
        memoryBarrierShared();
        barrier();
        if (thread < stride) {
            extremes[thread] = max(extremes[thread], extremes[thread + stride]);
            flaws[thread] = max(flaws[thread], flaws[thread + stride]);
        }
    }
    if (thread == 0) {
        for (int k = 0; k < 4; ++k) {
            float value = extremes[0][k];
            put_result(gl_WorkGroupID.x, SIDE * SIDE + k, is_nodata(value) || k % 2 == 1 ? value : -value);
        }
        put_result(gl_WorkGroupID.x, SIDE * SIDE + 4, flaws[0].x);
        put_result(gl_WorkGroupID.x, SIDE * SIDE + 5, flaws[0].y);
    }
}
