// Gives a new tile its quarter of its parent's bake, to be shown until its own turn comes.
#include "light/bake_jobs.glsl"
layout(local_size_x = 8, local_size_y = 8) in;

layout(r16, binding = 0) restrict uniform image2DArray baked;

void main() {
    ivec2 texel = ivec2(gl_GlobalInvocationID.xy);
    int cells = imageSize(baked).x - 1;
    if (any(greaterThan(texel, ivec2(cells)))) return;
    TileAddress bake = bakes[gl_WorkGroupID.z];
    ivec2 doubled = (bake.tile & 1) * cells + texel;
    int parent = bake.level == 0 ? 0 : bake.parent_slot;
    float mean = 0.5 * (imageLoad(baked, ivec3(doubled / 2, parent)).r + imageLoad(baked, ivec3((doubled + 1) / 2, parent)).r);
    imageStore(baked, ivec3(texel, bake.slot), vec4(bake.level == 0 ? 1.0 : mean));
}
