// Builds each tile's pyramid of maxima in one workgroup. A square's maximum includes the texels on its edges.
#include "tiles/tile_jobs.glsl"
// Threads along a side. Each builds mips 1 to 3 of its own square, and they share the rest.
#define THREADS 16
layout(local_size_x = THREADS, local_size_y = THREADS) in;

layout(binding = 0) uniform sampler2DArray heights;
layout(r32f, binding = 0) restrict writeonly uniform image2DArray maxima;

shared float tops[THREADS][THREADS];

void main() {
    int slot = jobs[gl_WorkGroupID.x].slot;
    ivec2 thread = ivec2(gl_LocalInvocationID.xy);
    float top = NODATA;
    for (int a = 0; a < 4; ++a) {
        ivec2 larger = 2 * thread + ivec2(a & 1, a >> 1);
        float larger_top = NODATA;
        for (int b = 0; b < 4; ++b) {
            ivec2 square = 2 * larger + ivec2(b & 1, b >> 1);
            float square_top = NODATA;
            for (int k = 0; k < 9; ++k)
                square_top = max(square_top, texelFetch(heights, ivec3(2 * square + ivec2(k % 3, k / 3), slot), 0).r);
            imageStore(maxima, ivec3(mip_corner(1) + square, slot), vec4(square_top));
            larger_top = max(larger_top, square_top);
        }
        imageStore(maxima, ivec3(mip_corner(2) + larger, slot), vec4(larger_top));
        top = max(top, larger_top);
    }
    for (int mip = 3; mip <= 7; ++mip) {
        int stride = 1 << (mip - 3), back = stride / 2;
        if (all(equal(thread & (stride - 1), ivec2(0)))) {
            if (mip > 3) {
                top = max(max(top, tops[thread.y][thread.x + back]),
                          max(tops[thread.y + back][thread.x], tops[thread.y + back][thread.x + back]));
            }
            tops[thread.y][thread.x] = top;
            imageStore(maxima, ivec3(mip_corner(mip) + thread / stride, slot), vec4(top));
        }
        memoryBarrierShared();
        barrier();
    }
}
