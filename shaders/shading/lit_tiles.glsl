// The sheet of tiles that are already coloured and lit. See viewer/render/shading/lit_tiles.py.
#include "geometry/notes.glsl"
#include "tiles/tile.glsl"

layout(binding = 27) uniform sampler2D lit_tiles;

const int LIT_ACROSS = 32;
#if OVERLAY
const int LIT_TEXELS = COLOUR_TEXELS;
#else
const int LIT_TEXELS = TEXELS;
#endif
const float BRIGHTEST = 2.0;  // light is stored as the root of its share of this, so that 8 bits show no bands

vec4 stored_light(vec3 light) { return vec4(sqrt(abs(light / BRIGHTEST)), 1.0); }

vec3 lit_at(vec2 in_tile, float slot) {
    ivec2 corner = ivec2(int(slot) & (LIT_ACROSS - 1), int(slot) >> findMSB(LIT_ACROSS)) * (LIT_TEXELS + 1);
    vec2 texel = vec2(corner) + in_tile * float(LIT_TEXELS) + 0.5;
    vec3 root = textureLod(lit_tiles, texel / vec2(textureSize(lit_tiles, 0)), 0.0).rgb;
    return root * root * BRIGHTEST;
}

// The ground that a texel of the sheet stands for. Its distance means nothing.
Note note_of_sheet(vec2 pixel) {
    vec2 tile = floor(pixel / float(LIT_TEXELS + 1));
    return Note((pixel - 0.5 - tile * float(LIT_TEXELS + 1)) / float(LIT_TEXELS), tile.y * float(LIT_ACROSS) + tile.x, 1.0);
}
