// As geometry/geometry.frag, for ground without holes whose depth geometry/tile_mesh.vert has worked out.
#include "geometry/notes.glsl"

in vec2 in_tile;
flat in float slot;

layout(location = 0) out uvec2 note;

void main() { note = ground_note(in_tile, slot, ahead_of_fragment(gl_FragCoord)); }
