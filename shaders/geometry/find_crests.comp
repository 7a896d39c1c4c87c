// Finds the silhouettes of the drawn tiles, and notes exactly where they cross each column of pixels.
// A thread walks down one column of a tile's vertices.
#define INSTANCE_IN_GLOBALS
#include "geometry/tile_vertex.glsl"
#include "geometry/crests.glsl"
layout(local_size_x = 64) in;

layout(binding = 13) uniform sampler2D depths;
layout(std430, binding = 1) restrict readonly buffer Instances { int instances[]; };
uniform int tile_count;
uniform float winding;  // 1 for a grid like a north-up one, and -1 for its mirror image
uniform bool closed;    // round a body, so that the ground has no edge to outline

const int INSTANCE_WORDS = 9, SPAN = SEGMENTS + 1;

void load_instance(int number) {
    int at = number * INSTANCE_WORDS;
    tile = ivec2(instances[at], instances[at + 1]);
    unit_shift = instances[at + 2];
    tile_slot = instances[at + 3];
    parent_slot = instances[at + 4];
    coarser = ivec3(instances[at + 5], instances[at + 6], instances[at + 7]);
}

// From the eye. W is 1 for nodata.
vec4 corner_at(int column, int row) {
    ivec2 vertex = clamp(ivec2(column, row), 0, SEGMENTS);
    float elevation;
    ivec2 units = stitched(vertex, elevation);
    bool hole = is_nodata(elevation) || is_off_the_body(units);
    return vec4(vertex_at(units, hole ? 0.0 : elevation, false), hole);
}

// An edge may be a crest if its two triangles differ in this. Where ground ends there is a wall, whose top may be the
// outline whichever way the ground beside it faces.
const int FRONT = 0, BACK = 1, MISSING = 2;

// A cell of another tile is taken to show: if it does not, that tile finds the crest between the two.
int facing(ivec2 cell, vec4 a, vec4 b, vec4 c) {
    ivec2 units = (tile * SEGMENTS + cell) * (1 << unit_shift);
    if (any(lessThan(units, ivec2(0))) || any(greaterThanEqual(units, far_corner))) return closed ? FRONT : MISSING;
    if (any(greaterThanEqual(uvec2(cell), uvec2(SEGMENTS)))) return FRONT;
    if (a.w + b.w + c.w > 0.0) return MISSING;
    precise vec3 normal = cross(b.xyz - a.xyz, c.xyz - a.xyz);
    return winding * dot(normal, orthographic() ? forward : a.xyz) > 0.0 ? BACK : FRONT;
}

// `row` is in pixels from the top. Which side of it a pixel shows is left to the depth buffer, which has rounded it.
void note_crossing(int column, float row, float depth) {
    ivec2 pixel = ivec2(column, row);
    int last_row = textureSize(depths, 0).y - 1;
    if (row < 0.0 || pixel.y > last_row) return;
    bool shows_behind = texelFetch(depths, pixel, 0).r > depth;
    ivec2 gap = shows_behind ? pixel : pixel - ivec2(0, 1);
    if (gap.y < 0 || gap.y == last_row || texelFetch(depths, gap, 0).r <= depth) return;

    float height = clamp(float(gap.y) + 1.5 - row, 0.0, 1.0);
    if (imageAtomicMax(crest_heights, gap, 1u + uint(height * GAP_STEPS)) != 0u) return;
    uint number = atomicAdd(gap_counts[turn], 1u);
    if (number < most_gaps) gaps[number].pixel = packed_pixel(gap);
    else imageAtomicExchange(crest_heights, gap, 0u);
}

void trace(vec4 start, vec4 end) {
    vec2 aheads = vec2(dot(start.xyz, forward), dot(end.xyz, forward));
    if (start.w + end.w > 0.0 || max(aheads.x, aheads.y) <= near_plane) return;
    if (min(aheads.x, aheads.y) < near_plane) {
        vec4 cut = mix(start, end, (near_plane - aheads.x) / (aheads.y - aheads.x));
        if (aheads.x < aheads.y) start = cut;
        else end = cut;
        aheads = max(aheads, near_plane);
    }

    vec2 size = vec2(textureSize(depths, 0));
    vec2 weights = 1.0 / vec2(apparent(aheads.x), apparent(aheads.y));
    vec2 first = (0.5 + 0.5 * weights.x * (to_clip * vec4(start.xyz, 1.0)).xy) * size;
    vec2 last = (0.5 + 0.5 * weights.y * (to_clip * vec4(end.xyz, 1.0)).xy) * size;
    ivec2 columns = ivec2(ceil(clamp(vec2(min(first.x, last.x), max(first.x, last.x)), 0.0, size.x) - 0.5));
    for (int column = columns.x; column < columns.y; ++column) {
        float along = clamp((float(column) + 0.5 - first.x) / (last.x - first.x), 0.0, 1.0);
        float ahead = mix(aheads.x * weights.x, aheads.y * weights.y, along) / mix(weights.x, weights.y, along);
        ahead += pixel_size * apparent(ahead);  // a wall that is seen from above is that much farther under its top
        note_crossing(column, clamp(mix(first.y, last.y, along), -1.0, size.y), depth_of(ahead));
    }
}

void main() {
    int column = int(gl_GlobalInvocationID.x) % SPAN, number = int(gl_GlobalInvocationID.x) / SPAN;
    if (number >= tile_count) return;
    load_instance(number);

    // A bit for each row, for the sides that go from its vertex to the right, across the cell, and down.
    // Tracing them is left until afterwards, since a software driver would pay for it at every row.
    uvec3 crests = uvec3(0u);
    vec4 left = corner_at(column - 1, 0), here = corner_at(column, 0), right = corner_at(column + 1, 0);
    int above = facing(ivec2(column, -1), here, here, here);
    for (int row = 0; row < SEGMENTS; ++row) {
        vec4 below = corner_at(column, row + 1), below_right = corner_at(column + 1, row + 1);
        int upper = facing(ivec2(column, row), here, below_right, right);
        int lower = facing(ivec2(column, row), here, below, below_right);
        int beside = facing(ivec2(column - 1, row), left, below, here);
        crests |= uvec3(above != upper, upper != lower, lower != beside) << row;
        above = lower;
        left = corner_at(column - 1, row + 1);
        here = below;
        right = below_right;
    }

    if (above != facing(ivec2(column, SEGMENTS), here, here, here)) trace(here, right);
    for (int count = 0; count < 3 * SEGMENTS && crests != uvec3(0u); ++count) {
        int side_number = crests.x != 0u ? 0 : crests.y != 0u ? 1 : 2;
        int row = findLSB(crests[side_number]);
        crests[side_number] &= ~(1u << row);
        trace(corner_at(column, row), corner_at(column + int(side_number < 2), row + int(side_number > 0)));
    }
}
