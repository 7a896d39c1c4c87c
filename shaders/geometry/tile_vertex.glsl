// A vertex of a drawn tile.
#include "camera_block.glsl"
#include "tiles/tile.glsl"

layout(binding = 0) uniform sampler2DArray heights;

layout(location = 0) in ivec4 tile;     // x, y, log2 of the units between vertices, slot
layout(location = 1) in ivec2 stitch;   // the parent's slot; bits for a coarser tile beside, above or below, diagonal

invariant gl_Position;  // ground and walls are separate programs, and must round their shared edge alike

// Where a coarser tile adjoins, odd vertices fold onto even ones and take the parent's heights. The parent is of the
// neighbour's level, so the two edges are the same line and nothing can crack.
ivec2 stitched(inout ivec2 vertex, out float elevation) {
    ivec2 quarter = tile.xy & 1;
    bvec2 outer = equal(vertex, quarter * SEGMENTS);
    bool along_y = outer.x && (stitch.y & 1) != 0, along_x = outer.y && (stitch.y & 2) != 0;
    vertex &= ~ivec2(along_x, along_y);
    bool coarse = along_x || along_y || all(outer) && (stitch.y & 4) != 0;
    ivec3 texel = coarse ? ivec3((quarter * SEGMENTS + vertex) * (FINE / 2), stitch.x) : ivec3(vertex * FINE, tile.w);
    elevation = texelFetch(heights, texel, 0).r;
    return (tile.xy * SEGMENTS + vertex) << tile.z;
}
