#include "camera_block.glsl"

uniform vec4 ink;
in float in_hole;
layout(location = 0) out vec4 colour;

void main() {
    if (in_hole > 0.0) discard;
    colour = ink;
    gl_FragDepth = depth_of(0.99 / gl_FragCoord.w);  // a little nearer than the ground that it lies on
}
