// The tiles whose light one dispatch bakes.
#include "tiles/tile.glsl"

struct Bake { ivec2 tile; int level; int slot; int parent_slot; };
layout(std140, binding = 2) uniform Bakes { Bake bakes[MAX_JOBS]; };
