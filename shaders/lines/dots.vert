// A dot stands on the drawn ground and faces the eye. It shows whole or not at all, as its place does.
#include "shading/noted_pixel.glsl"
#include "tiles/tile.glsl"
#include "globe/placing.glsl"

layout(binding = 0) uniform sampler2DArray heights;
layout(binding = 13) uniform sampler2D depths;
layout(binding = 19) uniform sampler2D palettes;

uniform float scale;  // of this picture's pixels to each of those that widths count in

in vec2 in_tile;
in ivec2 tile;
in int unit_shift;  // log2 of the units between the tile's vertices
in int tile_slot;
in int ink;         // a byte each: the radius in eighths of a pixel, and the column and row in the palettes

out vec4 dot_colour;
out vec2 dot_pixel;
out float dot_radius;  // 0 if it is hidden

const float SUNK = 3.0;   // pixels by which the mesh may lie above the tile's heights
const float SLACK = 8.0;  // widths of a pixel by which ground may be nearer and still not hide it

bool open_at(vec2 pixel, float ahead) {
    ivec2 texel = clamp(ivec2(pixel), ivec2(0), textureSize(depths, 0) - 1);
    return texelFetch(depths, texel, 0).r == 1.0 || noted_at(texel).ahead > ahead - SLACK * pixel_size * apparent(ahead);
}

void main() {
    float elevation = textureLod(heights, tile_coordinate(clamp(in_tile, 0.0, 1.0), float(tile_slot), TEXELS), 0.0).r;
#if ROUND
    vec3 position = place_on_body(in_tile, tile_slot, elevation);
#else
    vec2 units = vec2((tile * SEGMENTS << unit_shift) - eye_units) - eye_fraction + in_tile * float(SEGMENTS << unit_shift);
    vec2 xz = mat2(unit_u, unit_v) * units;
    vec3 position = vec3(xz.x, elevation * exaggeration - eye.y, xz.y);
#endif
    vec4 clip = to_clip * vec4(position, 1.0);
    float ahead = dot(position, forward);
    dot_pixel = (0.5 + 0.5 * clip.xy / apparent(max(ahead, near_plane))) * vec2(textureSize(depths, 0));
    bool seen = open_at(dot_pixel, ahead) || open_at(dot_pixel - vec2(0.0, SUNK), ahead);
    dot_radius = seen && ahead > near_plane && !is_nodata(elevation) ? float(ink & 255) / 8.0 * scale : 0.0;
    dot_colour = texelFetch(palettes, ivec2(ink >> 8, ink >> 16) & 255, 0);
}
