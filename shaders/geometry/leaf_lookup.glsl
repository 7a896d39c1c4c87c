// Finds the leaf under a point by going down the quadtree from its root.
#include "camera_block.glsl"
#include "tiles/tile.glsl"

layout(binding = 14) uniform isampler2D first_children;  // by slot: its first child's, or -1 for a leaf
uniform int last_level;

// Position in the leaf from 0 to 1, and its slot.
vec3 leaf_at(ivec2 units, vec2 fraction) {
    ivec2 inside = clamp(units, ivec2(0), far_corner - 1);
    int slot = 0, shift = last_level + findMSB(SEGMENTS);
    for (int level = 0; level < last_level; ++level) {
        int child = texelFetch(first_children, ivec2(slot, 0), 0).r;
        if (child < 0) break;
        ivec2 quarter = inside >> --shift & 1;
        slot = child + quarter.x + 2 * quarter.y;
    }
    return vec3(clamp((vec2(units - (inside >> shift << shift)) + fraction) / float(1 << shift), 0.0, 1.0), slot);
}
