// The sheet of tiles that are already coloured and lit. See viewer/render/shading/lit_tiles.py.
#include "geometry/notes.glsl"
#include "shading/features.glsl"
#include "tiles/tile.glsl"

layout(binding = 27) uniform sampler2DArray lit_tiles;
uniform float slot_being_lit;

#define LIT_TEXELS (HAS_OVERLAY ? COLOUR_TEXELS : TEXELS)
const float BRIGHTEST = 2.0;  // light is stored as the root of its share of this, so that 8 bits show no bands

vec4 stored_light(vec3 light) { return vec4(sqrt(abs(light / BRIGHTEST)), 1.0); }

vec3 lit_at(vec2 in_tile, float slot) {
    vec3 root = textureLod(lit_tiles, tile_coordinate(in_tile, slot, LIT_TEXELS), 0.0).rgb;
    return root * root * BRIGHTEST;
}

// The ground that a texel of the sheet stands for. Its distance means nothing.
Note note_of_sheet(vec2 pixel) { return Note((pixel - 0.5) / float(LIT_TEXELS), slot_being_lit, 1.0); }
