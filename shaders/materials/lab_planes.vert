// A level plane round the origin, as a grid. DISPLACED moves its vertices to the material's true relief.
#include "shading/look_block.glsl"

layout(binding = 7) uniform sampler2DArray albedo_height;
layout(location = 0) in vec2 corner;  // X and Z
uniform mat4 to_clip;
uniform vec3 eye;

out vec3 position;

void main() {
    position = vec3(corner.x, 0.0, corner.y);
#if DISPLACED
    position.y = (textureLod(albedo_height, vec3(corner * means[0].w, 0.0), 0.0).a - 0.5) * parallax.x;
#endif
    gl_Position = to_clip * vec4(position - eye, 1.0);
}
