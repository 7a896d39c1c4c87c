// The walls where ground ends at nodata. A triangle with one corner in a hole is not drawn as ground, so the side
// between its other two is an edge of the ground, and a wall hangs from it. The mesh's own vertices leave no gap.
#include "camera_block.glsl"
#include "globe/globe_block.glsl"
#if ROUND
vec3 foot_of(vec3 top) { return top + up_at(top) * (wall_base - rise_at(top)); }
#else
vec3 foot_of(vec3 top) { return vec3(top.x, wall_base, top.z); }
#endif

layout(triangles) in;
layout(triangle_strip, max_vertices = 4) out;

in float in_hole[];
in vec3 from_eye[];
out vec2 on_wall;   // as geometry/rim_walls.frag takes it

void emit(vec4 clip, float direction, float top) {
    gl_Position = clip;
    on_wall = vec2(direction, (top + eye.y) / exaggeration);
    EmitVertex();
}

void main() {
    if (in_hole[0] + in_hole[1] + in_hole[2] != 1.0) return;
    int hole = int(in_hole[1] + 2.0 * in_hole[2]), first = (hole + 1) % 3, second = (hole + 2) % 3;
    vec3 a = from_eye[first], b = from_eye[second];
    if (a.xz == b.xz) return;  // folded away beside a coarser tile, or at the terrain's edge
    float direction = atan(b.z - a.z, b.x - a.x);
    emit(gl_in[first].gl_Position, direction, rise_at(a));
    emit(gl_in[second].gl_Position, direction, rise_at(b));
    emit(to_clip * vec4(foot_of(a), 1.0), direction, rise_at(a));
    emit(to_clip * vec4(foot_of(b), 1.0), direction, rise_at(b));
}
