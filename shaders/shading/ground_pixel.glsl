// What is known of the ground under a pixel, from the geometry pass and the tile's bakes.
#include "shading/look_block.glsl"
#include "shading/noted_pixel.glsl"
#include "tiles/tile.glsl"

layout(binding = 0) uniform sampler2DArray heights;
layout(binding = 1) uniform sampler2DArray surface;

#ifndef CONTOURS
#define CONTOURS 0
#endif

struct Ground {
    vec2 in_tile;      // 0 to 1; on a wall, the way it runs and the elevation of its top
    float slot;        // or EDGE_WALL or RIM_WALL
    float ahead;       // metres
    vec3 position;     // relative to the eye
    vec3 view;         // unit, from the eye
    float distance_;
    float elevation;   // true metres
    vec2 slope;        // true rise along X and Z
    vec3 normal;       // as drawn
    float mottle;      // fractal noise, about -1 to 1
    float convexity;   // -1 in a gully to 1 on a crest
};

Ground ground_at(vec2 pixel) {
    Ground g;
#if CONTOURS
    Note note = finely_noted_at(ivec2(pixel));
#else
    Note note = noted_at(ivec2(pixel));
#endif
    g.in_tile = note.in_tile, g.slot = note.slot, g.ahead = note.ahead;
    g.position = ray_through(pixel) * g.ahead;
    g.distance_ = length(g.position);
    g.view = g.position / g.distance_;
    vec3 coordinate = tile_coordinate(g.in_tile, g.slot, TEXELS);
    vec4 baked = textureLod(surface, coordinate, 0.0);
    float elevation = textureLod(heights, coordinate, 0.0).r;
    g.elevation = is_nodata(elevation) || g.slot < 0.0 ? (g.position.y + eye.y) / exaggeration : elevation;
    g.slope = unpack_slope(baked.xy);
    g.normal = normalize(vec3(-g.slope.x * exaggeration, 1.0, -g.slope.y * exaggeration));
    g.mottle = 2.0 * baked.z - 1.0;
    g.convexity = 2.0 * baked.w - 1.0;
    return g;
}
