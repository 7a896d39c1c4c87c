// Notes a wall round nodata, as geometry/geometry.frag notes one at the terrain's edge.
#include "geometry/notes.glsl"

in vec2 on_wall;  // the way it runs, in radians from X towards Z; the elevation of the ground above it

layout(location = 0) out uvec2 note;
layout(location = 1) out vec2 remainder;

void main() {
    float ahead = ahead_of_fragment(gl_FragCoord);
    note = wall_note(on_wall.x, on_wall.y, RIM_WALL, ahead);
    remainder = vec2(0.0);
    gl_FragDepth = depth_of(ahead);
}
