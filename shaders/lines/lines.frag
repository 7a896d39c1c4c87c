// Inks the pixels whose own ground is within a pen's radius of a segment, as measured on the screen.
#include "lines/line_cells.glsl"

layout(binding = 18) uniform usampler2D entries;
layout(binding = 19) uniform sampler2D palettes;

flat in vec2 corner;  // of the block; one at the picture's edge is moved inwards, over its neighbour
layout(location = 0) out vec4 colour;

const float WHOLE = 4194304.0;  // of a tile, in an entry

void main() {
    Walk walk = walk_from(gl_FragCoord.xy, 0.0);
    mat2 footprint = walk.footprint;
    float area = determinant(footprint);
    mat2 to_screen = mat2(footprint[1][1], -footprint[0][1], -footprint[1][0], footprint[0][0])
        / (area < 0.0 ? min(area, -1e-30) : max(area, 1e-30));
    vec2 origin = (walk.here + 1.5) * WHOLE;
    to_screen /= WHOLE;

    float best = 0.0, most = 0.0;  // the score of the stroke that shows, and the cover of any
    uvec4 shown = uvec4(0);
    int previous = -1;
    for (float offset = -walk.steps; offset <= walk.steps && walk.cells > 0; offset++) {
        int cell = cell_at(walk, offset);
        uint header = cell == previous ? 0u : header_of(walk, cell);
        uint next = walk.first_entry + (header >> COUNT_BITS), end = next + length_of(header);
        previous = cell;
        for (; next < end; next++) {
            uvec4 entry = pooled(entries, next);
            vec4 ends = vec4(ivec4(entry >> 8));
            vec2 from = to_screen * (ends.xy - origin), along = to_screen * (ends.zw - ends.xy);
            vec2 nearest = from + along * clamp(-dot(from, along) / max(dot(along, along), 1e-12), 0.0, 1.0);
            float apart = length(nearest) / clamp(1.0 + dot(walk.recession, nearest), 0.25, 4.0);  // in perspective
            float radius = float(int(entry.x & 255u)) * (scale / RADIUS_STEPS), inside = radius + 0.5 - apart;
            float cover = min(inside, 2.0 * radius);  // a hairline is faint, not wide
            float score = inside + (inside > 0.5 ? 64.0 * float(int(entry.z & 255u) + 1) : 0.0);  // upper layers win
            most = max(most, cover);
            if (score > best) best = score, shown = entry;
        }
    }
    if (best <= 0.0 || any(lessThan(gl_FragCoord.xy, corner))) discard;

    colour = texelFetch(palettes, ivec2(shown.yz & 255u), 0);
    colour.a *= min(most, 1.0);
}
