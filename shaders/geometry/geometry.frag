// Notes only where each pixel's ground is. Shading then runs once for each pixel, however small the triangles are.
#include "camera_block.glsl"

in vec2 in_tile;
in float in_hole;
flat in float slot;

// Position in the tile, slot, metres ahead. For a wall: the grid axis it faces, the ground above it, EDGE_WALL, ahead.
layout(location = 0) out vec4 ground;

void main() {
    if (in_hole > 0.0) discard;
    float ahead = 1.0 / gl_FragCoord.w;
    ground = vec4(in_tile, slot, ahead);
    gl_FragDepth = depth_of(ahead);
}
