#include "geometry/tile_vertex.glsl"

out vec3 in_tile;  // xy: 0 to 1 across the tile; z: more than 0 in a triangle that touches nodata
flat out float slot;
out vec3 from_eye;  // for geometry/rim_walls.geom

void main() {
    ivec2 vertex = ivec2(gl_VertexID % (SEGMENTS + 1), gl_VertexID / (SEGMENTS + 1));
    float elevation;
    ivec2 units = stitched(vertex, elevation);
    bool hole = is_nodata(elevation);
    vec3 position = place(units, elevation);
    if (hole) position.y = eye_wrapped.w;
    vec2 within = vec2(min(units, eye_units.zw) - (tile.xy * SEGMENTS << tile.z)) / float(SEGMENTS << tile.z);
    in_tile = vec3(within, hole);
    slot = float(tile.w);
    from_eye = position;
    gl_Position = to_clip * vec4(position, 1.0);
}
