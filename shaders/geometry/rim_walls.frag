// Notes a wall round nodata, as geometry/geometry.frag notes one at the terrain's edge.
#include "camera_block.glsl"

in vec2 on_wall;  // the way it runs, in radians from X towards Z; the elevation of the ground above it

layout(location = 0) out vec4 ground;  // those two, RIM_WALL, metres ahead

void main() {
    float ahead = 1.0 / gl_FragCoord.w;
    ground = vec4(on_wall, RIM_WALL, ahead);
    gl_FragDepth = depth_of(ahead);
}
