// The sky's notes are left over from earlier frames. A line on the skyline looks at them, and must find them far off.
#include "geometry/notes.glsl"

layout(location = 0) out uvec2 note;

void main() { note = wall_note(0.0, 0.0, EDGE_WALL, 1e10); }
