// Reads what the geometry pass noted. Where the sky shows, that is undefined unless the picture has lines.
#include "geometry/notes.glsl"

layout(binding = 6) uniform usampler2D geometry;
layout(binding = 26) uniform sampler2D remainders;

// To a 500th of a texel, which is enough to read the tile's textures.
Note noted_at(ivec2 pixel) { return unpacked(texelFetch(geometry, pixel, 0).xy, vec2(0.5)); }

// To a fraction of a pixel even underfoot, for lines.
Note finely_noted_at(ivec2 pixel) {
    return unpacked(texelFetch(geometry, pixel, 0).xy, texelFetch(remainders, pixel, 0).xy);
}
