// Inks the pixels whose own ground is within a pen's radius of a segment, as measured on the screen.
#include "shading/noted_pixel.glsl"
#include "tiles/tile.glsl"

// As viewer/render/lines/ fills them.
layout(binding = 16) uniform usampler2D tiles;
layout(binding = 17) uniform usampler2D headers;
layout(binding = 18) uniform usampler2D entries;
layout(binding = 19) uniform sampler2D palettes;

uniform float scale;   // of this picture's pixels to each of those that widths count in
uniform float widest;  // pen's radius, in the latter
layout(location = 0) out vec4 colour;

const uint ROW = 2048u, COUNT_BITS = 10u;
const float RADIUS_STEPS = 8.0, WHOLE = 4194304.0;
const float FLATTEST = 100.0;  // the most that ground is taken to be foreshortened
const float MOST_STEPS = 8.0;  // cells to each side

uvec4 pooled(usampler2D pool, uint index) { return texelFetch(pool, ivec2(index % ROW, index / ROW), 0); }

float ahead_at(vec2 pixel) { return noted_at(clamp(ivec2(pixel), ivec2(0), textureSize(geometry, 0) - 1)).ahead; }

// The drawn ground's X and Z per pixel, from whichever neighbour is on the same side of any ridge.
vec2 per_pixel(vec2 pixel, vec2 way, float ahead) {
    float before = ahead - ahead_at(pixel - way), after = ahead_at(pixel + way) - ahead;
    bool first = dot(pixel, way) < 1.0, last = dot(vec2(textureSize(geometry, 0)) - pixel, way) < 1.0;
    float change = last || !first && abs(before) < abs(after) ? before : after;
    change = clamp(change, -FLATTEST * pixel_size * ahead, FLATTEST * pixel_size * ahead);
    return (ray_through(pixel) * change + (way.x * ray_per_x + way.y * ray_per_y) * ahead).xz;
}

void main() {
    vec2 pixel = gl_FragCoord.xy;
    Note noted = finely_noted_at(ivec2(pixel));
    uvec4 tile = noted.slot < 0.0 ? uvec4(0) : texelFetch(tiles, ivec2(max(noted.slot, 0.0), 0), 0);
    int cells = int(tile.z & 255u), apron = cells / 4, side = cells + 2 * apron;
    // The lists may be an ancestor's. From here on, lengths are in sides of the tile that they were made for.
    vec2 here = (noted.in_tile + vec2(tile.y & 0xFFFFu, tile.y >> 16)) / float(1u << (tile.z >> 8 & 255u));
    mat2 to_tile = inverse(mat2(unit_u, unit_v)) / float(SEGMENTS << (tile.z >> 16));
    mat2 footprint = to_tile * mat2(per_pixel(pixel, vec2(1, 0), noted.ahead), per_pixel(pixel, vec2(0, 1), noted.ahead));

    // A round pen is a long ellipse on ground that is seen edge on, so the cells along its length are looked at too.
    mat2 spread = footprint * transpose(footprint);
    float lean = 0.5 * (spread[0][0] - spread[1][1]), root = length(vec2(lean, spread[0][1]));
    float longest = sqrt(max(0.5 * (spread[0][0] + spread[1][1]) + root, 0.0));
    vec2 axis = lean > 0.0 ? vec2(lean + root, spread[0][1]) : vec2(spread[0][1], root - lean);
    float reach = max(longest * scale - 1.0 / float(1u << tile.w), 0.0) * (widest + 0.5) * float(cells);
    float steps = min(ceil(reach), MOST_STEPS);
    vec2 stride = axis * (min(reach / max(steps, 1.0), 1.0) / max(length(axis), 1e-30));

    float area = determinant(footprint);
    mat2 to_screen = mat2(footprint[1][1], -footprint[0][1], -footprint[1][0], footprint[0][0]) / max(abs(area), 1e-30);
    vec2 origin = (here + 1.5) * WHOLE;
    to_screen /= WHOLE;

    float best = 0.0, deepest = 0.0, most = 0.0;  // how far inside a stroke: the one that shows, and any
    uvec4 shown = uvec4(0);
    int previous = -1;
    for (float offset = -steps; offset <= steps && cells > 0; offset++) {
        ivec2 at = clamp(ivec2(floor(here * float(cells) + stride * offset)) + apron, 0, side - 1);
        int cell = at.y * side + at.x;
        uint header = cell == previous ? 0u : pooled(headers, (tile.x & 0xFFFFu) * ROW + uint(cell)).r;
        uint next = (tile.x >> 16) * ROW + (header >> COUNT_BITS), end = next + (header & (1u << COUNT_BITS) - 1u);
        previous = cell;
        for (; next < end; next++) {
            uvec4 entry = pooled(entries, next);
            vec4 ends = vec4(ivec4(entry >> 8));
            vec2 from = to_screen * (ends.xy - origin), along = to_screen * (ends.zw - ends.xy);
            float apart = length(from + along * clamp(-dot(from, along) / max(dot(along, along), 1e-12), 0.0, 1.0));
            float radius = float(int(entry.x & 255u)) * (scale / RADIUS_STEPS), inside = radius + 0.5 - apart;
            float cover = min(inside, 2.0 * radius);  // a hairline is faint, not wide
            float score = inside + (inside > 0.5 ? 64.0 * float(int(entry.z & 255u) + 1) : 0.0);  // upper layers win
            most = max(most, cover);
            if (score > best) best = score, deepest = inside, shown = entry;
        }
    }
    if (best <= 0.0) discard;

    shown &= 255u;
    colour = texelFetch(palettes, ivec2(shown.yz), 0);
    if (shown.w != 0u) {  // a dot has a white ring and a dark edge, and so shows on any ground
        float ring = min(float(shown.x) * (scale / RADIUS_STEPS) / 5.0, 1.3 * scale);
        vec3 edge = mix(vec3(0.1), vec3(1.0), clamp(deepest - 0.8 * ring, 0.0, 1.0));
        colour.rgb = mix(edge, colour.rgb, clamp(deepest - 2.0 * ring, 0.0, 1.0));
    }
    colour.a *= min(most, 1.0);
}
