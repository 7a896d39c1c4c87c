// A vertex of a wedge, turned into its slice round the camera. See viewer/render/geometry/slice_mesh.py.
#include "geometry/leaf_lookup.glsl"

layout(binding = 0) uniform sampler2DArray heights;
in ivec2 vertex;     // in its band's cells
in int band;
uniform ivec4 turn;  // a 2 x 2 matrix that mirrors and rotates
uniform int scale;   // log2 of the units in a cell of band 0

out vec2 in_tile;   // not known until slice_resolve.frag
out float in_hole;  // more than 0 in a triangle that touches nodata
flat out float slot;
out vec3 from_eye;  // for geometry/rim_walls.geom

void main() {
    // Each band snaps to its own grid, so a vertex is always on a sample and the ground does not swim.
    int shift = band + scale;
    ivec2 cell = (eye_units >> shift) + turn.xy * vertex.x + turn.zw * vertex.y;
    ivec2 last = (far_corner - 1 >> shift) + 1;
    ivec2 units = min(clamp(cell, ivec2(0), last) << shift, far_corner);

    vec3 leaf = leaf_at(units, vec2(0.0));
    float elevation = textureLod(heights, tile_coordinate(leaf.xy, leaf.z, TEXELS), 0.0).r;
    vec3 position = place(units, elevation);
    // What lies beyond the terrain folds onto its edge and drops to the base, which makes the walls.
    bool hole = is_nodata(elevation);
    if (hole || cell != clamp(cell, ivec2(0), last)) position.y = wall_base;
    in_tile = vec2(0.0);
    in_hole = float(hole);
    slot = 0.0;
    from_eye = position;
    gl_Position = to_clip * vec4(position, 1.0);
}
