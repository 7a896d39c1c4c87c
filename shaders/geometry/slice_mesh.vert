// A vertex of a wedge, turned into its slice round the camera. See viewer/render/geometry/slice_mesh.py.
#include "geometry/leaf_lookup.glsl"

layout(binding = 0) uniform sampler2DArray heights;
layout(location = 0) in ivec3 vertex;  // x and y in its band's cells; the band
uniform ivec4 turn;                    // a 2 x 2 matrix that mirrors and rotates
uniform int scale;                     // log2 of the units in a cell of band 0

out vec3 in_tile;  // only z counts: more than 0 in a triangle that touches nodata
flat out float slot;
out vec3 from_eye;  // for geometry/rim_walls.geom

void main() {
    // Each band snaps to its own grid, so a vertex is always on a sample and the ground does not swim.
    int shift = vertex.z + scale;
    ivec2 cell = (eye_units.xy >> shift) + turn.xy * vertex.x + turn.zw * vertex.y;
    ivec2 last = (eye_units.zw - 1 >> shift) + 1;
    ivec2 units = min(clamp(cell, ivec2(0), last) << shift, eye_units.zw);

    vec3 leaf = leaf_at(units, vec2(0.0));
    float elevation = textureLod(heights, vec3((leaf.xy * float(TEXELS) + 0.5) / float(TEXELS + 1), leaf.z), 0.0).r;
    vec3 position = place(units, elevation);
    // What lies beyond the terrain folds onto its edge and drops to the base, which makes the walls.
    bool hole = is_nodata(elevation);
    if (hole || cell != clamp(cell, ivec2(0), last)) position.y = eye_wrapped.w;
    in_tile = vec3(0.0, 0.0, hole);
    slot = 0.0;
    from_eye = position;
    gl_Position = to_clip * vec4(position, 1.0);
}
