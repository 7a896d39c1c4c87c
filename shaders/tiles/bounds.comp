// One workgroup for each tile: every thread reduces one block of mesh cells, then a tree reduction joins them.
// Nodata is left out. The results are the columns of `Quadtree.bounds`, and each block's range for tiles/ridges.comp.
#include "tiles/tile_jobs.glsl"
#define THREADS 64  // BLOCKS squared
const int BLOCK_CELLS = SEGMENTS / BLOCKS;
layout(local_size_x = THREADS) in;

layout(binding = 0) uniform sampler2DArray heights;
layout(rg32f, binding = 1) restrict writeonly uniform image2DArray block_ranges;
uniform float root_cell;  // metres between the vertices of level 0

// Everything but the sum is kept as a maximum, so lows are negated.
struct Summary {
    vec2 mesh, texels;  // -low and high
    float stray;        // of the mesh from a texel
    float ragged;       // 1 if there is nodata
    float squares;      // the sum of those of the strays
};
shared Summary parts[THREADS];

float height_at(ivec2 texel) { return texelFetch(heights, ivec3(texel, jobs[gl_WorkGroupID.x].slot), 0).r; }
vec2 as_extremes(float height) { return is_nodata(height) ? vec2(NODATA) : vec2(-height, height); }
uint as_low(float negated) { return as_result(is_nodata(negated) ? negated : -negated); }
Summary joined(Summary a, Summary b) {
    return Summary(max(a.mesh, b.mesh), max(a.texels, b.texels), max(a.stray, b.stray), max(a.ragged, b.ragged),
                   a.squares + b.squares);
}

void main() {
    int thread = int(gl_LocalInvocationIndex);
    float cell = root_cell / float(1 << jobs[gl_WorkGroupID.x].level);
    Summary own = Summary(vec2(NODATA), vec2(NODATA), 0.0, 0.0, 0.0);
    ivec2 block = ivec2(thread % BLOCKS, thread / BLOCKS);
    for (int n = 0; n < BLOCK_CELLS * BLOCK_CELLS; ++n) {
        ivec2 corner = (block * BLOCK_CELLS + ivec2(n % BLOCK_CELLS, n / BLOCK_CELLS)) * FINE;
        vec4 h;
        for (int k = 0; k < 4; ++k) {
            h[k] = height_at(corner + ivec2(k & 1, k >> 1) * FINE);
            own.mesh = max(own.mesh, as_extremes(h[k]));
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
            if (!drawn || is_nodata(height)) stray = 0.0;
            own = joined(own, Summary(own.mesh, as_extremes(height), stray, float(is_nodata(height)), stray * stray));
        }
    }
    parts[thread] = own;
    for (int stride = THREADS / 2; stride > 0; stride /= 2) {
        memoryBarrierShared();
        barrier();
        if (thread < stride) parts[thread] = joined(parts[thread], parts[thread + stride]);
    }
    memoryBarrierShared();
    barrier();
    Summary whole = parts[0];
    uint job = gl_WorkGroupID.x;

    // Finer tiles pass the texels by less than the texels pass the mesh. A hole's outline moves from level to level,
    // so a tile with one hides nothing, and may have its highest ground anywhere.
    vec2 range = vec2(-own.texels.x - own.stray, own.texels.y + own.stray);
    if (whole.ragged > 0.0) range = vec2(NODATA, whole.texels.y + whole.stray);
    imageStore(block_ranges, ivec3(block, jobs[job].slot), vec4(range, 0.0, 0.0));

    if (thread != 0) return;
    results[job].mesh_low = as_low(whole.mesh.x), results[job].mesh_high = as_result(whole.mesh.y);
    results[job].low = as_low(whole.texels.x), results[job].high = as_result(whole.texels.y);
    // One crag in a tile is not worth four times the triangles: it may stray twice as far as the rest.
    float typical = 4.0 * sqrt(whole.squares) / float(SEGMENTS * (FINE + 1));
    results[job].error = as_result(clamp(typical, 0.5 * whole.stray, whole.stray));
    results[job].ragged = as_result(whole.ragged);
}
