// Notes only where each pixel's ground is. Shading then runs once for each pixel, however small the triangles are.
// It is exact for any triangle, but discarding and writing depth turn a driver's early depth test off.
#include "geometry/notes.glsl"

in vec2 in_tile;  // for a wall: the grid axis it faces, and the elevation of the ground above it
in float in_hole;
flat in float slot;

layout(location = 0) out uvec2 note;
layout(location = 1) out vec2 remainder;

void main() {
    if (in_hole > 0.0) discard;
    float ahead = ahead_of_fragment(gl_FragCoord);
    note = slot < 0.0 ? wall_note(in_tile.x, in_tile.y, slot, ahead) : ground_note(in_tile, slot, ahead);
    remainder = remainder_of(in_tile);
    gl_FragDepth = depth_of(ahead);
}
