// Slices know nothing of tiles, so this works out from the depth what geometry/geometry.frag notes for them.
#include "geometry/leaf_lookup.glsl"
#include "geometry/notes.glsl"

layout(binding = 0) uniform sampler2DArray heights;
layout(binding = 13) uniform sampler2D depths;
layout(location = 0) out uvec2 note;
layout(location = 1) out vec2 remainder;

void main() {
    float depth = texelFetch(depths, ivec2(gl_FragCoord.xy), 0).r;
    if (depth == 1.0) discard;
    float ahead = ahead_of(depth);
    vec3 position = ray_through(gl_FragCoord.xy) * ahead;
    vec2 units = clamp(units_from_eye(position), -1e9, 1e9);
    vec3 leaf = leaf_at(eye_units + ivec2(floor(units)), fract(units));
    vec2 within = inset(position) * vec2(length(unit_u), length(unit_v));
    float top = textureLod(heights, tile_coordinate(leaf.xy, leaf.z, TEXELS), 0.0).r;
    bool wall = min(within.x, within.y) < 0.05 * ahead * pixel_size;  // within a twentieth of a pixel of the edge
    note = wall ? wall_note(float(within.y < within.x), top, EDGE_WALL, ahead) : ground_note(leaf.xy, leaf.z, ahead);
    remainder = remainder_of(leaf.xy);
}
