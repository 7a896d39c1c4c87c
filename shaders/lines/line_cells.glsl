// The cells of segments that a pen at a pixel may touch, found from the place that the geometry pass noted for it.
#include "shading/noted_pixel.glsl"
#include "tiles/tile.glsl"
#include "globe/globe_block.glsl"
#include "globe/metric.glsl"

// As viewer/render/lines/ fills them.
layout(binding = 16) uniform usampler2D tiles;
layout(binding = 17) uniform usampler2D headers;

uniform float scale;  // of this picture's pixels to each of those that widths count in

const uint ROW = 2048u, COUNT_BITS = 10u;
const int APRON = 12;
const float RADIUS_STEPS = 8.0;
const float FLATTEST = 100.0;  // the most that ground is taken to be foreshortened
const float MOST_STEPS = 12.0;  // to each side

// Lengths are in sides of the tile that the lists were made for, which may be an ancestor of the pixel's.
struct Walk {
    uint first_header, first_entry;
    int cells;       // along that tile; 0 if it has no lists
    vec2 here;
    mat2 footprint;  // from a step on the screen to one on the ground
    vec2 recession;  // the share by which the distance grows in such a step
    float steps;     // to each side
    vec2 stride;     // in cells
};

uvec4 pooled(usampler2D pool, uint index) { return texelFetch(pool, ivec2(index % ROW, index / ROW), 0); }

float ahead_at(vec2 pixel) { return noted_at(clamp(ivec2(pixel), ivec2(0), textureSize(geometry, 0) - 1)).ahead; }

// By what share the distance grows in a pixel, from whichever neighbour is on the same side of any ridge.
float recession(vec2 pixel, vec2 way, float ahead) {
    float previous = ahead_at(pixel - way), next = ahead_at(pixel + way);
    float before = (ahead - previous) / apparent(previous), after = (next - ahead) / apparent(next);  // alike on a plane
    bool first = dot(pixel, way) < 1.0, last = dot(vec2(textureSize(geometry, 0)) - pixel, way) < 1.0;
    float lesser = clamp(0.0, min(before, after), max(before, after));  // none for a pixel that stands out from both
    return clamp(first ? after : last ? before : lesser, -FLATTEST * pixel_size, FLATTEST * pixel_size);
}

// A round pen is a long ellipse on ground that is seen edge on, so the cells along its length count too.
Walk walk_from(vec2 pixel, float least_radius) {
    Note noted = finely_noted_at(ivec2(pixel));
    uvec4 tile = noted.slot < 0.0 ? uvec4(0) : texelFetch(tiles, ivec2(max(noted.slot, 0.0), 0), 0);
    Walk walk;
    walk.first_header = (tile.x & 0xFFFFu) * ROW, walk.first_entry = (tile.x >> 16) * ROW;
    walk.cells = int(tile.z & 255u);
    walk.here = (noted.in_tile + vec2(ivec2(tile.y & 0xFFFFu, tile.y >> 16))) / float(1 << (tile.z >> 8 & 255u));
    mat2 to_tile = inverse(mat2(unit_u, unit_v)) / float(SEGMENTS << (tile.z >> 16));
    walk.recession = vec2(recession(pixel, vec2(1, 0), noted.ahead), recession(pixel, vec2(0, 1), noted.ahead));
    mat2x3 steps = mat2x3(ray_per_x, ray_per_y) + outerProduct(way_through(pixel), walk.recession);
#if ROUND
    vec3 up = up_at(position_at(pixel, noted.ahead));
    steps = mat2x3(levelled(steps[0], up), levelled(steps[1], up));
    to_tile *= inverse(compass_at(up) * metric_at(noted.in_tile, max(noted.slot, 0.0), 1e-6));
#endif
    walk.footprint = to_tile * apparent(noted.ahead) * mat2(steps[0].xz, steps[1].xz);
    if (orthographic()) walk.recession = vec2(0.0);  // nothing shrinks with distance

    mat2 spread = walk.footprint * transpose(walk.footprint);
    float lean = 0.5 * (spread[0][0] - spread[1][1]), root = length(vec2(lean, spread[0][1]));
    float longest = sqrt(max(0.5 * (spread[0][0] + spread[1][1]) + root, 0.0)) * scale;
    vec2 axis = lean > 0.0 ? vec2(lean + root, spread[0][1]) : vec2(spread[0][1], root - lean);
    float radius = float(int(tile.w >> 8)) / RADIUS_STEPS + 0.5;  // of the tile's widest pen
    float listed = radius / float(1 << (tile.w & 255u));          // a cell lists what is this near to it
    radius = max(radius, least_radius / scale);
    float stretch = 1.0 / max(1.0 - length(walk.recession) * radius * scale, 0.25);  // of the pen's far half
    float reach = max(longest * radius * stretch - listed, 0.0) * float(walk.cells);
    float longest_stride = 1.0 + listed * float(walk.cells);
    walk.steps = min(ceil(reach / longest_stride), MOST_STEPS);
    walk.stride = axis * (min(reach / max(walk.steps, 1.0), longest_stride) / max(length(axis), 1e-30));
    return walk;
}

int cell_at(Walk walk, float offset) {
    int apron = min(walk.cells, APRON), side = walk.cells + 2 * apron;
    ivec2 at = clamp(ivec2(floor(walk.here * float(walk.cells) + walk.stride * offset)) + apron, 0, max(side - 1, 0));
    return at.y * side + at.x;
}

uint header_of(Walk walk, int cell) { return pooled(headers, walk.first_header + uint(cell)).r; }
uint length_of(uint header) { return header & (1u << COUNT_BITS) - 1u; }
