// The walls under the terrain's edge: six vertices for each segment of each of a tile's four sides.
#include "tile_vertex.glsl"

uniform float water_level;  // walls rise to hold the water in

out vec3 in_tile;
flat out float slot;

void main() {
    int side = gl_VertexID / (6 * SEGMENTS);
    int corner = int[6](0, 1, 2, 2, 1, 3)[gl_VertexID % 6];
    int along = gl_VertexID / 6 % SEGMENTS + (corner & 1), across = (side & 1) * SEGMENTS;
    ivec2 vertex = side < 2 ? ivec2(across, along) : ivec2(along, across);
    float elevation;
    ivec2 units = stitched(vertex, elevation);
    int axis = side / 2;
    bool on_edge = (side & 1) == 0 ? units[axis] == 0 : units[axis] >= eye_units[2 + axis];

    vec3 position = place(units, max(elevation, water_level));
    bool hole = is_nodata(elevation);
    if (corner > 1 || hole) position.y = eye_wrapped.w;
    in_tile = vec3(axis, elevation, hole);
    slot = -1.0;
    gl_Position = on_edge ? to_clip * vec4(position, 1.0) : vec4(0.0, 0.0, -2.0, 1.0);
}
