#include "camera_block.glsl"

in vec3 in_tile;
flat in float slot;
layout(location = 0) out vec4 colour;

void main() {
    if (in_tile.z > 0.0) discard;
    colour = vec4(0.05, 0.06, 0.08, 0.55);
    gl_FragDepth = depth_of(0.99 / gl_FragCoord.w);
}
