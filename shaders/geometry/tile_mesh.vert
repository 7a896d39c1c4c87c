#include "geometry/tile_vertex.glsl"

out vec2 in_tile;   // 0 to 1
out float in_hole;  // more than 0 in a triangle that touches nodata
flat out float slot;
out vec3 from_eye;  // for geometry/rim_walls.geom

#ifdef ABOVE_WATER
uniform float surface_height;  // above the eye, which is under it
#endif

void main() {
    ivec2 vertex = ivec2(gl_VertexID % (SEGMENTS + 1), gl_VertexID / (SEGMENTS + 1));
    float elevation;
    ivec2 units = stitched(vertex, elevation);
    bool hole = is_nodata(elevation);
    vec3 position = place(units, elevation);
    if (hole) position.y = wall_base;
    in_tile = vec2(min(units, far_corner) - (tile * SEGMENTS << unit_shift)) / float(SEGMENTS << unit_shift);
    in_hole = float(hole);
    slot = float(tile_slot);
    from_eye = position;
#ifdef ABOVE_WATER
    gl_ClipDistance[0] = position.y - surface_height;
#endif
    gl_Position = to_clip * vec4(position, 1.0);
}
