// What is known of the ground under a pixel, from the geometry pass and the tile's bakes.
#include "light/swept_shadows.glsl"
#include "shading/features.glsl"
#include "shading/lineage.glsl"
#include "shading/lit_tiles.glsl"
#include "shading/look_block.glsl"
#include "shading/noted_pixel.glsl"
#include "tiles/tile.glsl"
#include "globe/metric.glsl"
#include "light/daylight.glsl"

layout(binding = 0) uniform sampler2DArray heights;
layout(binding = 1) uniform sampler2DArray surface;
layout(binding = 3) uniform sampler2DArray overlay;
layout(binding = 4) uniform sampler2DArray sun_seen;
layout(binding = 5) uniform sampler2DArray sky_seen;

#ifndef FOR_SHEET
#define FOR_SHEET 0
#endif
#ifndef FROM_SHEET
#define FROM_SHEET 0
#endif

// On a round world `view`, `slope` and `normal` are in the ground's own frame, in which Y is up.
struct Ground {
    vec2 in_tile;      // 0 to 1; on a wall, the way it runs and the elevation of its top
    float slot;        // or EDGE_WALL or RIM_WALL
    float ahead;       // metres
    vec3 position;     // relative to the eye
    vec3 view;         // unit, from the eye
    vec3 up;           // in the eye's frame, as `position` is
    mat2 compass;      // from east and south to X and Z
    vec2 in_root;
    float distance_;   // as it looks
    float elevation;   // true metres
    vec2 slope;        // true rise along X and Z
    vec3 normal;       // as drawn
    float mottle;      // fractal noise, about -1 to 1
    float convexity;   // -1 in a gully to 1 on a crest
    float sun_share;   // how much of the sun it sees
    float sky_share;
    vec4 draped;       // premultiplied
    vec3 lit;          // from the sheet of lit tiles
};

struct Baked { vec4 surface, draped; vec3 lit; vec2 in_root; float elevation, sun_share, sky_share; };

// What a tile holds, mixed with what its ancestors do while it blends in. Most pixels go round once.
Baked baked_at(vec2 in_tile, float slot) {
    Baked sum = Baked(vec4(0.0), vec4(0.0), vec3(0.0), vec2(0.0), 0.0, 0.0, 0.0);
    float left = 1.0, swept = 0.0;
    int rounds = 0;
    do {
        Lineage kin = lineage_of(slot);
#if FOR_SHEET
        kin.own = 1.0;  // tiles are mixed when the sheet is read
#endif
        float share = left * kin.own;
#if FROM_SHEET
        sum.lit += share * lit_at(in_tile, slot);
#endif
        vec3 coordinate = tile_coordinate(in_tile, slot, TEXELS);
        sum.surface += share * textureLod(surface, coordinate, 0.0);
        if (HAS_OVERLAY) sum.draped += share * textureLod(overlay, tile_coordinate(in_tile, slot, COLOUR_TEXELS), 0.0);
        sum.elevation += share * textureLod(heights, coordinate, 0.0).r;
        sum.sun_share += share * (1.0 - kin.swept) * textureLod(sun_seen, tile_coordinate(in_tile, slot, TEXELS / 2), 0.0).r;
        sum.sky_share += share * textureLod(sky_seen, tile_coordinate(in_tile, slot, TEXELS / 4), 0.0).r;
        swept += share * kin.swept, left -= share;
        sum.in_root += share * in_root(kin, in_tile);  // a sum, since llvmpipe goes on setting it until all lanes are done
        in_tile = in_parent(kin, in_tile), slot = kin.parent_slot;
    } while (left > 0.0 && ++rounds < 24);  // there are no more levels
#if !ROUND
    sum.sun_share += swept * swept_sunlight(sum.in_root);
#endif
    return sum;
}

Ground ground_at(vec2 pixel) {
    Ground g;
#if FOR_SHEET
    Note note = note_of_sheet(pixel);
#else
    Note note = HAS_CONTOURS ? finely_noted_at(ivec2(pixel)) : noted_at(ivec2(pixel));
#endif
    g.in_tile = note.in_tile, g.slot = note.slot, g.ahead = note.ahead;
    g.position = position_at(pixel, g.ahead);
    g.distance_ = apparent(length(g.position));
    g.view = orthographic() ? forward : g.position / g.distance_;
    Baked mixed = baked_at(g.in_tile, g.slot);
    vec4 baked = mixed.surface;
    float elevation = mixed.elevation;
    g.sun_share = mixed.sun_share, g.sky_share = mixed.sky_share, g.draped = mixed.draped, g.lit = mixed.lit;
    g.elevation = is_nodata(elevation) || g.slot < 0.0 ? (rise_at(g.position) + eye.y) / exaggeration : elevation;
    g.slope = unpack_slope(baked.xy);
    g.up = vec3(0.0, 1.0, 0.0), g.compass = mat2(1.0), g.in_root = mixed.in_root;
#if ROUND
#if !FOR_SHEET  // which is lit with every texel's north ahead
    g.up = up_at(g.position), g.compass = compass_at(g.up), g.view = levelled(g.view, g.up);
#endif
    stand_at(g.up, g.compass);
    mat2 metric = metric_at(g.in_tile, max(g.slot, 0.0), NARROWEST);
    g.slope = g.compass * (g.slope * inverse(metric));
    // Noise that lies on the grid would run into rays at a pole.
    baked.z = mix(0.5, baked.z, smoothstep(0.05, 0.3, determinant(metric) / dot(metric[1], metric[1])));
#endif
    g.normal = normalize(vec3(-g.slope.x * exaggeration, 1.0, -g.slope.y * exaggeration));
    g.mottle = 2.0 * baked.z - 1.0;
    g.convexity = 2.0 * baked.w - 1.0;
    return g;
}
