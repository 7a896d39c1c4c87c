// Gives a new tile its quarter of its parent's bake, to be shown until its own turn comes.
#include "tiles/tile.glsl"
layout(local_size_x = 8, local_size_y = 8) in;

layout(r16, binding = 0) restrict uniform image2DArray baked;
layout(std140, binding = 2) uniform Bakes { ivec4 bakes[MAX_JOBS]; };  // parent's slot (-1 for none), x, y, slot

void main() {
    ivec2 texel = ivec2(gl_GlobalInvocationID.xy);
    int cells = imageSize(baked).x - 1;
    if (any(greaterThan(texel, ivec2(cells)))) return;
    ivec4 bake = bakes[gl_WorkGroupID.z];
    ivec2 doubled = (bake.yz & 1) * cells + texel;
    int parent = max(bake.x, 0);
    float mean = 0.5 * (imageLoad(baked, ivec3(doubled / 2, parent)).r + imageLoad(baked, ivec3((doubled + 1) / 2, parent)).r);
    imageStore(baked, ivec3(texel, bake.w), vec4(bake.x < 0 ? 1.0 : mean));
}
