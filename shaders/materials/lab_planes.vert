// A level plane round the origin, as a grid. DISPLACED moves its vertices to the material's true relief.
#include "materials/material_textures.glsl"

layout(location = 0) in vec2 corner;  // X and Z
uniform mat4 to_clip;
uniform vec3 eye;

out vec3 position;

void main() {
    position = vec3(corner.x, 0.0, corner.y);
#if DISPLACED
    position.y = (textureLod(material_maps, vec3(corner * materials[0].repeats, ALBEDO_HEIGHT), 0.0).a - 0.5) * pom_amplitude;
#endif
    gl_Position = to_clip * vec4(position - eye, 1.0);
}
