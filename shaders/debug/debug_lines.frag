#include "camera_block.glsl"

uniform vec4 ink;
in float in_hole;
layout(location = 0) out vec4 colour;

void main() {
    if (in_hole > 0.0) discard;
    colour = ink;
    float ahead = ahead_of_fragment(gl_FragCoord);
    gl_FragDepth = depth_of(ahead - 0.01 * apparent(ahead));  // a little nearer than the ground that it lies on
}
