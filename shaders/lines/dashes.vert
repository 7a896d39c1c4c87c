// One square point over each short piece of a line. See viewer/render/lines/dash_pass.py.
#include "camera_block.glsl"
#include "tiles/tile.glsl"

layout(binding = 19) uniform sampler2D palettes;
layout(binding = 20) uniform sampler2DArray meshes;

uniform float scale;  // of this picture's pixels to each of those that widths count in
uniform ivec2 size;   // of the picture

in vec2 before;     // in the tile: where the dash before this one starts
in vec2 start;
in vec2 end;
in ivec2 tile;
in int unit_shift;  // log2 of the units between the tile's vertices
in int tile_slot;
in int ink;         // a byte each: the radius in eighths of a pixel, and the column and row in the palettes

flat out vec4 fill;
flat out vec4 ways;     // pixels from its start: to its end, and back along the dash before
flat out vec4 origin;   // its start in the picture, and 1 over the square of each of those
flat out vec3 depths;   // of ground that just hides its start; the change to its end, and for each pixel to its side
flat out float radius;

const float SUNK = 2.0;      // widths of a pixel by which the drawn ground may lie over a dash
const float FLATTEST = 8.0;  // the most that ground is taken to be foreshortened

vec3 on_mesh(vec2 in_tile, out vec2 rise) {
    vec2 vertex = in_tile * float(SEGMENTS), cell = clamp(floor(vertex), 0.0, float(SEGMENTS - 1)), f = vertex - cell;
    vec4 corners = textureGather(meshes, vec3((cell + 2.0) / float(SIDE), float(tile_slot))).wzxy;
    vec2 sides = mix(corners.xy, corners.zw, f.y), ends = mix(corners.xz, corners.yw, f.x);
    rise = vec2(sides.y - sides.x, ends.y - ends.x) * exaggeration / float(1 << unit_shift);
    vec2 units = vec2((tile * SEGMENTS << unit_shift) - eye_units) - eye_fraction + vertex * float(1 << unit_shift);
    vec2 xz = mat2(unit_u, unit_v) * units;
    if (is_nodata(dot(corners, vec4(1.0)))) return forward * (near_plane - 1.0);  // out of sight
    return vec3(xz.x, mix(sides.x, sides.y, f.x) * exaggeration - eye.y, xz.y);
}

// The pixel, and metres ahead.
vec3 seen(vec3 position) {
    float ahead = dot(position, forward);
    return vec3((0.5 + 0.5 * (to_clip * vec4(position, 1.0)).xy / apparent(max(ahead, near_plane))) * vec2(size), ahead);
}

void main() {
    vec2 rise, other_rise, unused;
    vec3 position = on_mesh(start, rise);
    vec3 first = seen(position), last = seen(on_mesh(end, other_rise)), earlier = seen(on_mesh(before, unused));
    bool joined = before != start && earlier.z > near_plane;
    vec2 back = earlier.xy - first.xy, along = last.xy - first.xy;
    ways = vec4(along, back);
    origin = vec4(first.xy, 1.0 / max(dot(along, along), 1e-9), float(joined) / max(dot(back, back), 1e-9));
    radius = float(ink & 255) / 8.0 * scale;
    fill = texelFetch(palettes, ivec2(ink >> 8, ink >> 16) & 255, 0);

    // The ground beside a line is nearer than the line, and the more so the flatter it is seen. On a far slope none is.
    vec2 slope = 0.5 * (rise + other_rise) * inverse(mat2(unit_u, unit_v));
    float facing = -dot(normalize(vec3(-slope.x, 1.0, -slope.y)), orthographic() ? forward : normalize(position));
    float width = pixel_size * apparent(first.z), recession = min(1.0 / max(facing, 1e-3), FLATTEST);
    float depth = depth_of(max(first.z, near_plane));
    float aside = depth - depth_of(max(first.z, near_plane) + width * (facing > 0.0 ? recession : 1.0));
    depths = vec3(depth + SUNK * aside, depth_of(max(last.z, near_plane)) - depth, aside);

    vec2 middle = first.xy + 0.5 * along, inside = clamp(middle, vec2(0.5), vec2(size) - 0.5);  // or it is not drawn
    float reach = 0.5 * max(abs(along.x), abs(along.y)) + radius + 0.5;
    bool shows = min(first.z, last.z) > near_plane && all(lessThan(abs(middle - inside), vec2(reach)));
    gl_Position = vec4(shows ? 2.0 * inside / vec2(size) - 1.0 : vec2(-9.0), 0.0, 1.0);
    gl_PointSize = shows ? 2.0 * reach : 1.0;
}
