// A vertex of a drawn tile.
#include "camera_block.glsl"
#include "tiles/tile.glsl"
#include "globe/placing.glsl"

layout(binding = 20) uniform sampler2DArray meshes;  // heights with their ring, blended between levels

#ifdef INSTANCE_IN_GLOBALS  // for a kernel, which reads these from the instances' buffer itself
ivec2 tile;
int unit_shift, tile_slot, parent_slot;
ivec3 coarser;
#else
in ivec2 tile;
in int unit_shift;  // log2 of the units between vertices
in int tile_slot;
in int parent_slot;
in ivec3 coarser;   // 1 for a coarser tile beside, above or below, and across the corner
in int side;        // of a wall: west, north, east, south

invariant gl_Position;  // ground and walls are separate programs, and must round their shared edge alike
#endif

#if ROUND
ivec4 words_at(ivec2 units) { return lattice_at((units >> unit_shift) - tile * SEGMENTS, tile_slot); }
bool is_off_the_body(ivec2 units) { return words_at(units).w >= OFF_THE_BODY; }

vec3 vertex_at(ivec2 units, float elevation, bool at_base) {
    return place_on_body(words_at(units), at_base ? (wall_base + eye.y) / exaggeration : elevation);
}
#else
bool is_off_the_body(ivec2 units) { return false; }

// `at_base` is for the foot of a wall.
vec3 vertex_at(ivec2 units, float elevation, bool at_base) {
    vec3 position = place(units, elevation);
    if (at_base) position.y = wall_base;
    return position;
}
#endif

// Where a coarser tile adjoins, odd vertices fold onto even ones and take the parent's heights. The parent is of the
// neighbour's level, so the two edges are the same line and nothing can crack.
ivec2 stitched(inout ivec2 vertex, out float elevation) {
    ivec2 quarter = tile & 1;
    bvec2 outer = equal(vertex, quarter * SEGMENTS);
    bool along_y = outer.x && coarser.x != 0, along_x = outer.y && coarser.y != 0;
    vertex &= ~ivec2(along_x, along_y);
    bool coarse = along_x || along_y || all(outer) && coarser.z != 0;
    ivec3 texel = coarse ? ivec3((quarter * SEGMENTS + vertex) / 2 + 1, parent_slot) : ivec3(vertex + 1, tile_slot);
    elevation = texelFetch(meshes, texel, 0).r;
    return (tile * SEGMENTS + vertex) << unit_shift;
}
