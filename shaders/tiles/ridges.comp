// Horizon culling: how far each tile lies under the skyline of the ground before it.
//
// Tiles are cut into blocks, and the view into a fan of upright planes and into rings of distance. In each plane the
// lowest points of the blocks raise a skyline, and the highest points of those in farther rings are held against it.
// A workgroup has one tile, and a thread one block. The three stages are three dispatches.
#include "tiles/tile.glsl"
#include "tiles/tile_list.glsl"
#include "tiles/ridges.glsl"
#include "globe/lattice.glsl"
layout(local_size_x = 64) in;  // BLOCKS squared

// viewer/gpu/ridge_culling.py repeats these.
const int PLANES = 256, RINGS = 192;
const int RAISE = 0, ACCUMULATE = 1, COMPARE = 2;

const float RINGS_PER_OCTAVE = 8.0, PI = 3.14159265;
const uint INFINITY_BITS = 0x7f800000u;

uniform int stage;
layout(binding = 2) uniform sampler2DArray block_ranges;  // lowest and highest, from tiles/bounds.comp
layout(std430, binding = 4) restrict buffer Skyline {
    uint crests[RINGS * PLANES];   // the steepest angle to the blocks that end in a ring; 0 between uses
    uint skyline[RINGS * PLANES];  // the steepest of those in all nearer rings
};
// For each tile, the bits of a float: its radians under the skyline, or infinity if no plane meets it.
layout(std430, binding = 5) restrict buffer Depths { uint depths[]; };

// Angles above the level are whole numbers, because atomics need those. 0 is lower than any.
const float ANGLE_STEPS = 536870912.0;
uint as_whole(float angle) { return uint((angle + 2.0) * ANGLE_STEPS); }

struct Block {
    float first_plane, last_plane;
    float near, far;  // metres on the level
    float low, high;  // metres above the eye
    bool solid;       // it may hide things
};

// Where a vertex would be if it had the eye's height: metres ahead, aside and above. A round world falls away.
vec3 level_position(TileAddress address, ivec2 vertex, inout bool on_terrain) {
    ivec2 units = (address.tile * SEGMENTS + vertex) << (last_level - address.level);
    on_terrain = on_terrain && all(lessThanEqual(units, last_unit));
#if ROUND
    ivec4 words = lattice_at(vertex, address.slot);
    on_terrain = on_terrain && words.w < OFF_THE_BODY;
    vec3 steps = vec3(words.xyz - eye_steps) + (fraction_of(words) - eye_rest);
    steps += normal_of(words, squash) * (eye_height / step_metres);
#else
    vec3 steps = vec3(vec2(units - eye_steps.xy) - eye_rest.xy, 0.0);
#endif
    return steps * mat3(ahead_per_step, aside_per_step, rise_per_step);
}

float least(vec4 v) { return min(min(v.x, v.y), min(v.z, v.w)); }
float most(vec4 v) { return max(max(v.x, v.y), max(v.z, v.w)); }

Block own_block() {
    TileAddress address = addresses[listed_slots[gl_WorkGroupID.x]];
    ivec2 place = ivec2(gl_LocalInvocationID.x % BLOCKS, gl_LocalInvocationID.x / BLOCKS);
    Block block;
    block.solid = true;
    vec3 corners[4];
    vec4 bearings, distances, rises;
    for (int k = 0; k < 4; ++k) {
        corners[k] = level_position(address, (place + ivec2(k & 1, k >> 1)) * (SEGMENTS / BLOCKS), block.solid);
        bearings[k] = atan(corners[k].y, corners[k].x == 0.0 ? 1e-20 : corners[k].x);
        distances[k] = length(corners[k].xy);
        rises[k] = corners[k].z;
    }
    float diagonal = max(distance(corners[0], corners[3]), distance(corners[1], corners[2]));
    block.far = max(most(distances), 1e-6);
    block.near = max(block.far - diagonal, 1e-6);

    bool round_the_eye = most(bearings) - least(bearings) >= PI;
    block.first_plane = (least(bearings) - first_bearing) * planes_per_radian;
    block.last_plane = (most(bearings) - first_bearing) * planes_per_radian;

    vec2 range = texelFetch(block_ranges, ivec3(place, address.slot), 0).xy;
    block.solid = block.solid && !round_the_eye && !is_nodata(range.x);
    block.low = max(range.x, -1e12) * exaggeration - eye_height + least(rises);
    block.high = max(max(range.y, water_level), -1e12) * exaggeration - eye_height + most(rises);
#if ROUND
    block.high += diagonal * diagonal / (4.0 * least_radius);  // the ground bulges between the corners
#endif
    return block;
}

int ring_at(float metres) {
    return clamp(int(floor(log2(metres / farthest) * RINGS_PER_OCTAVE)) + RINGS, 0, RINGS - 1);
}

// Only in the planes that pass through the block.
void raise(Block block) {
    if (gl_LocalInvocationID.x == 0u) depths[gl_WorkGroupID.x] = INFINITY_BITS;
    if (!block.solid) return;
    uint angle = as_whole(atan(min(block.low / block.near, block.low / block.far)));
    int row = ring_at(block.far) * PLANES;
    int last = min(int(floor(block.last_plane)), PLANES - 1);
    for (int plane = max(int(ceil(block.first_plane)), 0); plane <= last; ++plane) atomicMax(crests[row + plane], angle);
}

void accumulate(int plane) {
    uint steepest = 0u;
    for (int cell = plane; cell < RINGS * PLANES; cell += PLANES) {
        skyline[cell] = steepest;
        steepest = max(steepest, crests[cell]);
        crests[cell] = 0u;
    }
}

// In the planes through the block, and the next one on each side.
void compare(Block block) {
    int row = ring_at(block.near) * PLANES;
    int first = max(int(floor(block.first_plane)), 0);
    int last = min(int(ceil(block.last_plane)), PLANES - 1);
    if (first > last) return;
    uint lowest = 0xffffffffu;
    for (int plane = first; plane <= last; ++plane) lowest = min(lowest, skyline[row + plane]);
    uint top = as_whole(atan(max(block.high / block.near, block.high / block.far)));
    float depth = float(max(lowest, top) - top) / ANGLE_STEPS;
    atomicMin(depths[gl_WorkGroupID.x], floatBitsToUint(depth));  // floats of one sign sort as their bits do
}

void main() {
    if (stage == ACCUMULATE) {
        if (gl_GlobalInvocationID.x < uint(PLANES)) accumulate(int(gl_GlobalInvocationID.x));
        return;
    }
    Block block = own_block();
    if (stage == RAISE) raise(block);
    else compare(block);
}
