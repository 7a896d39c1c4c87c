// A tile's vertices on the ellipsoid, counted from the body's centre in whole steps, as viewer/tiles/curves.py has them.
#include "tiles/tile.glsl"

layout(binding = 28) uniform isampler2DArray lattices;

const int FRACTION_BITS = 10, OFF_THE_BODY = 1 << 30;  // in the fourth word

ivec4 lattice_at(ivec2 vertex, int slot) { return texelFetch(lattices, ivec3(vertex, slot), 0); }

// The part of a step that a vertex has besides its whole ones.
vec3 fraction_of(ivec4 words) {
    return vec3(ivec3(words.w) >> ivec3(0, 1, 2) * FRACTION_BITS & (1 << FRACTION_BITS) - 1) / float(1 << FRACTION_BITS);
}

vec3 normal_of(ivec4 words, float squash_) { return normalize(vec3(words.xyz) * vec3(1.0, 1.0, 1.0 + squash_)); }

// The first vertex of the cell that a place lies in, and the place's weights for the cell's four.
ivec2 lattice_cell(vec2 in_tile, out vec4 weights) {
    vec2 cells = in_tile * float(SEGMENTS), first = clamp(floor(cells), 0.0, float(SEGMENTS - 1)), f = cells - first;
    weights = vec4(1.0 - f.x, f.x, 1.0 - f.x, f.x) * vec4(1.0 - f.yy, f.yy);
    return ivec2(first);
}
