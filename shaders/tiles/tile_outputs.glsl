// What the two elevation kernels read and write. A row of workgroups has one tile.
#include "tiles/tile_jobs.glsl"

layout(binding = 15) uniform sampler2DArray patches;
layout(r32f, binding = 0) restrict writeonly uniform image2DArray heights;
layout(rgba16, binding = 1) restrict writeonly uniform image2DArray surface;  // slope along X and Z, mottle, convexity
uniform mat2 root_slope;   // a rise per texel of level 0 to a slope in world space
uniform float root_texel;  // metres

// The 2 x 2 samples of the tile's patch from `first`, row by row.
vec4 patch_quad(vec2 first) {
    return textureGather(patches, vec3((first + 1.0) / float(PATCH), gl_WorkGroupID.y)).wzxy;
}

bvec4 are_finite(vec4 samples) { return notEqual(floatBitsToUint(samples) & 0x7f800000u, uvec4(0x7f800000u)); }

// For the readback.
void store_vertex(ivec2 vertex, float height) {
    results[gl_WorkGroupID.y].vertices[(vertex.y + 1) * SIDE + vertex.x + 1] = as_result(height);
}

// `rise` and `bend` are the first derivatives and the Laplacian, per patch cell. `noise` is the mottle.
void store_surface(Job job, ivec2 texel, vec2 rise, float bend, float noise) {
    float cells_in_root_texel = job.stride * float(1 << job.level);
    vec2 slope = root_slope * rise * cells_in_root_texel;
    float convexity = -bend * (cells_in_root_texel / root_texel);  // the change of slope over a cell
    vec4 stored = vec4(pack_slope(slope), 0.5 + 0.5 * noise, pack_slope(vec2(convexity)).x);
    imageStore(surface, ivec3(texel, job.slot), stored);
}
