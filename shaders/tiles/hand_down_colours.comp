// Fills tiles' colours from others': a quarter of a parent's, the whole of a smaller texture's, or none.
#include "tiles/tile.glsl"
layout(local_size_x = 8, local_size_y = 8) in;

// A texel at t takes `kept` of the colour at corner + t * scale / 2.
struct Handing { ivec2 corner; int scale; int slot; int from_slot; float kept; };
layout(std140, binding = 2) uniform Handings { Handing handings[MAX_JOBS]; };

layout(rgba8, binding = 0) writeonly uniform image2DArray colours;
layout(rgba8, binding = 1) readonly uniform image2DArray handed;

void main() {
    ivec2 texel = ivec2(gl_GlobalInvocationID.xy);
    if (any(greaterThanEqual(texel, imageSize(colours).xy))) return;
    Handing job = handings[gl_WorkGroupID.z];
    ivec2 doubled = 2 * job.corner + texel * job.scale;
    vec4 sum = imageLoad(handed, ivec3(doubled / 2, job.from_slot)) + imageLoad(handed, ivec3((doubled + 1) / 2, job.from_slot));
    imageStore(colours, ivec3(texel, job.slot), 0.5 * job.kept * sum);
}
