#include "camera_block.glsl"

layout(location = 0) out vec4 colour;

void main() {
    colour = vec4(1.0, 0.8, 0.1, 0.8);
    gl_FragDepth = depth_of(0.99 / gl_FragCoord.w);
}
