// Geomorphing: mixes each tile's vertex heights with its parent's mesh, by the shares of viewer/tiles/blend.py.
//
// The parent may itself be mixed. So a workgroup starts from the first ancestor that is not, and works down to its own
// tile through only the vertices that lie round it. No workgroup waits for another.
#include "tiles/tile.glsl"
#include "tiles/tile_list.glsl"
#define THREADS 64
layout(local_size_x = THREADS) in;

layout(binding = 0) uniform sampler2DArray heights;
layout(r32f, binding = 0) restrict writeonly uniform image2DArray meshes;
layout(std430, binding = 4) restrict readonly buffer Shares { float shares[]; };  // by slot; 1 where nothing is split

const int MAX_LEVEL = 24;           // as in viewer/tiles/layout.py
const int SPAN = SEGMENTS / 2 + 1;  // a parent's vertices along one of its children
// The heights round the tile in two generations of its ancestors, which take turns.
shared float generations[2][SPAN * SPAN];

// Of the splits that it needs: its parent's, and those of the parent's neighbours.
vec4 shares_of(TileAddress address) {
    return vec4(shares[address.parent_slot], shares[address.beside_slot], shares[address.above_or_below_slot],
                shares[address.across_corner_slot]);
}

// A vertex on the parent's edge takes the least share of the splits that meet there, so all give it one height.
float share_at(ivec2 vertex, ivec2 tile, vec4 needed) {
    bvec2 on_edge = equal(vertex, (tile & 1) * SEGMENTS);
    needed = mix(vec4(1.0), needed, bvec4(true, on_edge, all(on_edge)));
    return min(min(needed.x, needed.y), min(needed.z, needed.w));
}

// On the triangles of an ancestor, whose diagonals run from a cell's first corner to its last. `doubled` counts half
// cells from the first vertex that is kept.
float height_in(int generation, ivec2 doubled) {
    ivec2 before = doubled >> 1, after = (doubled + 1) >> 1;
    int turn = generation & 1;
    return 0.5 * (generations[turn][before.y * SPAN + before.x] + generations[turn][after.y * SPAN + after.x]);
}

void main() {
    int chain[MAX_LEVEL + 1];  // the tile's slot, and then its ancestors'
    int oldest = 0;
    chain[0] = listed_slots[gl_WorkGroupID.x];
    while (oldest < MAX_LEVEL && shares_of(addresses[chain[oldest]]) != vec4(1.0)) {
        chain[oldest + 1] = addresses[chain[oldest]].parent_slot;
        ++oldest;
    }
    ivec2 corner = addresses[chain[0]].tile * SEGMENTS;

    for (int generation = oldest; generation >= 0; --generation) {
        TileAddress address = addresses[chain[generation]];
        vec4 needed = shares_of(address);
        ivec2 first = corner >> generation;  // vertices count from the root's first, at this generation's level
        int side = max(SEGMENTS >> generation, 1) + 1;
        for (int n = int(gl_LocalInvocationID.x); n < side * side; n += THREADS) {
            int row = int((float(n) + 0.5) / float(side));
            ivec2 kept = ivec2(n - row * side, row);
            ivec2 vertex = first + kept - address.tile * SEGMENTS;
            precise float height = texelFetch(heights, ivec3(vertex * FINE, address.slot), 0).r;
            if (generation < oldest) {
                float coarse = height_in(generation + 1, (first & 1) + kept);
                float share = share_at(vertex, address.tile, needed);
                if (!is_nodata(min(coarse, height))) height += (coarse - height) * (1.0 - share);
            }
            if (generation == 0) imageStore(meshes, ivec3(vertex + 1, address.slot), vec4(height));
            else generations[generation & 1][kept.y * SPAN + kept.x] = height;
        }
        memoryBarrierShared();
        barrier();
    }
}
