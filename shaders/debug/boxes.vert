// The twelve edges of each drawn tile's bounding box.
#include "camera_block.glsl"

in vec3 centre;
in vec3 half_x;  // from there to the middles of three faces
in vec3 half_y;
in vec3 half_z;
out float in_hole;

void main() {
    int edge = gl_VertexID / 2, axis = edge / 4;
    vec3 corner = vec3(gl_VertexID & 1, edge & 1, edge >> 1 & 1) * 2.0 - 1.0;
    corner = axis == 0 ? corner : axis == 1 ? corner.zxy : corner.yzx;
    in_hole = 0.0;
    gl_Position = to_clip * vec4(centre + mat3(half_x, half_y, half_z) * corner, 1.0);
}
