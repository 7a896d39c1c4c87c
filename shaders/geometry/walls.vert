// The walls under the terrain's edge: a strip for each side of a tile that lies on it.
#include "geometry/tile_vertex.glsl"

uniform float water_level;  // walls rise to hold the water in

out vec2 in_tile;  // as geometry.frag notes it for a wall
out float in_hole;
flat out float slot;

void main() {
    int along = gl_VertexID >> 1, across = (side >> 1) * SEGMENTS;
    if (side == 1 || side == 2) along = SEGMENTS - along;  // the same way round on every side, so all face out
    ivec2 vertex = (side & 1) == 0 ? ivec2(across, along) : ivec2(along, across);
    float elevation;
    ivec2 units = stitched(vertex, elevation);
    float base = (wall_base + eye.y) / exaggeration;
    bool hole = is_nodata(elevation) && water_level <= base;  // water lies over nodata too
    elevation = max(elevation, base);
    hole = hole || is_off_the_body(units);
    vec3 position = vertex_at(units, max(elevation, water_level), (gl_VertexID & 1) == 1 || hole);
    in_tile = vec2(side & 1, elevation);
    in_hole = float(hole);
    slot = EDGE_WALL;
    gl_Position = to_clip * vec4(position, 1.0);
}
