// One workgroup for each tile: every thread reduces a few mesh cells, then a tree reduction joins them.
// Nodata is left out. The results are the columns of `Quadtree.bounds`.
#include "tiles/tile_jobs.glsl"
#define THREADS 64
layout(local_size_x = THREADS) in;

layout(binding = 0) uniform sampler2DArray heights;
uniform float root_cell;  // metres between the vertices of level 0

// Everything is kept as a maximum, so lows are negated.
shared vec4 extremes[THREADS];  // of the vertices, then of all texels
shared vec3 flaws[THREADS];     // the most that the mesh strays from a texel; 1 if there is nodata; a sum of squares

float height_at(ivec2 texel) { return texelFetch(heights, ivec3(texel, jobs[gl_WorkGroupID.x].tile.w), 0).r; }
vec2 as_extremes(float height) { return is_nodata(height) ? vec2(NODATA) : vec2(-height, height); }
vec3 joined(vec3 a, vec3 b) { return vec3(max(a.xy, b.xy), a.z + b.z); }

void main() {
    int thread = int(gl_LocalInvocationIndex);
    float cell = root_cell / float(1 << jobs[gl_WorkGroupID.x].tile.x);
    vec4 extreme = vec4(NODATA);
    vec3 flaw = vec3(0.0);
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
            if (!drawn || is_nodata(height)) stray = 0.0;
            flaw = joined(flaw, vec3(stray, is_nodata(height), stray * stray));
        }
    }
    extremes[thread] = extreme;
    flaws[thread] = flaw;
    for (int stride = THREADS / 2; stride > 0; stride /= 2) {
        memoryBarrierShared();
        barrier();
        if (thread < stride) {
            extremes[thread] = max(extremes[thread], extremes[thread + stride]);
            flaws[thread] = joined(flaws[thread], flaws[thread + stride]);
        }
    }
    if (thread == 0) {
        for (int k = 0; k < 4; ++k) {
            float value = extremes[0][k];
            put_result(gl_WorkGroupID.x, SIDE * SIDE + k, is_nodata(value) || k % 2 == 1 ? value : -value);
        }
        // One crag in a tile is not worth four times the triangles: it may stray twice as far as the rest.
        float typical = 4.0 * sqrt(flaws[0].z) / float(SEGMENTS * (FINE + 1));
        put_result(gl_WorkGroupID.x, SIDE * SIDE + 4, clamp(typical, 0.5 * flaws[0].x, flaws[0].x));
        put_result(gl_WorkGroupID.x, SIDE * SIDE + 5, flaws[0].y);
    }
}
